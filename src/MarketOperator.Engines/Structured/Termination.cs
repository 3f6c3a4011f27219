using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;

namespace MarketOperator.Engines.Structured;

/// <summary>Decides when to stop.</summary>
internal sealed class Termination(CouplingSystem coupling)
{
    private const double LeastPriceScale = 1e-3;

    // The target for μ stays this many times below its tolerance, and as many again while a limit is unsettled.
    private const double TargetMargin = 100;

    // Along a slope barely above the dual tolerance, the regularisation lets a variable only creep. So a method that has
    // stalled near the optimum gets a few more iterations, in which it may end on a slope so many times steeper.
    private const double FlatSlope = 10;

    private int? stalledAt;
    private Trend primal = new();
    private Trend overall = new();

    /// <summary>The least μ worth aiming for: a smaller one would only cost precision.</summary>
    public double LeastTargetMu { get; private set; }

    /// <summary>How the method ends at this iterate; null if it goes on.</summary>
    public SolveStatus? Check(int iteration, in Residuals residuals)
    {
        // Prices far below the bids' own must still be sharp. One far above them excuses only its rounding.
        var prices = Math.Clamp(coupling.LargestPrice, LeastPriceScale, 1);
        var muTolerance = Settings.MuTolerance * Math.Min(1, 10 * prices);
        LeastTargetMu = muTolerance / TargetMargin;
        var primalRatio = residuals.Primal / Settings.PrimalTolerance;
        var dualRatio = residuals.Dual / (Settings.DualTolerance + Settings.Rounding * coupling.LargestPrice);
        var distance = Math.Max(
            primalRatio,
            Math.Max(dualRatio / (stalledAt is null ? 1 : FlatSlope), residuals.Mu / muTolerance)
        );
        if (distance <= 1)
        {
            distance = coupling.ComplementarityError(prices) / Settings.LimitTolerance;
            LeastTargetMu /= TargetMargin;
        }
        if (distance <= 1)
            return SolveStatus.Optimal;

        // With no feasible point, the regularised iterates settle where the equations are missed least, while their
        // multipliers grow without end. That is a suspicion, which the diagnosis goes on to prove or refute.
        // While μ is large and the prices are not, short steps are only a poor start.
        var isStarting = residuals.Mu > Settings.LargeMu && coupling.LargestPrice < Settings.RunawayPrice;
        if (
            primal.Stalled(primalRatio, iteration, (isStarting ? 3 : 1) * Settings.StallIterations)
            && primalRatio > Settings.NearlyOptimal
        )
            return SolveStatus.Infeasible;
        // A boost of the regularisation takes some iterations to mend the equations, and as many to fade.
        if (stalledAt is null && overall.Stalled(distance, iteration, 3 * Settings.StallIterations))
            stalledAt = iteration;
        var isStalled = iteration - stalledAt >= (distance <= Settings.NearlyOptimal ? Settings.StallIterations : 0);
        return !isStalled && iteration < Settings.MostIterations && double.IsFinite(distance)
            ? null
            : SolveStatus.GaveUp;
    }

    private struct Trend()
    {
        private double mark = double.PositiveInfinity;
        private int markedAt;

        /// <summary>
        /// Whether the value has failed to halve for so many iterations. Below 1 it has nothing left to do.
        /// </summary>
        public bool Stalled(double value, int iteration, int stallIterations)
        {
            if (value <= Math.Max(1, mark / 2))
                (mark, markedAt) = (value, iteration);
            return iteration - markedAt >= stallIterations;
        }
    }
}
