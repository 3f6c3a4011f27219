using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>
/// Under acSafe the limits hold under AC power flow, at the schedule and at the worst of the envelopes. With tight margins,
/// a limit that has a price is also reached there.
/// </summary>
internal sealed class AcAudit(Claim claim)
{
    private const double UnusedPu = 0.002;
    private const double UnusedRating = 0.04;
    private const string Admission = "is not reached under AC";

    private readonly Check voltage = new("acVoltage", "pu");
    private readonly Check flow = new("acFlow", claim.Grid.FlowUnit.Ac);
    private readonly GridEquations.Limit[] limits = claim.Grid.Limits;

    // A thousandth more, for the two power flows' own errors.
    private readonly (double VoltagePu, double Rating) allowed = claim.Market.Feeder.IsUnbalanced()
        ? (2.01e-5, 2.001e-4)
        : (2.001e-6, 1.001e-5);

    private readonly List<(int Limit, int Interval, double Excess, string? Range)> passed = [];

    public static Check[] Run(Claim claim, CancellationToken cancellation) => new AcAudit(claim).Run(cancellation);

    private Check[] Run(CancellationToken cancellation)
    {
        var reached = new double[limits.Length][];
        foreach (var priced in claim.LimitPrices)
            reached[priced.Limit] = new Series(double.NegativeInfinity).ToArray(claim.Intervals);

        Try(claim.Schedules, null, cancellation);
        Try(claim.Envelopes, reached, cancellation);
        var areObeyed = claim.Mechanism == Mechanism.Envelopes && !Array.Exists(claim.Parties, p => p.ChoosesKvar);
        if ((areObeyed || !claim.HasTightMargins) && claim.Allocations is { } allocated)
            Try(allocated, null, cancellation);
        JudgePassed();
        return claim.HasTightMargins ? [voltage, flow, CheckReached(reached)] : [voltage, flow];
    }

    private void Try(Corners range, double[]?[]? reached, CancellationToken cancellation) =>
        claim.Grid.UnderAc(
            range,
            Near,
            (k, t, excess) =>
            {
                if (reached?[k] is { } most)
                    most[t] = Math.Max(most[t], excess);
                if (excess > Tolerance(k) && claim.IsEqualKw)
                    passed.Add((k, t, excess, range.Name));
                else if (!(excess < 0) || CheckOf(k).IsEmpty)
                    Judge(k, t, excess, range.Name);
            },
            cancellation
        );

    // More than the linear model can be wrong by, at the flows that the limit allows.
    private double Near(int k) =>
        claim.MostMargin(k) + (limits[k].IsVoltage ? Math.Max(0.03, limits[k].Unloaded / 4) : limits[k].Rating / 5);

    private double Tolerance(int k) =>
        limits[k].IsVoltage ? allowed.VoltagePu : allowed.Rating * limits[k].Rating + 1e-6;

    private Check CheckOf(int k) => limits[k].IsVoltage ? voltage : flow;

    private void Judge(int k, int t, double excess, string? range) =>
        CheckOf(k).AtMost(excess, Tolerance(k), limits[k].Name, t, range);

    /// <summary>
    /// Under equalKw the market has no duty to mend a limit of which the background leaves nothing. Limits that follow from
    /// that one have nothing held back, and are passed by no more than it is.
    /// </summary>
    private void JudgePassed()
    {
        Dictionary<int, double[]> headroom = [];
        foreach (var interval in passed.GroupBy(each => (each.Interval, limits[each.Limit].IsVoltage)))
        {
            var t = interval.Key.Interval;
            var excused = interval.ToLookup(each => IsExhausted(each.Limit, t));
            var most = excused[true].Select(each => each.Excess).DefaultIfEmpty().Max();
            foreach (var (k, _, excess, range) in excused[false])
                Judge(k, t, claim.Margin(k, t) <= 0 ? excess - most : excess, range);
        }

        // Under AC the sides of a current are one circle.
        bool IsExhausted(int k, int t) =>
            limits[k].Degrees is { } degrees
                ? Enumerable.Range(k - degrees * Dodecagon.Sides / 360, Dodecagon.Sides).Any(side => Left(side)[t] <= 0)
                : Left(k)[t] <= 0;

        double[] Left(int k) => headroom.TryGetValue(k, out var known) ? known : headroom[k] = claim.Headroom(k);
    }

    private Check CheckReached(double[][] reached)
    {
        var check = new Check("pricedLimitsReached", $"pu or {claim.Grid.FlowUnit.Ac}");
        if (claim.Warnings.Any(warning => warning.Contains(Admission, StringComparison.Ordinal)))
            return check;

        foreach (var priced in claim.LimitPrices)
        {
            var (limit, perKw) = (
                limits[priced.Limit],
                priced.Use.Max(use => Math.Abs(use.PerKw) + Math.Abs(use.PerKvar))
            );
            var unused = limit.IsVoltage ? UnusedPu : UnusedRating * limit.Rating;

            // A price that moves nobody's by more than its tolerance is none.
            foreach (var t in priced.Intervals.Where(t => priced.Price[t] * perKw > claim.AllowanceOf(0.0)))
            {
                var excess = reached[priced.Limit][t];
                if (-excess > unused)
                    excess = Math.Max(excess, claim.Grid.Climb(claim.Envelopes, priced.Limit, t));
                check.AtMost(-excess, unused + Tolerance(priced.Limit), priced.Name, t);
            }
        }

        return check;
    }
}
