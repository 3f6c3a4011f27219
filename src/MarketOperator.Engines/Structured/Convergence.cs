using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Feeder;

namespace MarketOperator.Engines.Structured;

/// <summary>Decides when to stop.</summary>
internal sealed class Convergence(FeederSystem feeder)
{
    private Trend primal = new();
    private Trend overall = new();

    /// <summary>The least μ worth aiming for: a smaller one would only cost precision.</summary>
    public double LeastGap { get; private set; }

    /// <summary>How the method ends at this point; null if it goes on.</summary>
    public SolveStatus? Judge(int iteration, in Residuals residuals)
    {
        // Prices far below the bids' own must still be sharp. One far above them excuses only its rounding.
        var prices = Math.Clamp(feeder.LargestPrice, 1e-3, 1);
        var gapTolerance = Settings.GapTolerance * Math.Min(1, 10 * prices);
        LeastGap = gapTolerance / 100;
        var missed = residuals.Primal / Settings.PrimalTolerance;
        var distance = Math.Max(
            missed,
            Math.Max(
                residuals.Dual / (Settings.DualTolerance + Settings.Rounding * feeder.LargestPrice),
                residuals.Gap / gapTolerance
            )
        );
        if (distance <= 1)
        {
            distance = feeder.Undecided(prices) / Settings.LimitTolerance;
            LeastGap /= 100;
        }
        if (distance <= 1)
            return SolveStatus.Optimal;

        // With no feasible point, the regularised iterates settle where the equations are missed least, while their
        // multipliers grow without end. That is a suspicion, which the diagnosis goes on to prove or refute.
        if (primal.Stalled(missed, iteration, Settings.Patience) && missed > Settings.NearlyThere)
            return SolveStatus.Infeasible;
        var waited = overall.Stalled(
            distance,
            iteration,
            distance <= Settings.NearlyThere ? Settings.Patience / 2 : 2 * Settings.Patience
        );
        return !waited && iteration < Settings.MostIterations && double.IsFinite(distance) ? null : SolveStatus.GaveUp;
    }

    private struct Trend()
    {
        private double mark = double.PositiveInfinity;
        private int markedAt;

        /// <summary>Whether the value has failed to halve for so many iterations. Below 1 it has nothing left to do.</summary>
        public bool Stalled(double value, int iteration, int patience)
        {
            if (value <= Math.Max(1, mark / 2))
                (mark, markedAt) = (value, iteration);
            return iteration - markedAt >= patience;
        }
    }
}
