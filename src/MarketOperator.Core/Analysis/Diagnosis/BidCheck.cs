using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Diagnosis;

/// <summary>Whether a bid can be met on its own, at any price.</summary>
public static class BidCheck
{
    /// <summary>Why a valid bid cannot be met within its connection's limits; empty when it can.</summary>
    public static IReadOnlyList<Cause> Explain(
        Prosumer prosumer,
        Horizon horizon,
        IEngine engine,
        CancellationToken cancellation
    ) =>
        [
            .. Explain(
                    prosumer.Id,
                    Problems.Connected(prosumer.Compiled(horizon), 0),
                    horizon.Intervals,
                    "connection",
                    engine,
                    cancellation
                )
                .Select(cause => OwnTerms.Explain(prosumer.Bid, cause, horizon)),
        ];

    /// <summary>A quick test that most sound bids pass, and no other.</summary>
    public static bool IsPlainlyFeasible(Prosumer prosumer, Horizon horizon) =>
        IdleSchedule.Fits(Problems.Connected(prosumer.Compiled(horizon), 0), horizon.Intervals);

    internal static List<Cause> Explain(
        string id,
        Participant participant,
        int intervals,
        string boundsName,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        if (IdleSchedule.Fits(participant, intervals))
            return [];
        var causes = participant
            .Bid.LinearDevices.Select(device => DeviceReach.Explain(id, device, intervals, engine, cancellation))
            .OfType<Cause>()
            .ToList();
        if (
            Injection(id, participant, causes.Min(c => c.Interval) ?? intervals, boundsName, engine, cancellation)
            is var (cause, _)
        )
            causes.Add(cause);
        return [.. causes.OrderBy(c => c.Interval)];
    }

    /// <summary>Why sound devices cannot keep the injection within its bounds, and whether the upper (+1) or the lower (−1) one is at fault.</summary>
    internal static (Cause Cause, int Side)? Injection(
        string id,
        Participant participant,
        int intervals,
        string boundsName,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        if (Enumerable.Range(0, intervals).All(t => FitsWhateverDevicesDo(participant, t)))
            return null;
        participant = participant with { Bid = Elastic.WithoutUtility(participant.Bid) };
        string? pressed = null;
        var found = FirstShortfall.Find<int>(intervals, (length, costs) =>
        {
            var program = new SparseProgram();
            var rows = new ParticipantRows(program, participant, length);
            var bounds = new Elastic(program, rows.Injection, costs);
            var solution = engine.Solve(program, cancellation);
            List<Breach<int>> breaches = [.. bounds.Breaches(solution)];
            if (breaches.Count > 0)
                pressed = Pressed(rows, program.ReducedCosts(solution.Duals), length - 1);
            return breaches;
        });
        if (found is not var (t, breaches))
            return null;

        var (side, at, kw) = breaches.MaxBy(b => b.Amount);
        var message =
            participant.MinKw[at] > participant.MaxKw[at]
                ? $"'{id}' has an empty {boundsName} in interval {at}."
                : $"'{id}' must {(side > 0 ? "export" : "import")} {Wording.Amount(kw)} kW more than its {boundsName} allows in interval {at}"
                    + (
                        breaches.Count > 1
                            ? $", and pass it in {Wording.Intervals([.. breaches.Select(b => b.Interval).Where(other => other != at).Distinct()])} too"
                            : ""
                    )
                    + (pressed is null ? "." : $", for device '{pressed}' to do what is asked of it by interval {t}.");
        return (
            new Cause
            {
                Message = message,
                Prosumer = id,
                Device = pressed,
                Interval = t,
                Shortfall = kw,
                Unit = "kW",
            },
            side
        );
    }

    /// <summary>The device whose bounds in an interval add most to the breach.</summary>
    private static string? Pressed(ParticipantRows rows, double[] reducedCosts, int t) =>
        rows
            .Devices.Select(d => (d.Device.Id, Weight: d.States.Sum(first => Math.Abs(reducedCosts[first + t]))))
            .Where(d => d.Weight > Tolerances.Relative)
            .OrderByDescending(d => d.Weight)
            .Select(d => d.Id)
            .FirstOrDefault();

    private static bool FitsWhateverDevicesDo(Participant participant, int t)
    {
        var (lowKw, highKw) = (participant.Bid.NetSupplyKw[t], participant.Bid.NetSupplyKw[t]);
        foreach (var input in participant.Bid.LinearDevices.SelectMany(device => device.Inputs))
        {
            lowKw -= Math.Max(input.KwPerUnit * input.Min[t], input.KwPerUnit * input.Max[t]);
            highKw -= Math.Min(input.KwPerUnit * input.Min[t], input.KwPerUnit * input.Max[t]);
        }
        return participant.MinKw[t] <= Math.Min(lowKw, participant.MaxKw[t])
            && highKw - participant.Bid.MostCurtailedKw[t] <= participant.MaxKw[t];
    }
}
