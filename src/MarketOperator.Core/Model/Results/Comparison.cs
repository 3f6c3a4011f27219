using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Results;

/// <summary>The same bids under each of the three mechanisms.</summary>
public sealed record Comparison(IReadOnlyList<MechanismSummary> Mechanisms);

/// <summary>One mechanism's outcome. Money is in the case's currency; only a cleared market has any.</summary>
public sealed record MechanismSummary
{
    public required Mechanism Mechanism { get; init; }

    public required ResultStatus Status { get; init; }

    public double? Welfare { get; init; }

    public double? OperatorSurplus { get; init; }

    public IReadOnlyList<ProsumerIncome>? Prosumers { get; init; }

    public IReadOnlyList<Cause>? Diagnosis { get; init; }

    public string? Failure { get; init; }
}

/// <summary>What one prosumer gets out of a market, in currency.</summary>
/// <param name="Income">Energy income plus limit income.</param>
/// <param name="Payoff">Over the whole horizon: income, provisional or not, plus the utility of its devices.</param>
public sealed record ProsumerIncome(string Id, double Income, double Payoff);
