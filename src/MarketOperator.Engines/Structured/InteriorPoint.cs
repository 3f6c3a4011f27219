using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;

namespace MarketOperator.Engines.Structured;

/// <summary>
/// Mehrotra's predictor-corrector method (Nocedal and Wright, Numerical Optimization, section 16.6) for
/// <code>
/// minimise    ½ vᵀQ v + cᵀv       Q is diagonal; v is every injection p, input u, state x and limited quantity w
/// subject to  l ≤ v ≤ h           slacks s, duals z
///             p + kwᵀu = supply                 each participant's meter, dual ρ
///             x(t) = A x(t−1) + B u(t) + drift  its dynamics, dual ξ (the costate)
///             Σ P = 0                           the balance, dual λ; P sums the injections at each point
///             C P = w                           the grid's limits, duals y
/// </code>
/// Write the equalities as J v = b, with duals η. Eliminating δs and δz leaves the Newton system
/// <code>
/// [ D  −Jᵀ ] [δv]   [ r       ]      D = Q + S⁻¹Z
/// [ J   0  ] [δη] = [ b − J v ]      r = Jᵀη − Q v − c + Σ ± (σμ − δs_aff δz_aff) / s
/// </code>
/// where the sum is over a variable's lower (+) and upper (−) bound, and the affine step leaves it out. Both diagonal
/// blocks get a <see cref="Regularisation"/>. Block elimination solves it in three stages:
/// <list type="number">
/// <item><see cref="BoundedVariables"/> gives δv = D⁻¹ (r + Jᵀδη).</item>
/// <item><see cref="ParticipantSystem"/> eliminates δρ and δξ. A participant sees only its point's prices π = λ − Cᵀy,
/// so what remains at each point is δP = δP₀ + S δπ, where S now stands for a T × T Schur complement.</item>
/// <item><see cref="CouplingSystem"/> solves for δλ and δy, and back substitution recovers the rest.</item>
/// </list>
/// Firm envelopes and reactive power add variables between a participant and the grid. <see cref="Rows.ConnectionBlock"/> eliminates those.
/// </summary>
internal sealed class InteriorPoint(CouplingSystem coupling, Regularisation regularisation)
{
    // A step stops short of the boundary by this many times μ, within the two margins.
    private const double MarginPerMu = 100;
    private const double LeastMargin = 1e-3;
    private const double MostMargin = 1e-2;

    private const double ShortStep = 0.1;

    private readonly ParticipantSystem participants = coupling.Participants;

    public int Iterations { get; private set; }

    /// <summary>At the last iterate.</summary>
    public double PrimalResidual { get; private set; }

    public SolveStatus Run(Deadline deadline)
    {
        var termination = new Termination(coupling);
        for (var alpha = default(StepLengths); ; Iterations++)
        {
            deadline.ThrowIfPassed();
            var residuals = Linearise(alpha);

            if (Iterations == 0 && residuals.Dual > Settings.OutlyingBid)
            {
                // The barriers must start out a match for the strongest bid, or the first steps get nowhere.
                participants.ScaleBoundDuals(residuals.Dual);
                coupling.ScaleBoundDuals(residuals.Dual);
                regularisation.Update(residuals.Dual * Settings.StartingMu, 0, default);
                residuals = Linearise(default);
            }
            PrimalResidual = residuals.Primal;

            if (termination.Check(Iterations, residuals) is { } status)
                return status;
            coupling.Factor(deadline);

            // Predictor: the affine step, which aims at μ = 0.
            coupling.Solve();
            var ratios = participants.RecoverStep(null);
            coupling.RecoverStep(null, ref ratios);

            // Corrector: the combined step, which aims at σμ, with Mehrotra's centring parameter σ.
            var sigma = Math.Pow(AffineMuRatio(residuals, ratios), 3);
            var targetMu = Math.Max(residuals.Mu * sigma, termination.LeastTargetMu);
            var corrector = new Corrector(targetMu, SecondOrder(alpha, ratios));
            coupling.SetCorrectorRhs(corrector);
            participants.SetCorrectorRhs(corrector);
            coupling.Solve();
            ratios = participants.RecoverStep(corrector);
            coupling.RecoverStep(corrector, ref ratios);

            var last = alpha;

            // The participants take this step at the start of the next pass, while their data is at hand.
            var fractionToBoundary = 1 - Math.Clamp(MarginPerMu * residuals.Mu, LeastMargin, MostMargin);
            alpha = ratios.ToStepLengths(fractionToBoundary);
            coupling.TakeStep(alpha);
            regularisation.Update(residuals.Mu, residuals.Primal / Settings.PrimalTolerance, last);
        }
    }

    // The second-order term is that of a whole affine step. Where only a sliver of one can be taken it leads astray,
    // so after a short step it counts only for that sliver.
    private double SecondOrder(StepLengths last, in RatioTest affine)
    {
        var (primal, dual) = affine.ToStepLengths(1);
        return Iterations > 0 && Math.Max(last.Primal, last.Dual) < ShortStep ? Math.Min(primal, dual) : 1;
    }

    private Residuals Linearise(StepLengths last)
    {
        var residuals = participants.Linearise(last);
        coupling.UpdateResiduals(ref residuals);
        return residuals;
    }

    /// <summary>μ_aff / μ. For the affine step, s·δz = −s·z − z·δs.</summary>
    private static double AffineMuRatio(in Residuals residuals, in RatioTest ratios)
    {
        var (primal, dual) = ratios.ToStepLengths(1);
        var complementarity =
            (1 - dual) * residuals.Complementarity
            + (primal - dual) * ratios.DualDotSlackStep
            + primal * dual * ratios.SlackStepDotDualStep;
        return residuals.Complementarity > 0 ? Math.Clamp(complementarity / residuals.Complementarity, 0, 1) : 0;
    }
}
