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
}

/// <summary>What sets one node apart from the feeder's others.</summary>
public sealed record FeederNode
{
    public required string Id { get; init; }

    /// <summary>Its own nominal voltage in kV, where it differs from the feeder's. It only says what 1 pu is in volts here.</summary>
    public double? BaseKv { get; init; }

    /// <summary>Default: the feeder's.</summary>
    public double? MinVoltagePu { get; init; }

    /// <summary>Default: the feeder's.</summary>
    public double? MaxVoltagePu { get; init; }

    /// <summary>What a fixed admittance draws at 1 pu, in kW, such as a transformer's iron loss.</summary>
    public double? ShuntKw { get; init; }

    /// <summary>What a fixed admittance draws at 1 pu, in kvar; negative for a capacitor or a cable's charging.</summary>
    public double? ShuntKvar { get; init; }
}

/// <summary>A line, switch or transformer between two nodes. Without a ratio its direction means nothing, and its impedance may be zero.</summary>
public sealed record Line
{
    /// <summary>A name for people. Constraints are named after nodes.</summary>
    public string? Id { get; init; }

    public required string From { get; init; }

    public required string To { get; init; }

    /// <summary>Resistance in ohms, referred to the feeder's baseKv.</summary>
    public required double ROhm { get; init; }

    /// <summary>Reactance in ohms, referred to the feeder's baseKv. Default 0.</summary>
    public double XOhm { get; init; }

    /// <summary>The most real power it may carry either way, in kW; under AC power flow, the most apparent power in kVA. Default: no limit.</summary>
    public double? LimitKw { get; init; }

    /// <summary>A fixed tap: with no load, the per-unit voltage at `to` is this times that at `from`. The impedance lies on the side of `to`. Default 1.</summary>
    public double? Ratio { get; init; }
}

/// <summary>The load of customers outside the market. The source supplies it; it only moves the grid's headroom.</summary>
public sealed record BackgroundLoad
{
    public required string Node { get; init; }

    /// <summary>Real power in kW, consumption positive.</summary>
    public required Series LoadKw { get; init; }

    /// <summary>Reactive power in kvar, consumption positive. Default 0.</summary>
    public Series? LoadKvar { get; init; }
}
