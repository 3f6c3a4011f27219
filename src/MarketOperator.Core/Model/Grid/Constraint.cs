namespace MarketOperator.Core.Grid;

/// <summary>One limit of the grid: Σ (a p + b q) ≤ ν over the connection points, with coefficients of either sign.</summary>
internal abstract class Constraint(int index)
{
    /// <summary>Its place among its feeder's limits.</summary>
    public int Index { get; } = index;

    /// <summary>As in a result.</summary>
    public abstract string Name { get; }

    public abstract bool IsVoltage { get; }

    /// <summary>Of its use and its headroom.</summary>
    public abstract string Unit { get; }

    /// <summary>Of the amount by which it is passed under AC.</summary>
    public abstract string AcUnit { get; }

    /// <summary>+1 if only exports use it up, −1 if only imports do, and 0 if that depends on the connection point.</summary>
    public abstract int Sign { get; }

    /// <summary>ν without background load.</summary>
    public abstract double Unloaded { get; }

    /// <summary>By how much it may be passed under AC and still count as kept.</summary>
    public abstract double AcTolerance { get; }

    /// <summary>The most that may be left of it under AC if it is to count as reached, in its own unit.</summary>
    public double AcReach => field > 0 ? field : field = IsVoltage ? 0.002 * UnitsPerPu : 0.04 * Rating;

    /// <summary>Of a voltage limit, at its bound.</summary>
    protected abstract double UnitsPerPu { get; }

    /// <summary>Of a limit on power or current.</summary>
    protected abstract double Rating { get; }

    /// <summary>a and b.</summary>
    public abstract (double PerKw, double PerKvar) Sensitivity(ConnectionPoint point);

    /// <summary>An excess under AC of a limit on power or current, in kVA.</summary>
    public virtual double Kva(double excess) => excess;
}
