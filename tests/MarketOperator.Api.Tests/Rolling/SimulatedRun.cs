using System.Text.Json;
using static MarketOperator.Api.Tests.Rolling.SimulatedStreet;

namespace MarketOperator.Api.Tests.Rolling;

/// <summary>The street under one template: its aggregator's forecasts and reports, what its homes really do, and its meters.</summary>
internal sealed class SimulatedRun(string id, SimulatedStreet street, int intervals, int forecastIntervals)
{
    private readonly double[] storedKwh = [.. Enumerable.Repeat(BatteryKwh / 2, Homes)];

    public string Id => id;

    public double[][] TrueKw { get; } = [.. Enumerable.Range(0, Homes).Select(_ => new double[intervals])];

    /// <summary>Of the first home, in each interval.</summary>
    public JsonNode[] Envelopes { get; } = new JsonNode[intervals];

    public bool[] IsBreached { get; } = new bool[intervals];

    public double CarKwh { get; private set; }

    private static IEnumerable<int> Bidders => Enumerable.Range(0, Homes).Where(home => !IsAbsent(home));

    public string HomeId(int home) => $"{id}-{home:D2}";

    public async Task RegisterAsync(Client grid, string every, int gateMinutes, int lookaheadMinutes)
    {
        await grid.Put($"/v1/feeders/{id}", Feeder().With("id", $"\"{id}\"")).Is(201);
        foreach (var home in Enumerable.Range(0, Homes))
        {
            var (aggregator, (node, phases)) = ($"{id}-{home % 2}", PlaceOf(home));
            await grid.Put($"/v1/aggregators/{aggregator}", """{ "name": "Some Energy" }""");
            await grid.Put(
                    $"/v1/prosumers/{HomeId(home)}",
                    Json(
                        new
                        {
                            aggregator,
                            feeder = id,
                            node,
                            phases,
                            maxExportKw = 10,
                            maxImportKw = 14,
                        }
                    )
                )
                .Is(201);
            if (!IsAbsent(home))
                await grid.Put($"/v1/prosumers/{HomeId(home)}/standing-bid", StandingBid(home)).Is(201);
        }

        var importPrice = Enumerable
            .Range(0, PerDay)
            .Select(t => t * Minutes / 60 is >= 16 and < 21 ? 0.45 : 0.2 + 0.0001 * t);
        var (rules, upstream) = (
            new
            {
                preset = "field",
                currency = "AUD",
                breachPrice = 0.2,
            },
            new { importPrice, exportPrice = 0.05 }
        );
        await grid.Put(
                $"/v1/templates/{id}",
                Json(
                    new
                    {
                        feeder = id,
                        timeZone = Zone,
                        every,
                        intervalMinutes = Minutes,
                        gateMinutesBefore = gateMinutes,
                        lookaheadMinutes,
                        settle = true,
                        rules,
                        upstream,
                    }
                )
            )
            .Is(201);
    }

    /// <summary>What the aggregators know just before an interval.</summary>
    public async Task TellAsync(Client grid, int next)
    {
        await grid.Post(
                "/v1/forecasts",
                Json(
                    from home in Bidders
                    let expected = Enumerable
                        .Range(next, forecastIntervals)
                        .Select(t => street.Expected(home, t, next - 1))
                        .ToList()
                    select new
                    {
                        prosumer = HomeId(home),
                        start = StartOf(next),
                        intervalMinutes = Minutes,
                        netSupplyKw = expected.Select(each => each.SolarKw - each.LoadKw),
                        curtailableKw = expected.Select(each => each.SolarKw),
                    }
                )
            )
            .Is(200);
    }

    public Task ReportAsync(Client grid, int t) =>
        grid.Post(
                "/v1/states",
                Json(
                    Bidders
                        .Where(HasBattery)
                        .Select(home => new
                        {
                            prosumer = HomeId(home),
                            at = StartOf(t),
                            devices = new[] { new { id = "battery", storedKwh = storedKwh[home] } },
                        })
                )
            )
            .Is(200);

    /// <summary>Devices follow a binding schedule as far as they can, and each home then keeps its envelope.</summary>
    /// <param name="rogue">A home that ignores its envelope, and exports all that it may ever.</param>
    public async Task LiveAsync(Client grid, int t, int? rogue)
    {
        foreach (var home in Enumerable.Range(0, Homes))
        {
            var envelope = await grid.Get($"/v1/prosumers/{HomeId(home)}/envelope?at={StartOf(t).UtcDateTime:s}Z")
                .Is(200);
            var (batteryKw, carKw) =
                (string?)envelope["status"] == "binding" && HasBattery(home)
                    ? await ScheduleAsync(grid, (string)envelope["market"]!, home, t)
                    : (0, 0);
            batteryKw = Math.Clamp(
                batteryKw,
                -storedKwh[home] * 60 / Minutes,
                (BatteryKwh - storedKwh[home]) * 60 / Minutes
            );
            storedKwh[home] += batteryKw * Minutes / 60;
            CarKwh += carKw * Minutes / 60;

            var (solarKw, loadKw) = street.Expected(home, t, t);
            var (minKw, maxKw) = ((double)envelope["minKw"]!, (double)envelope["maxKw"]!);
            TrueKw[home][t] = home == rogue ? 10.5 : Math.Clamp(solarKw - loadKw - batteryKw - carKw, minKw, maxKw);
            Envelopes[t] ??= envelope;
        }

        IsBreached[t] = rogue is not null;
    }

    /// <param name="isEstimate">Then every home's is the same guess.</param>
    public Task MeterAsync(Client grid, int first, int end, bool isEstimate) =>
        grid.Post(
                "/v1/meter-readings",
                Json(
                    TrueKw.Select(
                        (kw, home) =>
                            new
                            {
                                prosumer = HomeId(home),
                                start = StartOf(first),
                                intervalMinutes = Minutes,
                                injectionKw = kw[first..end].Select(each => isEstimate ? -0.5 : each),
                                quality = isEstimate ? "E" : "A",
                            }
                    )
                )
            )
            .Is(200);

    private static string Json(object document) => JsonSerializer.Serialize(document);

    private async Task<(double BatteryKw, double CarKw)> ScheduleAsync(Client grid, string market, int home, int t)
    {
        var start = (DateTimeOffset)
            (await grid.Get($"/v1/markets/{market}/prices/{HomeId(home)}").Is(200))["horizon"]!["start"]!;
        var devices = (await grid.Get($"/v1/markets/{market}/schedules/{HomeId(home)}").Is(200))["devices"]!.AsArray();
        var drawnKw = devices
            .Select(device => (double)device!["consumptionKw"]![(int)(StartOf(t) - start).TotalMinutes / Minutes]!)
            .ToList();
        return (drawnKw[0], drawnKw.ElementAtOrDefault(1));
    }
}
