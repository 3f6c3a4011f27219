using MarketOperator.Core.Settlement;

namespace MarketOperator.Api.Ledger;

/// <summary>What one account receives from a market's clearing or from one of its settlement runs; negative when it pays. Money is an exact decimal with six places, as text.</summary>
/// <param name="Prosumers">How many prosumers' incomes it adds up.</param>
/// <param name="Energy">The sum of their energyIncome, each rounded on its own.</param>
/// <param name="Limits">The sum of their limitIncome, each rounded on its own.</param>
/// <param name="Amount">The sum of its five parts. The surplus and rounding accounts have only an amount.</param>
internal sealed record LedgerEntry(
    string Market,
    DateTimeOffset HorizonStart,
    Account Account,
    string Currency,
    int Prosumers,
    string Energy,
    string Limits,
    string Amount,
    DateTimeOffset PostedAt,
    string? Aggregator = null
)
{
    /// <summary>The sum of their reactiveIncome, each rounded on its own. It is zero but in an island.</summary>
    public string Reactive { get; init; } = Money.Format(0);

    /// <summary>What a settlement run changed of their imbalanceIncome.</summary>
    public string Imbalance { get; init; } = Money.Format(0);

    /// <summary>What a settlement run changed of their breachIncome.</summary>
    public string Breach { get; init; } = Money.Format(0);

    /// <summary>The settlement run that posted it, from 1; 0 for the clearing.</summary>
    public int Run { get; init; }

    /// <summary>In a statement by prosumer.</summary>
    public string? Prosumer { get; init; }
}

/// <summary>The sums of all the entries in one currency.</summary>
internal sealed record LedgerTotal(string Currency, int Entries, string Energy, string Limits, string Amount)
{
    public string Reactive { get; init; } = Money.Format(0);

    public string Imbalance { get; init; } = Money.Format(0);

    public string Breach { get; init; } = Money.Format(0);
}

/// <summary>Part of a list of entries, in the order of their horizons' starts.</summary>
/// <param name="Totals">Of the whole list, and on its first page only.</param>
/// <param name="Next">The cursor of the next page; absent on the last.</param>
internal sealed record Statement(
    IEnumerable<LedgerEntry> Items,
    IEnumerable<LedgerTotal>? Totals = null,
    string? Next = null
);
