using System.Diagnostics.CodeAnalysis;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A result that has every part its case calls for, each of the right length, lined up with the case.</summary>
/// <param name="Headroom">ν of each limit, less any margin that was announced.</param>
internal sealed record Claim(
    MarketCase Market,
    GridEquations Grid,
    double[][] Headroom,
    double Welfare,
    double[] EnergyPrice,
    PricedLimit[] LimitPrices,
    NodeResult[] Nodes,
    UpstreamResult Upstream,
    ProsumerResult[] Prosumers
)
{
    public Allowance Allowance { get; } = new(Market);

    /// <summary>The size of an ordinary price, at the dearest node.</summary>
    public double TypicalPrice { get; } = Nodes.Max(node => Allowance.Typical(node.Price));

    public double[][] InjectionKw { get; } = Array.ConvertAll(Prosumers, p => p.InjectionKw);

    public Mechanism Mechanism => Market.Rules.Mechanism;

    public int Intervals => Market.Horizon.Intervals;

    public double Hours => Market.Horizon.IntervalMinutes / 60;

    public static Claim? Read(
        MarketCase market,
        MarketResult result,
        IReadOnlyList<LimitMargin> margins,
        Check complete
    )
    {
        var sound = true;
        if (
            result
            is not {
                Status: ResultStatus.Cleared,
                Welfare: { } welfare,
                EnergyPrice: { } price,
                LimitPrices: { } limitPrices,
                Nodes: { } nodes,
                Prosumers: { } prosumers
            }
        )
        {
            Need(false, "a cleared result");
            return null;
        }

        var (mechanism, intervals) = (market.Rules.Mechanism, market.Horizon.Intervals);
        var grid = GridEquations.Of(market);
        var numbers = grid.Limits.Index().ToDictionary(k => k.Item.Name, k => k.Index);
        var upstream = result.Upstream ?? new UpstreamResult(new double[intervals], 0);
        var headroom = LessMargins();
        Need(double.IsFinite(welfare), "welfare");
        Need(IsSeries(price), "energyPrice");
        Need(result.Upstream is null == market.Upstream is null && IsSeries(upstream.NetImportKw), "upstream");
        Need(limitPrices.DistinctBy(k => k.Constraint).Count() == limitPrices.Count, "limitPrices");
        Need(mechanism != Mechanism.Envelopes || limitPrices.Count == 0, "limitPrices");
        PricedLimit[] priced =
        [
            .. limitPrices
                .Where(k => Need(numbers.ContainsKey(k.Constraint) && IsSeries(k.Price), k.Constraint))
                .Select(k => new PricedLimit(
                    numbers[k.Constraint],
                    k.Constraint,
                    k.Price,
                    grid.ByNode(numbers[k.Constraint])
                )),
        ];

        var byNode = LineUp(
            nodes,
            n => n.Id,
            grid.Nodes,
            "nodes",
            (_, n) => IsSeries(n.Price) && IsSeries(n.VoltagePu)
        );
        var byProsumer = LineUp(prosumers, p => p.Id, [.. market.Prosumers.Select(p => p.Id)], "prosumers", IsWhole);
        return sound ? new Claim(market, grid, headroom, welfare, price, priced, byNode, upstream, byProsumer) : null;

        // No margin may widen a limit.
        double[][] LessMargins()
        {
            double[][] left = [.. grid.Limits.Select((_, k) => grid.Headroom(k))];

            Need(market.Rules.AcSafe == result.AcSafety is not null, "acSafety");
            Need(margins.DistinctBy(k => k.Constraint).Count() == margins.Count, "acSafety");
            foreach (var (name, margin) in margins)
            {
                if (Need(numbers.TryGetValue(name, out var k) && IsSeries(margin) && margin.Min() >= 0, "acSafety"))
                    left[k] = [.. left[k].Zip(margin, (whole, held) => whole - held)];
            }

            return left;
        }

        bool IsWhole(int i, ProsumerResult p) =>
            IsSeries(p.InjectionKw)
            && IsSeries(p.MarginalValue)
            && IsEnvelope(p.Envelope)
            && (mechanism == Mechanism.Locational || IsEnvelope(p.AllocatedEnvelope))
            && (mechanism != Mechanism.LimitTrading || p.Limits is not null)
            && p.Devices.Count == market.Prosumers[i].Bid.Devices.Count
            && market.Prosumers[i].Bid.Devices.Cast<LinearDevice>().Zip(p.Devices, IsScheduleOf).All(fits => fits);

        bool IsScheduleOf(LinearDevice device, DeviceSchedule schedule) =>
            device.Id == schedule.Id
            && AreSeries(schedule.Inputs, device.Inputs.Count)
            && AreSeries(schedule.States, device.States.Count)
            && AreSeries(schedule.StateValues, device.States.Count);

        bool Need(bool holds, string where)
        {
            // The first fault is the one named.
            if (sound)
                complete.AtMost(holds ? 0 : 1, 0.5, where);
            sound &= holds;
            return holds;
        }

        T[] LineUp<T>(IReadOnlyList<T> items, Func<T, string> id, string[] ids, string name, Func<int, T, bool> isWhole)
        {
            Need(items.Count == ids.Length, name);
            var byId = items.DistinctBy(id).ToDictionary(id);
            return
            [
                .. ids.Where((wanted, i) => Need(byId.TryGetValue(wanted, out var item) && isWhole(i, item), wanted))
                    .Select(found => byId[found]),
            ];
        }

        bool IsSeries(double[] series) => series.Length == intervals && double.IsFinite(Allowance.Largest(series));

        bool AreSeries(double[][] series, int count) => series.Length == count && Array.TrueForAll(series, IsSeries);

        bool IsEnvelope([NotNullWhen(true)] Envelope? envelope) =>
            envelope?.MinKw.Length == intervals && envelope.MaxKw.Length == intervals;
    }

    /// <summary>How far the use of a limit may be off, in its own unit.</summary>
    public double AllowanceOf(int limit) => Allowance.Of(Grid.Limits[limit]);

    /// <summary>How far a price may be off, in currency per kWh.</summary>
    public double AllowanceOf(double price) => Allowance.Price(Math.Max(Math.Abs(price), TypicalPrice));

    public IEnumerable<(LinearDevice Device, DeviceSchedule Schedule)> DevicesOf(int prosumer) =>
        Market.Prosumers[prosumer].Bid.Devices.Cast<LinearDevice>().Zip(Prosumers[prosumer].Devices);
}

/// <param name="Use">a and b at each node.</param>
internal sealed record PricedLimit(int Limit, string Name, double[] Price, (double PerKw, double PerKvar)[] Use)
{
    /// <summary>Those in which the price is not zero.</summary>
    public int[] Intervals { get; } = [.. Enumerable.Range(0, Price.Length).Where(t => Price[t] != 0)];
}
