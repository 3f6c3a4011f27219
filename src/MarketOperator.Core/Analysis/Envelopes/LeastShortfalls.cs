using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// For each bid alone, the least-squares change in its injection, and cut in its fixed reactive power, that brings it within
/// its own shares. If everyone may fall short by that much, the market can always be met.
/// </summary>
internal sealed class LeastShortfalls(ValidCase market, Shares shares, IEngine engine, CancellationToken cancellation)
{
    // The least change leaves a feasible set with no interior, on which engines stall. So a little more is allowed:
    // this part of the connection's size, and of the change up to so many connections.
    private const double Spare = 1e-6;

    private const double MostConnections = 10;

    private const double Noise = 1e-8;

    // A need for reactive power beyond this many connections is aimed at as if it were that. It is cut to the same corner.
    private const double MostKvarPerKw = 100;

    /// <param name="envelopes">At each one's fixed reactive power.</param>
    public static Shortfall?[] Of(
        ValidCase market,
        Shares shares,
        Envelope[] envelopes,
        Envelope?[] kept,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var (finder, shortfalls) = (
            new LeastShortfalls(market, shares, engine, cancellation),
            new Shortfall?[envelopes.Length]
        );
        if (market.Case.Rules.ShortfallPrice is not { } price)
            return shortfalls;
        Parallel.For(0, shortfalls.Length, new ParallelOptions { CancellationToken = cancellation }, i =>
        {
            if (
                finder.Change(i, envelopes[i], kept[i]) is var (kw, kvar)
                && (kw.Any(each => each != 0) || kvar.Any(each => each != 0))
            )
                shortfalls[i] = new Shortfall(kw, kvar, price * market.Hours);
        });
        return shortfalls;
    }

    private (double[] Kw, double[] Kvar)? Change(int i, Envelope envelope, Envelope? kept)
    {
        var (prosumer, none) = (market.Prosumers[i], new double[market.Intervals]);
        var hasRoom = Times.All(t =>
            Math.Abs(prosumer.Kvar[t]) <= Math.Min(prosumer.MostKva, market.MostKvar?[t] ?? double.PositiveInfinity)
            && Holds(envelope, kept, t)
        );
        if (hasRoom && IdleSchedule.Fits(Within(prosumer, envelope), market.Intervals))
            return null;

        // No change in power helps a device that cannot keep its own bounds. That is for the diagnosis.
        if (
            prosumer.Bid.LinearDevices.Any(device =>
                DeviceReach.Explain(prosumer.Id, device, market.Intervals, engine, cancellation) is not null
            )
        )
            return null;
        if (prosumer.MostKvar == 0)
            return ChangeKw(prosumer, envelope) is { } onlyKw ? (onlyKw, none) : null;

        var own = new OwnShares(market, shares, i);
        if (Nearest(WithKvar(prosumer, Within(prosumer, envelope) with { Kept = kept }, own)) is not { } nearest)
            return null;
        var kw = Padded(prosumer, Shortfall.TakenKw(nearest));
        if (prosumer.Bid.Reactive is not null)
            return (kw, none);

        // Real power is settled anew beside the cut, since a large need for vars leaves few digits for it.
        var cut = Each(t => Cut(prosumer, prosumer.Kvar[t], nearest.KvarOr(0)[t]));
        return (ChangeKw(prosumer, own.Around(kept, Each(t => prosumer.Kvar[t] + cut[t]))) ?? kw, cut);
    }

    private double[]? ChangeKw(Prosumer prosumer, Envelope envelope)
    {
        var participant = Within(prosumer, envelope);
        return IdleSchedule.Fits(participant, market.Intervals) ? new double[market.Intervals]
            : prosumer.Bid.Devices.Count == 0 ? Padded(prosumer, Each(t => ClippedKw(participant, t)))
            : Nearest(participant) is { } nearest ? Padded(prosumer, Shortfall.TakenKw(nearest))
            : null;
    }

    private static Participant Within(Prosumer prosumer, Envelope envelope) =>
        Problems.Connected(prosumer, 0) with
        {
            MinKw = envelope.MinKw,
            MaxKw = envelope.MaxKw,
        };

    // An offer may be used freely. Fixed reactive power costs the square of its cut.
    private Participant WithKvar(Prosumer prosumer, Participant participant, OwnShares own)
    {
        var mostKvar = market.MostKvar ?? new Series(MostKvarPerKw * prosumer.ConnectionKw);
        Series aim = Each(t => Math.Clamp(prosumer.Kvar[t], -mostKvar[t], mostKvar[t]));
        var choice = prosumer.Bid.Reactive is { } offer
            ? new ReactiveChoice(offer.MinKvar, offer.MaxKvar, 0, 0, [])
            : new ReactiveChoice(
                aim.Map(kvar => Math.Min(0, kvar)),
                aim.Map(kvar => Math.Max(0, kvar)),
                aim.Map(kvar => -2 * kvar),
                1,
                []
            );
        return Problems
            .WithChoice(participant, prosumer, choice, market.Intervals, own.SidesAt)
            .WithKvarUpTo(market.MostKvar);
    }

    // The schedule with the least sum of squares of what must be added to its supply.
    private Schedule? Nearest(Participant participant)
    {
        var alone = new DispatchProblem(
            market.Intervals,
            1,
            [participant],
            new Upstream { ImportPrice = 0, ExportPrice = 0 }
        );
        var mostKw =
            alone.SizeKwOf(participant) * (2 + participant.Bid.LinearDevices.Sum(device => device.Inputs.Count)) + 1;
        var change = new DeviceInput
        {
            Min = -mostKw,
            Max = mostKw,
            Weight = 1,
        };
        var bid = Shortfall.Added(Elastic.WithoutUtility(participant.Bid), change);
        return engine
            .SolveFeasible(alone with { Participants = [participant with { Bid = bid }] }, cancellation)
            .Optimum?.Schedules[0];
    }

    private IEnumerable<int> Times => Enumerable.Range(0, market.Intervals);

    private double[] Each(Func<int, double> value) => [.. Times.Select(value)];

    /// <summary>Whether an envelope is not empty, and holds what is kept.</summary>
    public static bool Holds(Envelope envelope, Envelope? kept, int t) =>
        envelope.MinKw[t] <= (kept?.MinKw[t] + Tolerances.NegligibleKw ?? envelope.MaxKw[t])
        && envelope.MaxKw[t] >= (kept?.MaxKw[t] - Tolerances.NegligibleKw ?? envelope.MinKw[t]);

    private static double ClippedKw(Participant participant, int t)
    {
        var supplyKw = participant.Bid.NetSupplyKw[t];
        return Math.Max(0, participant.MinKw[t] - supplyKw)
            + Math.Min(0, participant.MaxKw[t] - (supplyKw - participant.Bid.MostCurtailedKw[t]));
    }

    private static double SpareKw(Prosumer prosumer, double changeKw) =>
        Spare * (1 + prosumer.ConnectionKw + Math.Min(Math.Abs(changeKw), MostConnections * prosumer.ConnectionKw));

    private static double[] Padded(Prosumer prosumer, double[] changeKw) =>
        Array.ConvertAll(changeKw, kw => Math.Abs(kw) <= Noise ? 0 : kw + Math.CopySign(SpareKw(prosumer, kw), kw));

    private static double Cut(Prosumer prosumer, double fixedKvar, double nearestKvar) =>
        Math.Abs(nearestKvar - fixedKvar) <= Noise
            ? 0
            : Math.CopySign(Math.Max(0, Math.Abs(nearestKvar) - SpareKw(prosumer, nearestKvar)), fixedKvar) - fixedKvar;
}
