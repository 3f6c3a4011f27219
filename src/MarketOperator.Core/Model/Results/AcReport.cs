namespace MarketOperator.Core.Results;

/// <summary>What an exact AC power flow makes of a result.</summary>
public sealed record AcReport
{
    /// <summary>Whether the power flow has a solution at every point below, in every interval.</summary>
    public required bool Converged { get; init; }

    /// <summary>The most by which any of them passes a voltage limit, in pu; 0 if none does.</summary>
    public required double WorstViolationPu { get; init; }

    /// <summary>The most by which any of them passes a line's limit, in kVA; 0 if none does. A current counts at its nominal voltage.</summary>
    public required double WorstOverloadKva { get; init; }

    /// <summary>The most by which the linear model misses a voltage, in pu.</summary>
    public required double LinearErrorPu { get; init; }

    /// <summary>Everyone at their schedule. Absent where there is no market.</summary>
    public AcState? Schedule { get; init; }

    /// <summary>Everyone at minKw.</summary>
    public required AcState EnvelopeMin { get; init; }

    /// <summary>Everyone at maxKw.</summary>
    public required AcState EnvelopeMax { get; init; }

    /// <summary>On an unbalanced feeder, where neither end is the worst case: each limit at its own worst corner of the envelopes.</summary>
    public AcCorners? WorstCorners { get; init; }

    /// <summary>The least excess that is worth telling people of.</summary>
    public const double NoticeablePu = 1e-4;

    public const double NoticeableKva = 0.01;

    internal AcReport WithoutNodes() =>
        this with
        {
            Schedule = Schedule is null ? null : Schedule with { Nodes = null },
            EnvelopeMin = EnvelopeMin with { Nodes = null },
            EnvelopeMax = EnvelopeMax with { Nodes = null },
        };
}

/// <summary>The worst that any mix of the envelopes' ends does to a limit.</summary>
/// <param name="UnsolvedIntervals">Where the power flow has no solution at some corner, or an envelope is empty.</param>
/// <param name="WorstVoltage">The voltage furthest outside its band, if any is.</param>
/// <param name="WorstFlow">The current furthest above its limit, if any is.</param>
public sealed record AcCorners(IReadOnlyList<int> UnsolvedIntervals, AcViolation? WorstVoltage, AcViolation? WorstFlow);

/// <summary>The feeder at one operating point. Arrays have one entry for each interval; where there is no solution it is null in JSON and NaN in .NET.</summary>
public sealed record AcState
{
    /// <summary>Where the power flow did not converge, or an envelope is empty. The worst figures say nothing of these.</summary>
    public required IReadOnlyList<int> UnsolvedIntervals { get; init; }

    /// <summary>In lines and shunts. The source supplies them, outside the market's balance.</summary>
    public required double[] LossesKw { get; init; }

    /// <summary>The voltage furthest outside its band, if any is.</summary>
    public AcViolation? WorstVoltage { get; init; }

    /// <summary>The line furthest above its limit, by apparent power, if any is.</summary>
    public AcViolation? WorstFlow { get; init; }

    /// <summary>The most by which the linear model misses a voltage, in pu.</summary>
    public required double LinearErrorPu { get; init; }

    /// <summary>Every node, the source first. Left out with the prosumers.</summary>
    public IReadOnlyList<AcNode>? Nodes { get; init; }
}

/// <summary>One node under AC power flow.</summary>
/// <param name="FlowKw">What leaves it towards the source; at the source, into the wider grid. Negative when it is supplied.</param>
/// <param name="FlowKvar">The same in reactive power.</param>
public sealed record AcNode(string Id, double[] VoltagePu, double[] FlowKw, double[] FlowKvar)
{
    /// <summary>On an unbalanced feeder. The node's own voltagePu is then their mean.</summary>
    public IReadOnlyList<AcPhase>? Phases { get; init; }

    /// <summary>On an unbalanced feeder: in the line above it, or at the source in the wider grid.</summary>
    public IReadOnlyList<AcCurrent>? Currents { get; init; }

    /// <summary>From its neutral to earth, where it has one.</summary>
    public double[]? NeutralVolts { get; init; }

    /// <summary>The negative-sequence voltage as a percentage of the positive, where it has three phases.</summary>
    public double[]? UnbalancePercent { get; init; }
}

/// <summary>One phase of a node.</summary>
/// <param name="VoltagePu">From phase to neutral, or to earth where there is none.</param>
/// <param name="Volts">From phase to earth.</param>
public sealed record AcPhase(string Phase, double[] VoltagePu, double[] Volts);

/// <summary>The current in one conductor.</summary>
public sealed record AcCurrent(string Conductor, double[] Amps);

/// <summary>A limit that is passed under AC power flow.</summary>
/// <param name="Unit">Of the excess: pu, kVA or A.</param>
public sealed record AcViolation(string Constraint, int Interval, double Excess, string Unit);

/// <summary>What it took to make a market safe under AC power flow.</summary>
/// <param name="Rounds">How often it was cleared. The first time is without margins.</param>
/// <param name="WelfareCost">The welfare without margins less that with them, in currency. Tight margins can make it negative.</param>
/// <param name="Margins">For the constraints that needed one in some interval.</param>
public sealed record AcSafety(int Rounds, double WelfareCost, IReadOnlyList<LimitMargin> Margins)
{
    /// <summary>Where reactive power alone would break a limit: the most of it, of either sign, that the market gives anyone in each interval.</summary>
    public double[]? MostKvar { get; init; }
}

/// <summary>Headroom that was held back from the market.</summary>
/// <param name="Margin">In each interval, in pu² (voltage), kW (flow) or A (current). A negative one, which only tight margins have, widens the limit.</param>
public sealed record LimitMargin(string Constraint, double[] Margin);
