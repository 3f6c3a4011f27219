using System.Globalization;

namespace MarketOperator.Client;

/// <summary>What you receive from one market; negative when you pay. Money is exact, with six places.</summary>
/// <param name="Amount">Energy plus limits plus reactive.</param>
public sealed record LedgerEntry(
    string Market,
    DateTimeOffset HorizonStart,
    string Account,
    string Currency,
    int Prosumers,
    decimal Energy,
    decimal Limits,
    decimal Amount,
    DateTimeOffset PostedAt
) : Document
{
    public string? Aggregator { get; init; }

    /// <summary>From reactive power, which has a price only in an island.</summary>
    public decimal Reactive { get; init; }
}

/// <summary>The sums of a period's entries in one currency.</summary>
public sealed record LedgerTotal(string Currency, int Entries, decimal Energy, decimal Limits, decimal Amount)
    : Document
{
    public decimal Reactive { get; init; }
}

/// <summary>The markets whose horizons start at or after one bound, and before the other. Null is no bound.</summary>
public sealed class Period
{
    private Period(string? from, string? to) => (From, To) = (from, to);

    public static Period All { get; } = new(null, null);

    internal string? From { get; }

    internal string? To { get; }

    /// <summary>By the date that each horizon's own start shows.</summary>
    public static Period Dates(DateOnly? from, DateOnly? to) => new(Iso(from), Iso(to));

    public static Period Times(DateTimeOffset? from, DateTimeOffset? to) => new(Iso(from), Iso(to));

    private static string? Iso(IFormattable? bound) => bound?.ToString("O", CultureInfo.InvariantCulture);
}
