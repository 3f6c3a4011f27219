using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Api.Settlements;

/// <summary>A market's binding intervals, settled by the meter. Its incomes are totals: the ledger has what each run changed.</summary>
/// <param name="Run">From 1.</param>
/// <param name="ImbalancePrice">π(t), in currency per kWh.</param>
/// <param name="Prosumers">An aggregator sees its own.</param>
internal sealed record SettlementView(
    string Market,
    int Run,
    DateTimeOffset SettledAt,
    Horizon Horizon,
    string Currency,
    double[] ImbalancePrice,
    IReadOnlyList<SettledProsumer> Prosumers
)
{
    /// <summary>What the upstream gets for the sum of the imbalances; in an island, the account losses. For the operator only.</summary>
    public double? BalancingIncome { get; init; }

    /// <summary>For the operator only.</summary>
    public MeteredGrid? Grid { get; init; }
}

/// <summary>How well the envelopes on a feeder were kept, by the last run of each settled market.</summary>
/// <param name="Intervals">How many were settled.</param>
/// <param name="BrokenIntervals">In how many of those the metered powers pass a limit under AC power flow.</param>
/// <param name="BrokenWhileKept">In how many of those every envelope was kept, and everyone was metered. The model or the background is then at fault.</param>
internal sealed record FeederCompliance(
    string Feeder,
    int Intervals,
    int BrokenIntervals,
    int BrokenWhileKept,
    double? LowestVoltagePu,
    double? HighestVoltagePu,
    IEnumerable<ProsumerCompliance> Prosumers
);

/// <summary>How well a prosumer kept its envelope.</summary>
/// <param name="Intervals">How many were settled with its readings.</param>
/// <param name="OutsideIntervals">In how many of those it was outside.</param>
/// <param name="MostOutsideKw">The furthest that it was outside, either way.</param>
internal sealed record ProsumerCompliance(
    string Prosumer,
    int Intervals,
    int OutsideIntervals,
    double OutsideKwh,
    double MostOutsideKw
)
{
    /// <summary>What it took from the grid in those intervals.</summary>
    public double ImportKwh { get; init; }

    /// <summary>What it sent to the grid in those intervals.</summary>
    public double ExportKwh { get; init; }

    /// <summary>At its connection, as the metered powers imply. For the operator only, as is the next.</summary>
    public double? LowestVoltagePu { get; init; }

    public double? HighestVoltagePu { get; init; }
}
