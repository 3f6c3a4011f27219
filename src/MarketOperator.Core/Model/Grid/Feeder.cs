namespace MarketOperator.Core.Grid;

/// <summary>A radial distribution network: a tree of lines, rooted at the source.</summary>
public sealed record Feeder
{
    public required string Id { get; init; }

    /// <summary>Nominal voltage in kV: line-to-line with three-phase kW, or line-to-neutral with single-phase kW.</summary>
    public required double BaseKv { get; init; }

    /// <summary>The node where the feeder meets the wider grid.</summary>
    public required string SourceNode { get; init; }

    /// <summary>The voltage held at the source, per unit. Default 1.</summary>
    public double SourceVoltagePu { get; init; } = 1;

    /// <summary>The lowest voltage allowed at any other node, per unit. Default 0.95.</summary>
    public double MinVoltagePu { get; init; } = 0.95;

    /// <summary>The highest voltage allowed at any other node, per unit. Default 1.05.</summary>
    public double MaxVoltagePu { get; init; } = 1.05;

    public required IReadOnlyList<Line> Lines { get; init; }

    /// <summary>Only for nodes that have more to them than a name.</summary>
    public IReadOnlyList<FeederNode>? Nodes { get; init; }

    /// <summary>Unbalanced feeders only: the wider grid's impedance, behind which sourceVoltagePu is held. Default: none.</summary>
    public SourceImpedance? SourceImpedance { get; init; }

    /// <summary>Unbalanced feeders only: the source's phases a, b and c, where the wider grid is itself unbalanced. Default: equal, at 0°, −120° and 120°.</summary>
    public IReadOnlyList<SourcePhase>? SourcePhases { get; init; }

    /// <summary>Unbalanced feeders only: for nodes whose phases arrive by different routes.</summary>
    public IReadOnlyList<Tie>? Ties { get; init; }

    /// <summary>Whether its lines have conductors, so that each phase is modelled.</summary>
    public bool IsUnbalanced() => Lines is [{ Conductors: not null }, ..];
}

/// <summary>What sets one node apart from the feeder's others.</summary>
public sealed record FeederNode
{
    public required string Id { get; init; }

    /// <summary>Its own nominal voltage in kV, where it differs from the feeder's. It only says what 1 pu is in volts here; on an unbalanced feeder it is line-to-line.</summary>
    public double? BaseKv { get; init; }

    /// <summary>Default: the feeder's.</summary>
    public double? MinVoltagePu { get; init; }

    /// <summary>Default: the feeder's.</summary>
    public double? MaxVoltagePu { get; init; }

    /// <summary>What a fixed admittance draws at 1 pu, in kW, such as a transformer's iron loss.</summary>
    public double? ShuntKw { get; init; }

    /// <summary>What a fixed admittance draws at 1 pu, in kvar; negative for a capacitor or a cable's charging.</summary>
    public double? ShuntKvar { get; init; }

    /// <summary>Unbalanced feeders only: the resistance from its neutral to earth, in ohms. Default: not earthed here.</summary>
    public double? EarthOhm { get; init; }

    /// <summary>Unbalanced feeders only: fixed admittances, in place of shuntKw and shuntKvar.</summary>
    public IReadOnlyList<Shunt>? Shunts { get; init; }

    /// <summary>Where it is drawn, growing to the east: in any unit that y shares, or as a longitude. It changes no result.</summary>
    public double? X { get; init; }

    /// <summary>The same, growing to the north, or as a latitude. A node has both or neither.</summary>
    public double? Y { get; init; }
}

/// <summary>A line, switch or transformer between two nodes. Without a ratio its direction means nothing, and its impedance may be zero.</summary>
public sealed record Line
{
    private readonly double? rOhm;

    /// <summary>A name for people. Constraints are named after nodes.</summary>
    public string? Id { get; init; }

    public required string From { get; init; }

    public required string To { get; init; }

    /// <summary>Resistance in ohms, referred to the feeder's baseKv. Required, except that a line with conductors has none.</summary>
    public double ROhm
    {
        get => rOhm ?? 0;
        init => rOhm = value;
    }

    /// <summary>Reactance in ohms, referred to the feeder's baseKv. Default 0.</summary>
    public double XOhm { get; init; }

    /// <summary>The most real power it may carry either way, in kW; under AC power flow, the most apparent power in kVA. Default: no limit.</summary>
    public double? LimitKw { get; init; }

    /// <summary>A fixed tap: with no load, the per-unit voltage at `to` is this times that at `from`. The impedance lies on the side of `to`. Default 1.</summary>
    public double? Ratio { get; init; }

    /// <summary>What it brings to the node below it: some of "abcn". If one line has conductors, all must, and the feeder is unbalanced.</summary>
    public string? Conductors { get; init; }

    /// <summary>Self and mutual resistances in ohms, symmetric, in the order of the conductors. All zero for a switch.</summary>
    public IReadOnlyList<double[]>? ROhmMatrix { get; init; }

    /// <summary>The same for reactances. Default 0.</summary>
    public IReadOnlyList<double[]>? XOhmMatrix { get; init; }

    /// <summary>The same for its charging susceptance in siemens, of which each end has half. Default 0.</summary>
    public IReadOnlyList<double[]>? BSiemensMatrix { get; init; }

    /// <summary>The most current in each conductor at the node below it, in amps; with transformers, in each phase. Default: no limit.</summary>
    public double? LimitAmps { get; init; }

    /// <summary>Transformers or regulators between its two nodes, in place of wires.</summary>
    public IReadOnlyList<Transformer>? Transformers { get; init; }

    /// <summary>Beside transformers, the conductors that pass by them as wires. The matrices are then for these. Default: none.</summary>
    public string? Through { get; init; }

    internal bool HasROhm => rOhm is not null;

    /// <summary>The conductors that the matrices are for.</summary>
    internal string Wires => (Transformers is null ? Conductors : Through) ?? "";
}

/// <summary>The load of customers outside the market. The source supplies it; it only moves the grid's headroom.</summary>
public sealed record BackgroundLoad
{
    /// <summary>A name for people, such as the customer's in an imported file.</summary>
    public string? Id { get; init; }

    public required string Node { get; init; }

    /// <summary>Unbalanced feeders only: some of "abc", over which its power is split evenly. Default: all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases, and not from each to the neutral. Default false.</summary>
    public bool? Delta { get; init; }

    /// <summary>Real power in kW, consumption positive.</summary>
    public required Series LoadKw { get; init; }

    /// <summary>Reactive power in kvar, consumption positive. Default 0.</summary>
    public Series? LoadKvar { get; init; }
}
