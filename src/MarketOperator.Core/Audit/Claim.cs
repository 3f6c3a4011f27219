using System.Diagnostics.CodeAnalysis;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A result that has every part its case calls for, each of the right length, lined up with the case.</summary>
internal sealed record Claim(
    ValidCase Market,
    double Welfare,
    double[] EnergyPrice,
    (Constraint Constraint, LimitPrice Announced)[] LimitPrices,
    NodeResult[] Nodes,
    UpstreamResult Upstream,
    ProsumerResult[] Prosumers
)
{
    public Tolerances Tolerances { get; } =
        Tolerances.For(Market.Prosumers.Zip(Prosumers, (p, r) => (p.Bid, r.InjectionKw, r.Devices)));

    /// <summary>How far a price may be off, in currency per kWh.</summary>
    public double PriceTolerance { get; } =
        Tolerances.LeastPrice + Tolerances.Relative * Nodes.Max(n => n.Price.Average(Math.Abs));

    public LinearFlow Flow { get; } = Market.FlowAt(i => Prosumers[i].InjectionKw);

    public Mechanism Mechanism => Market.Case.Rules.Mechanism;

    public static Claim? Read(ValidCase market, MarketResult result, Check complete)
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
        var (mechanism, network) = (market.Case.Rules.Mechanism, market.Network);
        var upstream = result.Upstream ?? new UpstreamResult(new double[market.Intervals], 0);
        Need(double.IsFinite(welfare), "welfare");
        Need(IsSeries(price), "energyPrice");
        Need(result.Upstream is null == market.Case.Upstream is null && IsSeries(upstream.NetImportKw), "upstream");
        Need(
            limitPrices.DistinctBy(k => k.Constraint).Count() == limitPrices.Count
                && (mechanism != Mechanism.Envelopes || limitPrices.Count == 0),
            "limitPrices"
        );
        var priced = limitPrices
            .Select(k =>
            {
                var constraint = network.Find(k.Constraint);
                Need(constraint is not null && IsSeries(k.Price), k.Constraint);
                return (constraint.GetValueOrDefault(), k);
            })
            .ToArray();

        var byNode = LineUp(
            nodes,
            n => n.Id,
            network.Ids,
            "nodes",
            (_, n) => IsSeries(n.Price) && IsSeries(n.VoltagePu)
        );
        var byProsumer = LineUp(
            prosumers,
            p => p.Id,
            Array.ConvertAll(market.Prosumers, p => p.Id),
            "prosumers",
            (i, p) =>
                IsSeries(p.InjectionKw)
                && IsSeries(p.MarginalValue)
                && IsEnvelope(p.Envelope)
                && (mechanism == Mechanism.Locational || IsEnvelope(p.AllocatedEnvelope))
                && (mechanism != Mechanism.LimitTrading || p.Limits is not null)
                && p.Devices.Count == market.Prosumers[i].Bid.Devices.Count
                && market
                    .Prosumers[i]
                    .Bid.LinearDevices.Zip(p.Devices)
                    .All(d =>
                        d.First.Id == d.Second.Id
                        && AreSeries(d.Second.Inputs, d.First.Inputs.Count)
                        && AreSeries(d.Second.States, d.First.States.Count)
                        && AreSeries(d.Second.StateValues, d.First.States.Count)
                    )
        );
        return sound ? new Claim(market, welfare, price, priced, byNode, upstream, byProsumer) : null;

        bool Need(bool holds, string where)
        {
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

        bool IsSeries(double[] series) =>
            series.Length == market.Intervals && double.IsFinite(Tolerances.Largest(series));
        bool AreSeries(double[][] series, int count) => series.Length == count && Array.TrueForAll(series, IsSeries);
        bool IsEnvelope([NotNullWhen(true)] Envelope? envelope) =>
            envelope?.MinKw.Length == market.Intervals && envelope.MaxKw.Length == market.Intervals;
    }
}
