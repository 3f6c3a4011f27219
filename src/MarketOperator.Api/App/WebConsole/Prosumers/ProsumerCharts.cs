using MarketOperator.Api.Publications;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Prosumers;

internal static class ProsumerCharts
{
    // An envelope may be endless, or so wide that the schedule would be a flat line in it.
    private const double WidestView = 4;

    private const double NoiseKw = 1e-4;

    public static Figure Envelopes(MarketScene scene, ProsumerEnvelope envelopes, ProsumerResult? result)
    {
        var (obeyed, allocated, injectionKw) = (envelopes.Envelope, envelopes.AllocatedEnvelope, result?.InjectionKw);
        var isTraded =
            allocated is not null
            && !(allocated.MinKw.SequenceEqual(obeyed.MinKw) && allocated.MaxKw.SequenceEqual(obeyed.MaxKw));
        double[] ends =
        [
            0,
            .. new[] { obeyed, allocated, result?.Allowances }
                .OfType<Envelope>()
                .SelectMany(each => each.MinKw.Concat(each.MaxKw)),
        ];
        var finiteKw = Math.Max(ends.Where(double.IsFinite).Max(Math.Abs), 0.001);
        var reachKw = injectionKw?.Max(Math.Abs) is > 0.001 and { } most ? WidestView * most : finiteKw;
        var (low, high) = (Math.Max(ends.Min(), -reachKw), Math.Min(ends.Max(), reachKw));
        var room = 0.05 * Math.Max(high - low, 0.02);

        Curve[] Band(string name, Envelope envelope, string colour, string dash) =>
            Curve.Band(
                name,
                Ends(envelope, envelope.MinKw, low - (2 * room)),
                Ends(envelope, envelope.MaxKw, high + (2 * room)),
                colour,
                dash
            );
        return Figure.OverTime(
            "envelopes",
            injectionKw is null ? "Allocated envelope" : "Schedule and envelope",
            "Export is positive."
                + (
                    ends.Any(kw => kw < low || kw > high)
                        ? " A band that leaves the chart reaches further, or has no end."
                        : ""
                ),
            scene.Clock,
            "Injection (kW)",
            [
                .. isTraded ? Band("Allocated", allocated!, Palette.Orange, "dash") : [],
                .. Band(
                    isTraded ? "After trading, to obey"
                        : envelopes.Provisional == true ? "Provisional envelope"
                        : "Envelope to obey",
                    obeyed,
                    Palette.Blue,
                    "solid"
                ),
                .. result?.Allowances is { } own
                    ? Array.ConvertAll(Band("Allowances", own, Palette.Green, "dot"), end =>
                        end with
                        {
                            Fill = null,
                            Width = 2,
                        }
                    )
                    : [],
                .. injectionKw is null ? [] : new[] { new Curve("Schedule", injectionKw, Palette.Ink) { Width = 2.5 } },
            ],
            [low - room, high + room]
        );
    }

    /// <summary>Its own price, and any reactive power and shortfall.</summary>
    public static IEnumerable<Figure> Terms(MarketScene scene, ProsumerResult result, double[] energyPrice)
    {
        if (result.Price is { } price)
            yield return Figure.OverTime(
                "own-price",
                "Its own price",
                "What one more kWh exported earns it, after the limits that this uses.",
                scene.Clock,
                $"Price ({scene.Currency}/kWh)",
                [Palette.Nth(0, "Its price", price), Palette.Bound("Energy price λ", energyPrice)]
            );
        if (result.ReactiveKvar is { } kvar)
            yield return Figure.OverTime(
                "reactive",
                "Reactive power",
                "Part of what it must obey. Absorbing is negative.",
                scene.Clock,
                "Reactive power (kvar)",
                [
                    Palette.Nth(0, "Schedule", kvar),
                    .. IsShort(result.ShortfallKvar)
                        ? [Palette.Nth(1, "Change from its bid", result.ShortfallKvar!)]
                        : Array.Empty<Curve>(),
                ]
            );
        if (IsShort(result.ShortfallKw))
            yield return Figure.OverTime(
                "shortfall",
                "Shortfall",
                "Its need goes beyond its own shares. Load that is not served is positive.",
                scene.Clock,
                "Shortfall (kW)",
                [
                    Palette.Nth(1, "Shortfall", result.ShortfallKw!) with
                    {
                        Dash = "solid",
                    },
                    Palette.Bound("The most it could be", result.MostShortfallKw!),
                ]
            );
    }

    public static bool IsShort(double[]? shortfall) => shortfall?.Any(value => Math.Abs(value) > NoiseKw) == true;

    public static IEnumerable<Figure> Devices(MarketScene scene, IReadOnlyList<DeviceSchedule> devices)
    {
        var intervals = scene.Market.Horizon.Intervals;
        var linear = devices.Where(device => device.ConsumptionKw is null).ToList();
        Figure?[] figures =
        [
            Of(
                "charge",
                "State of charge",
                "State of charge (%)",
                true,
                devices.Select(device => (device.Id, Charge(device, intervals)))
            ),
            Of(
                "power",
                "What the devices draw",
                "Consumption (kW)",
                false,
                devices.Select(device => (device.Id, device.ConsumptionKw))
            ),
            Of(
                "temperature",
                "Temperature",
                "Temperature (°C)",
                true,
                devices.Select(device => (device.Id, device.TemperatureC))
            ),
            Of(
                "states",
                "State of charge, or other states",
                "State (the bid's unit, such as kWh)",
                true,
                linear.SelectMany(device => Numbered(device.Id, "state", device.States))
            ),
            Of(
                "inputs",
                "The devices' inputs",
                "Input (the bid's unit, such as kW)",
                false,
                linear.SelectMany(device => Numbered(device.Id, "input", device.Inputs))
            ),
        ];
        return figures.OfType<Figure>();

        Figure? Of(
            string id,
            string title,
            string axis,
            bool isState,
            IEnumerable<(string Name, double[]? Values)> series
        ) =>
            series
                .Where(each => each.Values is not null)
                .Select((each, n) => Palette.Nth(n, each.Name, each.Values!) with { IsState = isState })
                .ToList()
                is [_, ..] curves
                ? Figure.OverTime(
                    id,
                    title,
                    isState ? "At the end of each interval." : "Averages over each interval.",
                    scene.Clock,
                    axis,
                    curves,
                    id == "charge" ? [-3, 103] : null
                )
                : null;
    }

    /// <summary>An empty envelope is a gap.</summary>
    private static IEnumerable<double> Ends(Envelope envelope, double[] end, double beyondKw) =>
        end.Select(
            (kw, t) =>
                envelope.MinKw[t] > envelope.MaxKw[t] + 1e-6 ? double.NaN
                : double.IsFinite(kw) ? kw
                : beyondKw
        );

    private static IEnumerable<(string, double[]?)> Numbered(string device, string part, double[][] series) =>
        series.Select(
            (values, n) => (series.Length == 1 ? device : $"{device}, {part} {Show.Number(n)}", (double[]?)values)
        );

    /// <summary>A vehicle's has gaps while it is away.</summary>
    private static double[]? Charge(DeviceSchedule device, int intervals)
    {
        var known = (device.Sessions ?? []).Where(session => session.StateOfCharge is not null).ToList();
        if (device.StateOfCharge is null && known.Count == 0)
            return null;
        double[] shares = [.. device.StateOfCharge ?? Enumerable.Repeat(double.NaN, intervals)];
        known.ForEach(session => session.StateOfCharge!.CopyTo(shares, session.FirstInterval));
        return Array.ConvertAll(shares, share => 100 * share);
    }
}
