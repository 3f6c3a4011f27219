using System.Runtime.CompilerServices;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Keeps the residual that is largest beside its tolerance.</summary>
internal sealed class Check(string name, string unit)
{
    private double ratio;
    private (double Residual, double Tolerance, string? Where, string? Within, int? Interval) worst;

    public bool IsEmpty => worst.Tolerance == 0;

    /// <summary>A residual above the tolerance fails, and so does NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AtMost(double residual, double tolerance, string? where, int? interval = null, string? within = null)
    {
        if (!(residual <= ratio * tolerance) || IsEmpty)
            Keep(residual, tolerance, where, within, interval);
    }

    public void Equal(
        double found,
        double wanted,
        double tolerance,
        string? where,
        int? interval = null,
        string? within = null
    ) => AtMost(Math.Abs(found - wanted), tolerance, where, interval, within);

    public void Within(
        double least,
        double value,
        double most,
        double tolerance,
        string? where,
        int? interval = null,
        string? within = null
    ) => AtMost(Math.Max(least - value, value - most), tolerance, where, interval, within);

    /// <summary>Takes in what the same check found on another part of the market.</summary>
    public void Add(Check part)
    {
        if (part.ratio > ratio || IsEmpty)
            (ratio, worst) = (part.ratio, part.worst);
    }

    public AuditCheck Report() =>
        new()
        {
            Name = name,
            Passed = ratio <= 1,
            WorstResidual = worst.Residual,
            Tolerance = worst.Tolerance,
            Unit = unit,
            Where =
                ratio == 0 ? null
                : worst.Within is null ? worst.Where
                : $"{worst.Where}, {worst.Within}",
            Interval = ratio == 0 ? null : worst.Interval,
        };

    private void Keep(double residual, double tolerance, string? where, string? within, int? interval)
    {
        // JSON has no infinity and no NaN.
        residual = residual < double.MaxValue ? Math.Max(0, residual) : double.MaxValue;
        tolerance = tolerance is > 0 and < double.MaxValue ? tolerance : double.Epsilon;
        if (residual / tolerance >= ratio)
            (ratio, worst) = (residual / tolerance, (residual, tolerance, where, within, interval));
    }
}
