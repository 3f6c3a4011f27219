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
    // An engine's answer lies on the edge of the shares, give or take its rounding, so a little more is allowed.
    private const double Spare = 1e-7;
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
        var hasRoom = Tolerances.Largest(prosumer.Kvar) <= prosumer.MostKva && Times.All(t => Holds(envelope, kept, t));
        if (hasRoom && IdleSchedule.Fits(enveloped, market.Intervals))
            return null;
        if (prosumer.MostKvar == 0 && prosumer.Bid.Devices.Count == 0)
            return (Each(t => ClippedKw(enveloped, t)), new double[market.Intervals]);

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
        var connectionKw = Math.Max(prosumer.MostKw, -prosumer.LeastKw);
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
            var aim = fixedKvar.Map(kvar =>
                Math.Clamp(kvar, -MostKvarPerKw * connectionKw, MostKvarPerKw * connectionKw)
            );
            var choice = prosumer.Bid.Reactive is { } offer
                ? new ReactiveChoice(offer.MinKvar, offer.MaxKvar, 0, 0, [])
                : new ReactiveChoice(
                    aim.Map(kvar => Math.Min(0, kvar)),
                    aim.Map(kvar => Math.Max(0, kvar)),
                    aim.Map(kvar => -2 * kvar),
                    1,
                    []
                );
            participant = Problems.WithChoice(
                participant with
                {
                    Kept = kept,
                },
                prosumer,
                choice,
                market.Intervals,
                new OwnShares(market, shares, i).SidesAt
            );
        }

        if (
            engine.SolveFeasible(alone with { Participants = [participant] }, cancellation).Optimum
            is not { Schedules: [var nearest] }
        )
            return null;
        var kvar = prosumer.Bid.Reactive is null ? nearest.KvarOr(0) : fixedKvar;
        return (Array.ConvertAll(Shortfall.TakenKw(nearest), Padded), Each(t => Cut(fixedKvar[t], kvar[t])));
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

    private static double Padded(double change) =>
        Math.Abs(change) <= Noise ? 0 : change + Math.CopySign(Spare, change);

    private static double Cut(double fixedKvar, double nearestKvar) =>
        Math.Abs(nearestKvar - fixedKvar) <= Noise
            ? 0
            : Math.CopySign(Math.Max(0, Math.Abs(nearestKvar) - Spare), fixedKvar) - fixedKvar;
}
