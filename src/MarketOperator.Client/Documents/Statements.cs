using System.Globalization;

namespace MarketOperator.Client;

/// <summary>What you receive from a market's clearing, or from one of its settlement runs; negative when you pay. Money is exact, with six places.</summary>
/// <param name="Amount">The sum of its five parts.</param>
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

    /// <summary>For metered power that differs from the schedule.</summary>
    public decimal Imbalance { get; init; }

    /// <summary>Charges for metered power outside an envelope, and refunds of others' charges.</summary>
    public decimal Breach { get; init; }

    /// <summary>The settlement run that posted it, from 1; 0 for the clearing.</summary>
    public int Run { get; init; }

    /// <summary>In a statement by prosumer.</summary>
    public string? Prosumer { get; init; }
}

/// <summary>The sums of a period's entries in one currency.</summary>
public sealed record LedgerTotal(string Currency, int Entries, decimal Energy, decimal Limits, decimal Amount)
    : Document
{
    public decimal Reactive { get; init; }

    public decimal Imbalance { get; init; }

    public decimal Breach { get; init; }
}

/// <summary>The markets whose horizons start at or after one bound, and before the other. Null is no bound.</summary>
public sealed class Period
{
    private Period(string? from, string? to, string? prosumer = null) => (From, To, Prosumer) = (from, to, prosumer);

    public static Period All { get; } = new(null, null);

    internal string? From { get; }

    internal string? To { get; }

    /// <summary>If set, a statement has only this prosumer's part of each entry.</summary>
    public string? Prosumer { get; }

    public Period Of(string prosumer) => new(From, To, prosumer);

    /// <summary>By the date that each horizon's own start shows.</summary>
    public static Period Dates(DateOnly? from, DateOnly? to) => new(Iso(from), Iso(to));

    public static Period Times(DateTimeOffset? from, DateTimeOffset? to) => new(Iso(from), Iso(to));

    internal static string? Iso(IFormattable? bound) => bound?.ToString("O", CultureInfo.InvariantCulture);
}
