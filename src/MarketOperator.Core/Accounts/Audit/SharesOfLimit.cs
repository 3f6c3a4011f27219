using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Everyone's share of one limit, by the policies that have a formula for it.</summary>
internal sealed class SharesOfLimit
{
    private readonly Claim claim;

    // An Nth of what the allowances, if there are any, leave of the limit.
    private readonly double[] spare;

    public SharesOfLimit(Claim claim, int limit)
    {
        (this.claim, Limit, Use, spare) = (claim, limit, claim.Grid.ByPoint(limit), [.. claim.Headroom(limit)]);
        foreach (var party in claim.Parties)
        {
            for (var t = 0; t < spare.Length && Use[party.Point].PerKw != 0; t++)
                spare[t] -= OfAllowances(party, t);
        }

        for (var t = 0; t < spare.Length; t++)
            spare[t] /= claim.Parties.Length;
    }

    public int Limit { get; }

    public Sensitivity[] Use { get; }

    /// <summary>Whether a trade has the coefficients of this point, and a figure for each interval.</summary>
    public static bool Describes(Claim claim, LimitTrade trade, int limit, int point, Sensitivity use) =>
        trade.Share.Length == claim.Intervals
        && trade.Sold.Length == claim.Intervals
        && Math.Abs(trade.PerKw - use.PerKw) + Math.Abs(trade.PerKvar - use.PerKvar)
            <= 1e-9 * (Math.Abs(use.PerKw) + Math.Abs(use.PerKvar)) + 100 * claim.Grid.Noise(limit, point);

    /// <summary>Null where the share depends on more than the limit: under the export policies, and for a duty to relieve it.</summary>
    public double? Of(Party party, int t) =>
        claim.IsEqualKw || (claim.Market.Rules.EnvelopePolicy == EnvelopePolicy.Equal && spare[t] >= 0)
            ? OfAllowances(party, t) + spare[t]
            : null;

    private double OfAllowances(Party party, int t) =>
        party.Result.Allowances is var (minKw, maxKw) ? Use[party.Point].Most(minKw[t], maxKw[t], 0) : 0;
}
