using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Clearing;

/// <summary>A prosumer facing announced prices, with its shares (limit trading), its envelope (envelopes) or neither (a node price).</summary>
public sealed record BestResponseQuery
{
    public required Horizon Horizon { get; init; }

    public required Prosumer Prosumer { get; init; }

    /// <summary>In currency per kWh: the uniform price, or under locational pricing the price of its node.</summary>
    public required Series EnergyPrice { get; init; }

    /// <summary>The limits it may trade.</summary>
    public IReadOnlyList<PricedShare> Limits { get; init; } = [];

    /// <summary>An envelope to stay within.</summary>
    public Envelope? Envelope { get; init; }

    /// <summary>The market's rule. Under `registered`, a prosumer that is not dispatchable earns nothing for counter-flow, and pays for what it keeps. Default: all.</summary>
    public CounterFlow? CounterFlow { get; init; }

    /// <summary>In currency per kvarh, where an island has one. Default 0.</summary>
    public Series? ReactivePrice { get; init; }

    /// <summary>The market's, if the prosumer may fall short.</summary>
    public double? ShortfallPrice { get; init; }

    /// <summary>How far it may, as its result gives it. Default 0.</summary>
    public Series? MostShortfallKw { get; init; }

    /// <summary>The same for reactive power.</summary>
    public Series? MostShortfallKvar { get; init; }
}

/// <summary>A share of one constraint and its price, as a cleared market announces them.</summary>
public sealed record PricedShare
{
    public required string Constraint { get; init; }

    /// <summary>β(t) ≥ 0, in currency per hour for each unit of the constraint.</summary>
    public required Series Price { get; init; }

    /// <summary>The share held before trading, in the constraint's unit.</summary>
    public required Series Share { get; init; }

    /// <summary>How much of the constraint each kW injected uses.</summary>
    public required double PerKw { get; init; }

    /// <summary>How much of the constraint each kvar injected uses. Default 0.</summary>
    public double PerKvar { get; init; }
}

/// <summary>The schedule that pays a prosumer best. Money is in the currency of the prices.</summary>
public sealed record BestResponseResult
{
    /// <summary>Cleared when there is a best schedule.</summary>
    public required ResultStatus Status { get; init; }

    /// <summary>In kW, positive into the grid.</summary>
    public double[]? InjectionKw { get; init; }

    /// <summary>In kvar, positive into the grid, where it has a choice.</summary>
    public double[]? ReactiveKvar { get; init; }

    /// <summary>Where it may fall short, what it adds to its net supply.</summary>
    public double[]? ShortfallKw { get; init; }

    public IReadOnlyList<DeviceSchedule>? Devices { get; init; }

    /// <summary>Of its devices, less the costs of reactive power and of any shortfall.</summary>
    public double? Utility { get; init; }

    public double? EnergyIncome { get; init; }

    /// <summary>From selling all of each share that the schedule leaves unused.</summary>
    public double? LimitIncome { get; init; }

    /// <summary>Where the query has a reactive price.</summary>
    public double? ReactiveIncome { get; init; }

    /// <summary>Utility plus all incomes.</summary>
    public double? Payoff { get; init; }

    public IReadOnlyList<Cause>? Diagnosis { get; init; }

    public string? Failure { get; init; }
}
