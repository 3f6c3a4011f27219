using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Feeder;
using MarketOperator.Engines.Structured.Machine;
using MarketOperator.Engines.Structured.Prosumers;

namespace MarketOperator.Engines.Structured;

/// <summary>
/// Mehrotra's predictor-corrector method for
/// <code>
/// maximise    Σ traders' utilities
/// subject to  each trader's dynamics, meter and bounds;   Σ p = 0  (price λ);   limits on voltages and flows  (prices y)
/// </code>
/// Traders meet only through the prices at their nodes. So each Newton step eliminates the traders, leaving how every node
/// answers its prices; then the feeder, leaving the step in prices; and lets the traders follow that.
/// </summary>
internal sealed class InteriorPoint(Traders traders, FeederSystem feeder)
{
    public int Iterations { get; private set; }

    /// <summary>By how much the last point misses an equation.</summary>
    public double PrimalResidual { get; private set; }

    public SolveStatus Run(Deadline deadline)
    {
        var convergence = new Convergence(feeder);
        for (var stride = default(Stride); ; Iterations++)
        {
            deadline.ThrowIfPassed();
            var residuals = Linearise(stride);

            if (Iterations == 0 && residuals.Dual > Settings.OutlyingBid)
            {
                // The barriers must start out a match for the strongest bid, or the first steps get nowhere.
                traders.Retreat(residuals.Dual);
                feeder.Retreat(residuals.Dual);
                feeder.Regularisation.Follow(residuals.Dual * Settings.StartingGap, 0, default);
                residuals = Linearise(default);
            }
            PrimalResidual = residuals.Primal;

            if (convergence.Judge(Iterations, residuals) is { } status)
                return status;
            feeder.Factor(deadline);

            // The predictor heads straight for the optimum.
            feeder.Solve();
            var reach = traders.Try(feeder.PriceSteps);
            feeder.Try(ref reach);

            // The corrector heads for the central path, the nearer the optimum the further the predictor got.
            var gap = Math.Max(residuals.Gap * Math.Pow(Remaining(residuals, reach), 3), convergence.LeastGap);
            feeder.Correct(gap);
            traders.Correct(gap);
            feeder.Solve();
            reach = traders.Finish(feeder.PriceSteps);
            feeder.Finish(gap, ref reach);

            var last = stride;

            // The traders take this step at the start of the next pass, while their data is at hand.
            stride = reach.Stride(1 - Math.Clamp(100 * residuals.Gap, 1e-3, 1e-2));
            feeder.Advance(stride);
            feeder.Regularisation.Follow(residuals.Gap, residuals.Primal / Settings.PrimalTolerance, last);
        }
    }

    private Residuals Linearise(Stride last)
    {
        var residuals = traders.Linearise(last, feeder.Prices);
        feeder.Weigh(ref residuals);
        return residuals;
    }

    /// <summary>The part of μ that would be left after the predictor's step, for which s·δz = −s·z − z·δs.</summary>
    private static double Remaining(in Residuals residuals, in Reach reach)
    {
        var (primal, dual) = reach.Stride(1);
        var products = (1 - dual) * residuals.Products + (primal - dual) * reach.BySlack + primal * dual * reach.ByBoth;
        return residuals.Products > 0 ? Math.Clamp(products / residuals.Products, 0, 1) : 0;
    }
}
