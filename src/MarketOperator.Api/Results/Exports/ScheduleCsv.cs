using MarketOperator.Api.Http;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Exports;

/// <summary>Rows for a prosumer, then for each of its devices and their parts. No power is in a column twice, so a column can be summed.</summary>
internal static class ScheduleCsv
{
    private const string Absent = "It had no bid, so it is scheduled at zero.";

    private static readonly (string Name, Func<Block, double[]?> Of)[] Quantities =
    [
        ("pricePerKwh", block => block.Prices?.Price),
        ("settlementPricePerKwh", block => block.Prices?.SettlementPrice),
        ("injectionKw", block => block.Prosumer?.InjectionKw),
        ("consumptionKw", block => block.Whole?.ConsumptionKw),
        ("chargeKw", block => block.Whole?.ChargeKw),
        ("dischargeKw", block => block.Whole?.DischargeKw),
        ("storedKwh", block => block.StoredKwh),
        ("stateOfCharge", block => block.StateOfCharge),
        ("heatingKw", block => block.Whole?.HeatingKw),
        ("coolingKw", block => block.Whole?.CoolingKw),
        ("temperatureC", block => block.Whole?.TemperatureC),
        ("boughtKw", block => block.BoughtKw),
        ("soldKw", block => block.SoldKw),
        ("linearValue", block => block.LinearValue),
        ("overlapKw", block => block.Whole?.OverlapKw),
    ];

    // After the warning, so that the earlier columns keep their places.
    private static readonly (string Name, Func<ProsumerResult, double[]?> Of)[] LaterQuantities =
    [
        ("reactiveKvar", result => result.ReactiveKvar),
        ("shortfallKw", result => result.ShortfallKw),
        ("shortfallKvar", result => result.ShortfallKvar),
    ];

    private static readonly string[] Columns =
    [
        "prosumer",
        "device",
        "part",
        "interval",
        "start",
        "currency",
        .. Quantities.Select(quantity => quantity.Name),
        "warning",
        .. LaterQuantities.Select(quantity => quantity.Name),
    ];

    /// <param name="prosumer">Null for all that the caller may see.</param>
    public static async Task<IResult> AnswerAsync(Export export, string? prosumer, CancellationToken ct)
    {
        var (sites, tariff, horizon) = (
            await export.SitesAsync(prosumer, "schedule"),
            await export.TariffAsync(),
            export.Terms.Horizon
        );
        return CsvAnswer.Of(
            "schedules.csv",
            Columns,
            async sheet =>
            {
                await foreach (var site in sites)
                {
                    var own = new Block(null) { Prices = tariff.For(site), Prosumer = site.Result! };
                    foreach (
                        var block in site.Result!.Devices.SelectMany(device => BlocksOf(device, horizon.Intervals))
                            .Prepend(own)
                    )
                    {
                        var series = Array.ConvertAll(Quantities, quantity => quantity.Of(block));
                        foreach (var t in block.Intervals ?? Enumerable.Range(0, horizon.Intervals))
                        {
                            sheet.Text(site.Plan.Prosumer);
                            sheet.Text(block.Device);
                            sheet.Text(block.Part);
                            sheet.Interval(horizon, t);
                            sheet.Text(block.Prices?.Currency);
                            foreach (var values in series)
                                sheet.Quantity(values?[t - block.FirstInterval]);
                            sheet.Text(
                                block.Prosumer?.Absent == true ? Absent
                                : block.Whole?.OverlapKw?[t] is 0 ? null
                                : block.Whole?.Warning
                            );
                            foreach (var (_, of) in LaterQuantities)
                                sheet.Quantity(block.Prosumer is { } result ? of(result)?[t] : null);
                            await sheet.EndRowAsync(ct);
                        }
                    }
                }
            },
            ct
        );
    }

    private static IEnumerable<Block> BlocksOf(DeviceSchedule device, int intervals)
    {
        var whole = new Block(device.Id)
        {
            Whole = device,
            StoredKwh = device.StoredKwh,
            StateOfCharge = device.StateOfCharge,
        };
        if (device.Sessions is not null)
            return VehicleBlocks(whole, device.Sessions, intervals);
        if (device.ConsumptionKw is not null)
            return
            [
                whole,
                .. Parts("buy", device.BoughtKw, (part, kw) => part with { BoughtKw = kw }),
                .. Parts("sell", device.SoldKw, (part, kw) => part with { SoldKw = kw }),
            ];

        // A linear device has nothing to say as a whole but its warning.
        var parts = Parts("inputs", device.Inputs, Linear).Concat(Parts("states", device.States, Linear));
        return device.Warning is null ? parts : parts.Prepend(whole);

        static Block Linear(Block part, double[] values) => part with { LinearValue = values };

        IEnumerable<Block> Parts(string name, double[][]? all, Func<Block, double[], Block> fill) =>
            (all ?? []).Select((values, i) => fill(new Block(device.Id, $"{name}[{i}]"), values));
    }

    // A vehicle's charge stands beside its power, except in an interval that sessions share: there each has a row.
    private static IEnumerable<Block> VehicleBlocks(Block whole, IReadOnlyList<SessionSchedule> sessions, int intervals)
    {
        var present = sessions
            .SelectMany(Span, (session, t) => (Session: session, Interval: t))
            .ToLookup(each => each.Interval, each => each.Session);
        yield return whole with
        {
            StoredKwh = Joined(session => session.StoredKwh),
            StateOfCharge = Joined(session => session.StateOfCharge),
        };
        foreach (var (i, session) in sessions.Index().Where(each => each.Item.StoredKwh is not null))
        {
            yield return new Block(whole.Device, $"sessions[{i}]")
            {
                Intervals = Span(session).Where(t => present[t].Count() > 1),
                FirstInterval = session.FirstInterval,
                StoredKwh = session.StoredKwh,
                StateOfCharge = session.StateOfCharge,
            };
        }

        static IEnumerable<int> Span(SessionSchedule session) =>
            Enumerable.Range(session.FirstInterval, session.LastInterval - session.FirstInterval + 1);

        double[] Joined(Func<SessionSchedule, double[]?> of) =>
            [
                .. Enumerable
                    .Range(0, intervals)
                    .Select(t =>
                        present[t].ToArray() is [var only] && of(only) is { } values
                            ? values[t - only.FirstInterval]
                            : double.NaN
                    ),
            ];
    }

    /// <summary>The rows of a prosumer, a device or a part.</summary>
    private sealed record Block(string? Device, string? Part = null)
    {
        /// <summary>Null for all.</summary>
        public IEnumerable<int>? Intervals { get; init; }

        /// <summary>Where its series begin.</summary>
        public int FirstInterval { get; init; }

        public ProsumerPrices? Prices { get; init; }

        public DeviceSchedule? Whole { get; init; }

        public ProsumerResult? Prosumer { get; init; }

        public double[]? StoredKwh { get; init; }

        public double[]? StateOfCharge { get; init; }

        public double[]? BoughtKw { get; init; }

        public double[]? SoldKw { get; init; }

        public double[]? LinearValue { get; init; }
    }
}
