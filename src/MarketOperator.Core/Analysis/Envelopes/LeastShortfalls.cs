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
    // this part of the bid's size, which counts up to so many connections.
    private const double Spare = 1e-6;
    private const double LeastSpareKw = 1e-6;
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
        var prosumer = market.Prosumers[i];
        var enveloped = Problems.Connected(prosumer, 0) with { MinKw = envelope.MinKw, MaxKw = envelope.MaxKw };
        var hasRoom = Times.All(t =>
            Math.Abs(prosumer.Kvar[t]) <= Math.Min(prosumer.MostKva, market.MostKvar?[t] ?? double.PositiveInfinity)
            && Holds(envelope, kept, t)
        );
        if (hasRoom && IdleSchedule.Fits(enveloped, market.Intervals))
            return null;
        if (prosumer.MostKvar == 0 && prosumer.Bid.Devices.Count == 0)
            return (
                Each(t => Padded(ClippedKw(enveloped, t), SpareKw(prosumer, Math.Abs(prosumer.Bid.NetSupplyKw[t])))),
                new double[market.Intervals]
            );

        // No change in power helps a device that cannot keep its own bounds. That is for the diagnosis.
        return prosumer.Bid.LinearDevices.Any(device =>
            DeviceReach.Explain(prosumer.Id, device, market.Intervals, engine, cancellation) is not null
        )
            ? null
            : BySolving(i, enveloped, kept);
    }

    private (double[] Kw, double[] Kvar)? BySolving(int i, Participant enveloped, Envelope? kept)
    {
        var (prosumer, fixedKvar) = (market.Prosumers[i], market.Prosumers[i].Kvar);
        var alone = new DispatchProblem(
            market.Intervals,
            1,
            [enveloped],
            new Upstream { ImportPrice = 0, ExportPrice = 0 }
        );

        var mostKw =
            alone.SizeKwOf(enveloped) * (2 + prosumer.Bid.LinearDevices.Sum(device => device.Inputs.Count)) + 1;
        var change = new DeviceInput
        {
            Min = -mostKw,
            Max = mostKw,
            Weight = 1,
        };
        var participant = enveloped with { Bid = Shortfall.Added(Elastic.WithoutUtility(enveloped.Bid), change) };
        if (prosumer.MostKvar > 0)
        {
            var mostKvar = market.MostKvar ?? new Series(MostKvarPerKw * prosumer.ConnectionKw);
            Series aim = Each(t => Math.Clamp(fixedKvar[t], -mostKvar[t], mostKvar[t]));
            var choice = prosumer.Bid.Reactive is { } offer
                ? new ReactiveChoice(offer.MinKvar, offer.MaxKvar, 0, 0, [])
                : new ReactiveChoice(
                    aim.Map(kvar => Math.Min(0, kvar)),
                    aim.Map(kvar => Math.Max(0, kvar)),
                    aim.Map(kvar => -2 * kvar),
                    1,
                    []
                );
            participant = Problems
                .WithChoice(
                    participant with
                    {
                        Kept = kept,
                    },
                    prosumer,
                    choice,
                    market.Intervals,
                    new OwnShares(market, shares, i).SidesAt
                )
                .WithKvarUpTo(market.MostKvar);
        }

        if (
            engine.SolveFeasible(alone with { Participants = [participant] }, cancellation).Optimum
            is not { Schedules: [var nearest] }
        )
            return null;
        var kvar = prosumer.Bid.Reactive is null ? nearest.KvarOr(0) : fixedKvar;
        var spareKw = SpareKw(prosumer, Math.Max(mostKw, Tolerances.Largest(kvar)));
        return (
            Array.ConvertAll(Shortfall.TakenKw(nearest), kw => Padded(kw, spareKw)),
            Each(t => Cut(fixedKvar[t], kvar[t], spareKw))
        );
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

    private static double SpareKw(Prosumer prosumer, double sizeKw) =>
        LeastSpareKw + Spare * Math.Min(sizeKw, MostConnections * prosumer.ConnectionKw);

    private static double Padded(double change, double spare) =>
        Math.Abs(change) <= Noise ? 0 : change + Math.CopySign(spare, change);

    private static double Cut(double fixedKvar, double nearestKvar, double spare) =>
        Math.Abs(nearestKvar - fixedKvar) <= Noise
            ? 0
            : Math.CopySign(Math.Max(0, Math.Abs(nearestKvar) - spare), fixedKvar) - fixedKvar;
}
