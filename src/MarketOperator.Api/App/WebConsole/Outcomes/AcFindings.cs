using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>The worst that the AC power flow found at one operating point, or over the envelopes' corners.</summary>
/// <param name="Where">As part of a sentence.</param>
internal sealed record AcFinding(string Name, string Where, AcCorners Worst);

/// <summary>What the AC power flow found wrong with a result, in words.</summary>
internal static class AcFindings
{
    /// <summary>Any schedule first.</summary>
    public static List<AcFinding> All(AcReport ac)
    {
        (string Name, string Where, AcCorners? Worst)[] points =
        [
            ("At the schedule", "at the schedule", WorstOf(ac.Schedule)),
            (
                "All at the bottom of their envelopes",
                "with everyone at the bottom of their envelopes",
                WorstOf(ac.EnvelopeMin)
            ),
            (
                "All at the top of their envelopes",
                "with everyone at the top of their envelopes",
                WorstOf(ac.EnvelopeMax)
            ),
            ("Each limit's worst corner", "at the worst mix of the envelopes' ends", ac.WorstCorners),
        ];
        return
        [
            .. points
                .Where(point => point.Worst is not null)
                .Select(point => new AcFinding(point.Name, point.Where, point.Worst!)),
        ];

        static AcCorners? WorstOf(AcState? state) =>
            state is null ? null : new(state.UnsolvedIntervals, state.WorstVoltage, state.WorstFlow);
    }

    public static IEnumerable<string> Of(MarketScene scene, AcReport ac)
    {
        var points = All(ac);
        if (
            points.Find(point => point.Worst.UnsolvedIntervals.Count > 0) is
            { Worst.UnsolvedIntervals: var unsolved } first
        )
            yield return $"The AC power flow has no solution {first.Where} in {Show.Count(unsolved.Count, "interval")}, first at {scene.Clock.Interval(unsolved[0])}.";

        // An AC-safe result has a warning of its own if it could not be made safe.
        if (scene.Market.Rules.AcSafe)
            yield break;
        List<string> broken =
        [
            .. Broken(worst => worst.WorstVoltage, AcReport.NoticeablePu, 4),
            .. Broken(worst => worst.WorstFlow, AcReport.NoticeableKva, 2),
        ];
        if (broken.Count > 0)
            yield return $"The market cleared on the linear model, and breaks limits under AC power flow. {string.Join(' ', broken)} The AC-safe rule would hold back a margin for this.";

        // The schedule, which is what will happen, and the worst within the envelopes if that is worse still.
        IEnumerable<string> Broken(Func<AcCorners, AcViolation?> read, double least, int places) =>
            from point in new[]
            {
                points[0],
                points.MaxBy(point => Math.Round(read(point.Worst)?.Excess ?? 0, places))!,
            }.Distinct()
            let worst = read(point.Worst)
            where worst?.Excess >= least
            select $"{scene.LimitOf(worst.Constraint)!.Label}: by {Show.Number(worst.Excess, places)} {worst.Unit} {point.Where}, {scene.Clock.Interval(worst.Interval)}.";
    }
}
