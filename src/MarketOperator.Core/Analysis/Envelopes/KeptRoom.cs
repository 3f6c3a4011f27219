using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>The range that a firm prosumer does not sell.</summary>
internal static class KeptRoom
{
    /// <summary>Null for a prosumer whose counter-flow is credited.</summary>
    public static Envelope? Of(Prosumer prosumer, Rules rules, Envelope? allowances, int intervals)
    {
        if (!prosumer.IsFirm(rules.CounterFlow))
            return null;
        if (prosumer.IsAbsent())
            return allowances;
        var (minKw, maxKw) =
            rules.Mechanism == Mechanism.Envelopes ? (0, 0)
            : rules.ShortfallPrice is not null && allowances is not null ? (allowances.MinKw, allowances.MaxKw)
            : prosumer.RangeAt(prosumer.Kvar);
        return Of(prosumer.Bid, minKw, maxKw, intervals);
    }

    /// <summary>What a bid keeps, cut to a range.</summary>
    public static Envelope Of(Bid bid, Series minKw, Series maxKw, int intervals)
    {
        var times = Enumerable.Range(0, intervals);
        return new Envelope(
            [.. times.Select(t => Math.Max(minKw[t], -(bid.KeepImportKw?[t] ?? 0)) + 0.0)],
            [.. times.Select(t => Math.Min(maxKw[t], bid.KeepExportKw?[t] ?? 0))]
        );
    }
}
