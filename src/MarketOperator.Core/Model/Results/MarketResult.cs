namespace MarketOperator.Core.Results;

public enum ResultStatus
{
    Cleared,

    /// <summary>No schedule meets every bid and limit; see the diagnosis.</summary>
    Infeasible,

    /// <summary>The engine gave up, or the audit did not pass. There are no prices.</summary>
    Failed,
}

/// <summary>What a clearing publishes. Arrays have one entry for each interval. Only a cleared result has prices.</summary>
public sealed record MarketResult
{
    public required ResultStatus Status { get; init; }

    /// <summary>Of a stored market: the SHA-256 of its case as the service returns it, in lower-case hexadecimal.</summary>
    public string? CaseHash { get; init; }

    /// <summary>The sum of all utilities, less the upstream's net cost at its own prices, in currency.</summary>
    public double? Welfare { get; init; }

    /// <summary>λ(t), in currency per kWh.</summary>
    public double[]? EnergyPrice { get; init; }

    /// <summary>In an island where reactive power is offered, its price in currency per kvarh.</summary>
    public double[]? ReactivePrice { get; init; }

    /// <summary>β(t) for the constraints that have a price in some interval.</summary>
    public IReadOnlyList<LimitPrice>? LimitPrices { get; init; }

    /// <summary>Every node, the source first.</summary>
    public IReadOnlyList<NodeResult>? Nodes { get; init; }

    public UpstreamResult? Upstream { get; init; }

    /// <summary>In the ordinal order of their ids.</summary>
    public IReadOnlyList<ProsumerResult>? Prosumers { get; init; }

    /// <summary>The schedule and both ends of the envelopes under AC power flow.</summary>
    public AcReport? Ac { get; init; }

    /// <summary>Under rules.acSafe, the margins used and the welfare they cost.</summary>
    public AcSafety? AcSafety { get; init; }

    public AuditReport? Audit { get; init; }

    public required SolverReport Solver { get; init; }

    /// <summary>Why the market is infeasible.</summary>
    public IReadOnlyList<Cause>? Diagnosis { get; init; }

    /// <summary>Why the clearing failed.</summary>
    public string? Failure { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Without the prosumers, and without each node's AC figures.</summary>
    public MarketResult PricesOnly() => this with { Prosumers = null, Ac = Ac?.WithoutNodes() };
}

/// <summary>The price of one grid constraint.</summary>
/// <param name="Constraint">voltageMax:N, voltageMin:N, flowUp:N or flowDown:N, for the node N or the line above it. On an unbalanced feeder voltageMax:N.a, voltageMin:N.a or current:N.a:DEG.</param>
/// <param name="Price">β(t) ≥ 0, in currency per hour for each pu² (voltage), kW (flow) or A (current).</param>
public sealed record LimitPrice(string Constraint, double[] Price);

/// <summary>One node of the feeder.</summary>
/// <param name="VoltagePu">Its voltage at the schedule, per unit, by the linear model.</param>
/// <param name="Price">Its locational price, in currency per kWh.</param>
public sealed record NodeResult(string Id, double[] VoltagePu, double[] Price)
{
    /// <summary>On an unbalanced feeder. The node's own voltage and price are then their means.</summary>
    public IReadOnlyList<PhaseResult>? Phases { get; init; }
}

/// <summary>One phase of a node, to the neutral.</summary>
/// <param name="VoltagePu">At the schedule, by the linear model.</param>
/// <param name="Price">In currency per kWh.</param>
public sealed record PhaseResult(string Phase, double[] VoltagePu, double[] Price);

/// <summary>The wider grid's trade.</summary>
/// <param name="NetImportKw">Power it supplies to the market, in kW; negative when it buys.</param>
/// <param name="Income">What it receives at the uniform price, in currency.</param>
public sealed record UpstreamResult(double[] NetImportKw, double Income);

/// <summary>How the optimum was found.</summary>
/// <param name="Seconds">From the validated case to the optimum with its duals.</param>
public sealed record SolverReport(string Engine, double Seconds, int Iterations)
{
    /// <summary>The engine that was asked first, if this one had to take over from it. The seconds then include its try.</summary>
    public string? FallbackFrom { get; init; }

    /// <summary>Why it had to.</summary>
    public string? FallbackReason { get; init; }
}

/// <summary>One reason why a market is infeasible. An entry that names a prosumer says nothing about any other.</summary>
public sealed record Cause
{
    public required string Message { get; init; }

    public string? Prosumer { get; init; }

    public string? Device { get; init; }

    public string? Constraint { get; init; }

    /// <summary>The first interval in which a requirement is out of reach, from 0.</summary>
    public int? Interval { get; init; }

    /// <summary>How much is missing, in the unit given.</summary>
    public double? Shortfall { get; init; }

    /// <summary>kW, kWh, kvar, °C, pu², pu, kVA, A, or "state" for the unit of a linear device's state.</summary>
    public string? Unit { get; init; }

    /// <summary>A mechanism under which the same bids would clear.</summary>
    public Cases.Mechanism? WouldClearWith { get; init; }
}
