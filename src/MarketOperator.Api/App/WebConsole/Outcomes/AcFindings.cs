using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>What the AC power flow found wrong with a result, in words.</summary>
internal static class AcFindings
{
    private const double LeastPu = 1e-4;
    private const double LeastKva = 0.01;

    public static IEnumerable<string> Of(MarketScene scene, AcReport ac)
    {
        (string Where, AcState State)[] points =
        [
            ("at the schedule", ac.Schedule!),
            ("with everyone at the bottom of their envelopes", ac.EnvelopeMin),
            ("with everyone at the top of their envelopes", ac.EnvelopeMax),
        ];
        if (
            points.FirstOrDefault(point => point.State.UnsolvedIntervals.Count > 0) is
            { State.UnsolvedIntervals: { } unsolved } first
        )
            yield return $"The AC power flow has no solution {first.Where} in {Show.Count(unsolved.Count, "interval")}, first at {scene.Clock.Interval(unsolved[0])}.";

        // An AC-safe result has a warning of its own if it could not be made safe.
        if (scene.Market.Rules.AcSafe)
            yield break;
        List<string> broken =
        [
            .. Broken(state => state.WorstVoltage, LeastPu, 4),
            .. Broken(state => state.WorstFlow, LeastKva, 2),
        ];
        if (broken.Count > 0)
            yield return $"The market cleared on the linear model, and breaks limits under AC power flow. {string.Join(' ', broken)} The AC-safe rule would hold back a margin for this.";

        // The schedule, which is what will happen, and the worse end of the envelopes if that is worse still.
        IEnumerable<string> Broken(Func<AcState, AcViolation?> read, double least, int places) =>
            from point in new[]
            {
                points[0],
                points.MaxBy(point => Math.Round(read(point.State)?.Excess ?? 0, places)),
            }.DistinctBy(point => point.Where)
            let worst = read(point.State)
            where worst?.Excess >= least
            select $"{Limit.Of(worst.Constraint)!.Label}: by {Show.Number(worst.Excess, places)} {worst.Unit} {point.Where}, {scene.Clock.Interval(worst.Interval)}.";
    }
}
