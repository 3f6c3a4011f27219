namespace MarketOperator.Engines.Structured;

/// <summary>
/// The method's constants. They apply in the units of <see cref="Scaling"/>, where a typical power and a typical price
/// are 1.
/// </summary>
internal static class Settings
{
    public const int MostIterations = 200;

    /// <summary>μ at the start.</summary>
    public const double StartingMu = 0.1;

    /// <summary>A marginal utility this large at the start calls for a larger μ.</summary>
    public const double OutlyingBid = 5;

    /// <summary>A limit's barrier weighs this much of an average point's participants.</summary>
    public const double LimitWeight = 0.3;

    /// <summary>
    /// Over the root of the number of limits: how far a limit's barrier may bend a step while it is left out of the
    /// factorisation.
    /// </summary>
    public const double NegligibleGain = 0.6;

    /// <summary>
    /// Added to each diagonal of the Schur complement in that choice, so that a limit in full use is factored even
    /// where nobody can move.
    /// </summary>
    public const double LeastSchurDiagonal = 1e-6;

    public const double PrimalTolerance = 1e-10;
    public const double DualTolerance = 1e-8;
    public const double MuTolerance = 1e-11;

    /// <summary>
    /// Only limits in full use may be published with a price, so each must end with this little slack or price.
    /// </summary>
    public const double LimitTolerance = 2e-7;

    /// <summary>
    /// Within this many times the tolerances a stall is put down to rounding, and not to an infeasible market.
    /// </summary>
    public const double NearlyOptimal = 100;

    /// <summary>An iterate that is not optimal is still handed back if its primal residual is below this.</summary>
    public const double NearlyFeasible = 1e-4;

    /// <summary>The part of the largest term in a gradient that is lost to rounding.</summary>
    public const double Rounding = 2e-14;

    /// <summary>The iterations in which a residual must halve.</summary>
    public const int StallIterations = 12;

    /// <summary>Above this μ the method is still on its way.</summary>
    public const double LargeMu = 1e-5;

    /// <summary>A price beyond this suggests multipliers that grow without end.</summary>
    public const double RunawayPrice = 1e6;
}
