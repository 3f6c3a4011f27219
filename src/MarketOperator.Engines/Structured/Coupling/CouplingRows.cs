namespace MarketOperator.Engines.Structured.Coupling;

/// <summary>The rows that a <see cref="TimeFactorisation"/> factors, in the order of their intervals.</summary>
internal unsafe struct CouplingRows
{
    /// <summary>Each interval's first row, and at the end the number of rows.</summary>
    public int[] First;

    /// <summary>For each row, a: how its multiplier moves the price in each lane of each block.</summary>
    public Vec** Coefficients;

    /// <summary>E.</summary>
    public double* Diagonal;

    /// <summary>Two rows of one interval also meet by the product of their spreads. A tile of spare rows follows the last.</summary>
    public Vec* Spreads;
    public int SpreadLength;
}
