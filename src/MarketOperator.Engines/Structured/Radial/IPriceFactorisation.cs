using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>Solves C S Cᵀ + E over the balance and a working set of limits. All tables go by the slots of the <see cref="Tree"/>.</summary>
internal interface IPriceFactorisation
{
    /// <summary>Factors, with the limits whose entry in the working set is positive.</summary>
    void Factor(SeriesTable inverseDiagonal, SeriesTable workingSet, Deadline deadline);

    /// <summary>Replaces a right-hand side, in the slots of the prices and the working set, with δλ and δy.</summary>
    void Solve(SeriesTable slots);
}
