using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>The shares and the envelopes that a market's policy hands out before any trade.</summary>
internal sealed record Allotment(Shares Shares, Envelope[] Envelopes)
{
    public static Allotment Of(ValidCase market, IEngine engine, CancellationToken cancellation)
    {
        var shares = Shares.Of(market, engine, cancellation);
        return new Allotment(shares, AllocatedEnvelopes.Of(market, shares));
    }

    public IEnumerable<int> EmptyIntervals() =>
        Enumerable.Range(0, Shares.Shaped.Length).Where(t => Array.Exists(Envelopes, e => e.MinKw[t] > e.MaxKw[t]));
}
