using MarketOperator.Core.Results;

namespace MarketOperator.Core.Ac;

internal static class AcReports
{
    /// <param name="points">Perhaps the schedule, then the bottom and the top.</param>
    public static AcReport Of(OperatingPoint[] points)
    {
        var states = new AcState[points.Length];
        Parallel.For(0, points.Length, k => states[k] = points[k].Report());
        return new AcReport
        {
            Converged = Array.TrueForAll(states, state => state.UnsolvedIntervals.Count == 0),
            WorstViolationPu = states.Max(state => state.WorstVoltage?.Excess ?? 0),
            WorstOverloadKva = states.Max(state => state.WorstFlow?.Excess ?? 0),
            LinearErrorPu = states.Max(state => state.LinearErrorPu),
            Schedule = states.Length > 2 ? states[0] : null,
            EnvelopeMin = states[^2],
            EnvelopeMax = states[^1],
        };
    }
}
