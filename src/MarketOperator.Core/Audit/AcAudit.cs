using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Under acSafe, the other checks apply to the headroom that the announced margins leave, and the limits must hold under AC.</summary>
internal static class AcAudit
{
    /// <summary>Null if the margins are missing or unsound. None may widen a limit.</summary>
    public static ValidCase? LessMargins(ValidCase market, MarketResult result)
    {
        if (!market.Case.Rules.AcSafe || result.AcSafety is not { } safety)
            return market.Case.Rules.AcSafe || result.AcSafety is not null ? null : market;
        var margins = new ConstraintTable(market.Network);
        foreach (var (name, margin) in safety.Margins)
        {
            if (
                market.Network.Find(name) is not { } k
                || margins.Has(k)
                || margin.Length != market.Intervals
                || !Array.TrueForAll(margin, m => m >= 0 && double.IsFinite(m))
            )
                return null;
            margins[k] = margin;
        }
        return market.Tightened(margins);
    }

    public static Check[] Run(Claim claim)
    {
        var market = claim.Market;
        Check voltage = new("acVoltage", "pu"),
            flow = new("acFlow", "kVA");
        var allocated =
            claim.Mechanism == Mechanism.LimitTrading
                ? OperatingPoint.Ends(market, Array.ConvertAll(claim.Prosumers, p => p.AllocatedEnvelope!))
                : [];
        foreach (
            var (point, which) in OperatingPoint
                .Of(market, claim.Prosumers)
                .Concat(allocated)
                .Zip(["schedule", "minKw", "maxKw", "allocated minKw", "allocated maxKw"])
        )
        {
            foreach (var k in market.Network.Constraints)
            {
                var name = market.Network.NameOf(k);
                foreach (var t in point.Intervals)
                    (k.IsVoltage ? voltage : flow).AtMost(
                        point.Exact.Excess(k, t),
                        point.ToleranceOf(k),
                        name,
                        t,
                        which
                    );
            }
        }
        return [voltage, flow];
    }
}
