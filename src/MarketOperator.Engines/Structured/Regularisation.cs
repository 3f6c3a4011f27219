namespace MarketOperator.Engines.Structured;

/// <summary>
/// What is added to the diagonal of the Newton system. Both terms are proximal: they damp a step and do not move the
/// optimum. While μ is large, so are the steps that the multipliers must take, and the damping shifts from them to the
/// variables.
/// </summary>
internal sealed class Regularisation
{
    // The first caps an inverse diagonal, and the second must stay above the rounding error of sums of that size.
    private const double UsualPrimal = 1e-7;
    private const double UsualDual = 1e-9;

    private const double MostBoost = 1e10;
    private const double BoostGrowth = 30;
    private const double BoostDecay = 10;
    private const double LongStep = 0.7;

    private double boost = 1;
    private double lastPrimal = double.PositiveInfinity;

    public double Primal { get; private set; } = UsualPrimal;

    public double Dual { get; private set; } = UsualDual;

    /// <param name="primal">The primal residual, over its tolerance.</param>
    public void Update(double mu, double primal, StepLengths last)
    {
        // A long step that leaves the equations as they were has been held back by the damping of the multipliers.
        var isHeldBack = primal > 1 && primal > 0.5 * lastPrimal && last.Primal > LongStep;
        if (isHeldBack)
            boost = Math.Min(BoostGrowth * boost, MostBoost);
        else if (primal <= 1)
            boost = Math.Max(boost / BoostDecay, 1);
        lastPrimal = primal;
        var shift = Math.Max(boost, mu);
        (Primal, Dual) = (UsualPrimal * shift, UsualDual / shift);
    }
}
