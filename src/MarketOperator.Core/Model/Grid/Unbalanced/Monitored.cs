using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>A phasor that limits are put on: a phase's voltage to neutral, or a conductor's current towards the source in the line above a node.</summary>
/// <param name="NoLoad">In volts or amps.</param>
/// <param name="Direction">The reference angle, as a number of magnitude 1: that of the phase's voltage at no load, and a's for a neutral.</param>
/// <param name="BaseVolts">What 1 pu from phase to neutral is at the node.</param>
internal sealed record Monitored(
    bool IsVoltage,
    int Node,
    char Conductor,
    Complex NoLoad,
    Complex Direction,
    double BaseVolts
)
{
    public double MinPu { get; init; }

    public double MaxPu { get; init; } = double.PositiveInfinity;

    public double LimitAmps { get; init; } = double.PositiveInfinity;

    /// <summary>False at the source node, and for a current without a rating.</summary>
    public bool IsLimited => double.IsFinite(IsVoltage ? MaxPu : LimitAmps);

    /// <summary>A voltage after this change, by the linear model.</summary>
    public double LinearPu(Complex change) =>
        Math.Sqrt(Math.Max(0, (Complex.Conjugate(NoLoad) * (NoLoad + 2 * change)).Real)) / BaseVolts;
}

/// <summary>Two terminals between which power is injected: the current enters the circuit at Live and returns from Back.</summary>
internal readonly record struct LoadBranch(int Live, int Back)
{
    public Complex Across(ReadOnlySpan<Complex> volts) => volts[Live] - volts[Back];

    public void Inject(Span<Complex> amps, Complex current)
    {
        amps[Live] += current;
        amps[Back] -= current;
    }
}
