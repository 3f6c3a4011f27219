using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>What a market's policy hands out before any trade, and what follows from that for each bid alone.</summary>
internal sealed class Allotment
{
    private readonly ValidCase market;

    private Allotment(ValidCase market, Shares shares, IEngine engine, CancellationToken cancellation)
    {
        (this.market, Shares) = (market, shares);
        Kept =
        [
            .. market.Prosumers.Select(
                (p, i) => KeptRoom.Of(p, market.Case.Rules, shares.Allowances?[i], market.Intervals)
            ),
        ];
        Kvar = Array.ConvertAll(market.Prosumers, p => p.Kvar);
        Envelopes = AllocatedEnvelopes.Of(market, shares);
        Shortfalls = LeastShortfalls.Of(market, shares, Envelopes, Kept, engine, cancellation);
        foreach (
            var (i, shortfall) in Shortfalls.Index().Where(each => each.Item?.MostKvar.Any(kvar => kvar != 0) == true)
        )
        {
            Kvar[i] = shortfall!.Cut(Kvar[i]);
            Envelopes[i] = new OwnShares(market, shares, i).Around(Kept[i], Kvar[i]);
        }
    }

    public Shares Shares { get; }

    /// <summary>What each firm prosumer's envelope must hold, zero at the least.</summary>
    public Envelope?[] Kept { get; }

    /// <summary>For the bids that do not fit their own shares.</summary>
    public Shortfall?[] Shortfalls { get; }

    public Envelope[] Envelopes { get; }

    /// <summary>The reactive power that the envelopes go with.</summary>
    public Series[] Kvar { get; }

    public static Allotment Of(ValidCase market, IEngine engine, CancellationToken cancellation) =>
        new(market, Shares.Of(market, engine, cancellation), engine, cancellation);

    public IEnumerable<int> EmptyIntervals() =>
        Enumerable.Range(0, market.Intervals).Where(t => Array.Exists(Envelopes, e => e.MinKw[t] > e.MaxKw[t]));

    /// <summary>A prosumer that trades none of its shares.</summary>
    public Participant WithinShares(int i)
    {
        var own = new OwnShares(market, Shares, i);
        var participant = Problems.Choosing(
            market.Prosumers[i],
            market.Grid.PointOf[i],
            market.Intervals,
            Kept[i],
            Shortfalls[i],
            own.SidesAt
        );
        return participant.Reactive is null ? InEnvelope(participant, i) : participant.WithKvarUpTo(market.MostKvar);
    }

    /// <summary>The same without a choice of reactive power.</summary>
    public Participant InEnvelope(Participant participant, int i) =>
        participant with
        {
            MinKw = Envelopes[i].MinKw,
            MaxKw = Envelopes[i].MaxKw,
            Kept = null,
            Reactive = null,
        };
}
