using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>The grid is within its limits at the schedule and anywhere in the envelopes, and only limits in full use have a price.</summary>
internal static class GridAudit
{
    // Stands for an unbounded end: enough to break any limit it affects, and zero times it is still zero.
    private const double UnboundedKw = 1e30;

    public static Check[] Run(Claim claim)
    {
        var (market, network) = (claim.Market, claim.Market.Network);
        Check voltage = new("voltageAtSchedule", "pu²"),
            flow = new("flowAtSchedule", "kW");
        Check voltageAtEnds = new("voltageAtEnvelopeEnds", "pu²"),
            flowAtEnds = new("flowAtEnvelopeEnds", "kW");
        CheckLimits(claim, claim.Flow, network.Constraints, _ => true, voltage, flow, null);
        CheckEnds(claim, [.. claim.Prosumers.Select(p => p.Envelope)], voltageAtEnds, flowAtEnds, null);
        if (claim.Mechanism != Mechanism.Locational)
            CheckEnds(
                claim,
                [.. claim.Prosumers.Select(p => p.AllocatedEnvelope ?? p.Envelope)],
                voltageAtEnds,
                flowAtEnds,
                "allocated"
            );

        var reported = new Check("reportedVoltages", "pu");
        foreach (var (n, node) in claim.Nodes.Index())
        {
            for (var t = 0; t < market.Intervals; t++)
                reported.Equal(
                    node.VoltagePu[t],
                    market.VoltagePu(claim.Flow, n, t),
                    Tolerances.SquaredVoltage,
                    node.Id,
                    t
                );
        }

        var binding = new Check("onlyBindingLimitsPriced", "pu² or kW");
        foreach (var (k, (name, price)) in claim.LimitPrices)
        {
            for (var t = 0; t < market.Intervals; t++)
            {
                var slack =
                    price[t] < 0 ? double.PositiveInfinity
                    : price[t] > 0 ? market.Headroom[k][t] - claim.Flow.Use(k, t)
                    : 0;
                binding.AtMost(slack, claim.Tolerances.Of(k, market.Headroom[k][t]), name, t);
            }
        }
        return [voltage, flow, voltageAtEnds, flowAtEnds, reported, binding];
    }

    // No sensitivity is negative, so everyone at the top and everyone at the bottom are the worst cases.
    // An interval with an empty envelope has no case at all.
    private static void CheckEnds(Claim claim, Envelope[] envelopes, Check voltage, Check flow, string? which)
    {
        var empty = new bool[claim.Market.Intervals];
        foreach (var (min, max) in which is null ? [] : envelopes)
        {
            for (var t = 0; t < empty.Length; t++)
                empty[t] |= min[t] > max[t];
        }
        foreach (var sign in new[] { -1, 1 })
        {
            var atEnd = claim.Market.FlowAt(i => Bounded(sign > 0 ? envelopes[i].MaxKw : envelopes[i].MinKw));
            CheckLimits(
                claim,
                atEnd,
                claim.Market.Network.Constraints.Where(k => k.Sign == sign),
                t => !empty[t],
                voltage,
                flow,
                which
            );
        }

        static double[] Bounded(double[] kw) =>
            Array.Exists(kw, double.IsInfinity)
                ? Array.ConvertAll(kw, end => Math.Clamp(end, -UnboundedKw, UnboundedKw))
                : kw;
    }

    private static void CheckLimits(
        Claim claim,
        LinearFlow state,
        IEnumerable<Constraint> constraints,
        Func<int, bool> applies,
        Check voltage,
        Check flow,
        string? which
    )
    {
        foreach (var k in constraints)
        {
            var (name, headroom) = (claim.Market.Network.NameOf(k), claim.Market.Headroom[k]);
            for (var t = 0; t < headroom.Length; t++)
            {
                if (applies(t))
                    (k.IsVoltage ? voltage : flow).AtMost(
                        state.Use(k, t) - headroom[t],
                        claim.Tolerances.Of(k, headroom[t]),
                        name,
                        t,
                        which
                    );
            }
        }
    }
}
