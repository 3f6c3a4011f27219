using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Structured;

/// <summary>A participant and the kW that count as 1 for it.</summary>
internal sealed record Trader(Participant Participant, double UnitKw)
{
    /// <summary>The bid's devices with their places in it, by id, so that their order in the bid changes no rounding.</summary>
    public (int Index, LinearDevice Device)[] Devices { get; } =
    [.. Participant.Bid.LinearDevices.Index().OrderBy(d => d.Item.Id, StringComparer.Ordinal)];

    public (int States, int Inputs) Shape =>
        (Devices.Sum(d => d.Device.States.Count), Devices.Sum(d => d.Device.Inputs.Count));
}

/// <summary>
/// The units that the method works in. Each trader has its own unit of power, and its barriers are weighted by it. So
/// a home and a factory converge together, and a market of ten times the traders takes the same steps.
/// </summary>
internal sealed class Units
{
    private const double MostPrice = 10;

    public Units(DispatchProblem problem)
    {
        var sizes = Array.ConvertAll(problem.Participants, p => SizeOf(p, problem.Intervals));

        // A bound far beyond anything that the market could use only stands for "no limit".
        var typicalKw = Median(sizes.Select(s => Math.Max(s.SupplyKw, s.RangeKw)), 1);
        var supplyKw = sizes.Sum(s => s.SupplyKw);
        var ceilingKw =
            supplyKw > 0 ? Math.Clamp(sizes.Length * typicalKw, supplyKw, 100 * supplyKw) : sizes.Length * typicalKw;
        var unitKw = Array.ConvertAll(sizes, s =>
            Math.Max(Math.Max(s.SupplyKw, Math.Min(s.RangeKw, ceilingKw)), 1e-3 * Math.Min(typicalKw, ceilingKw))
        );
        if (problem.IsScaledByBounds)
            unitKw = Array.ConvertAll(problem.Participants, p => Math.Max(problem.SizeKwOf(p), 1e-3 * typicalKw));
        TotalKw = unitKw.Length > 0 ? unitKw.Sum() : 1;

        var traders = problem.Participants.Zip(unitKw, (p, kw) => new Trader(p, kw));
        Traders =
        [
            .. problem.Upstream is { } upstream
                ? traders.Prepend(new Trader(AsParticipant(upstream, problem), TotalKw / 4))
                : traders,
        ];
        // Too low a unit costs a few iterations, and too high a one costs digits.
        double[] prices = [.. Traders.Select(trader => PriceOf(trader, problem))];
        var ownPrice = problem.Upstream is null ? 0 : prices[0];
        Price = Math.Min(Median(prices, 1), Math.Min(MostPrice, ownPrice > 0 ? 100 * ownPrice : MostPrice));
        GridKw = Settings.LimitWeight * TotalKw / Math.Max(1, problem.Grid?.Network.Count ?? 1);
    }

    /// <summary>In the order of their nodes; the upstream, if there is one, comes first.</summary>
    public Trader[] Traders { get; }

    /// <summary>In currency per kWh.</summary>
    public double Price { get; }

    /// <summary>The unit of the flows in the feeder, and so the weight of each limit's barrier.</summary>
    public double GridKw { get; }

    public double TotalKw { get; }

    public Regularisation Regularisation { get; } = new();

    // A generator at the import price and a load at the export price. Where the two are equal, one variable does both,
    // or any amount could be bought and sold at once.
    private static Participant AsParticipant(Upstream upstream, DispatchProblem problem)
    {
        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, problem.Intervals).Select(value)];
        double Sells(int t) => upstream.MaxImportKw?[t] ?? double.PositiveInfinity;
        double Buys(int t) => upstream.MaxExportKw?[t] ?? double.PositiveInfinity;
        bool OnePrice(int t) => upstream.ImportPrice[t] == upstream.ExportPrice[t];
        DeviceInput[] inputs =
        [
            new()
            {
                KwPerUnit = -1,
                Min = Each(t => OnePrice(t) ? -Buys(t) : 0),
                Max = Each(Sells),
                Value = Each(t => -problem.Hours * upstream.ImportPrice[t]),
            },
            new()
            {
                Min = 0,
                Max = Each(t => OnePrice(t) ? 0 : Buys(t)),
                Value = Each(t => problem.Hours * upstream.ExportPrice[t]),
            },
        ];
        var bid = new Bid
        {
            NetSupplyKw = 0,
            CurtailableKw = 0,
            Devices = [new LinearDevice { Id = "upstream", Inputs = inputs }],
        };
        return new Participant(0, bid, double.NegativeInfinity, double.PositiveInfinity);
    }

    private static (double SupplyKw, double RangeKw) SizeOf(Participant participant, int intervals)
    {
        var rangeKw = 0.0;
        foreach (var input in participant.Bid.LinearDevices.SelectMany(device => device.Inputs))
        {
            // Far past the peak of its own utility, an input's bound says nothing about its size.
            var peak = Size(input.Value, intervals) / Size(input.Weight, intervals);
            var range = Math.Max(Size(input.Min, intervals), Size(input.Max, intervals));
            rangeKw = Math.Max(rangeKw, Math.Abs(input.KwPerUnit) * (range > 1e4 * peak && peak > 0 ? peak : range));
        }
        return (Size(participant.Bid.NetSupplyKw, intervals), rangeKw);
    }

    /// <summary>The largest marginal utility that a trader's inputs have, at their full size.</summary>
    private static double PriceOf(Trader trader, DispatchProblem problem)
    {
        var price = 0.0;
        foreach (var (_, device) in trader.Devices)
        {
            foreach (var (j, input) in device.Inputs.Index().Where(u => u.Item.KwPerUnit != 0))
            {
                var size = Math.Min(
                    input.InOwnUnits(trader.UnitKw),
                    Math.Max(Size(input.Min, problem.Intervals), Size(input.Max, problem.Intervals))
                );
                var slope = Size(input.Value, problem.Intervals) + 2 * Size(input.Weight, problem.Intervals) * size;
                foreach (var (r, state) in device.States.Index())
                    slope += Math.Abs(device.Gain(r, j)) * Math.Abs(state.Slope(state.Initial, problem.Intervals - 1));
                price = Math.Max(price, slope / Math.Abs(input.KwPerUnit) / problem.Hours);
            }
        }
        return price;
    }

    /// <summary>The largest finite size in a series.</summary>
    public static double Size(Series? series, int intervals)
    {
        var (given, size) = (series ?? 0, 0.0);
        for (var t = given.IsConstant ? 0 : intervals - 1; t >= 0; t--)
        {
            if (Math.Abs(given[t]) is var entry && entry > size && double.IsFinite(entry))
                size = entry;
        }
        return size;
    }

    private static double Median(IEnumerable<double> values, double otherwise)
    {
        double[] positive = [.. values.Where(value => value > 0)];
        Array.Sort(positive);
        return positive.Length == 0 ? otherwise : positive[(positive.Length - 1) / 2];
    }
}
