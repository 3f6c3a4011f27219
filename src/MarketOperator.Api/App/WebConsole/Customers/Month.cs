using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;

namespace MarketOperator.Api.WebConsole.Customers;

/// <summary>A calendar month. A market belongs to the one in which its horizon starts, by its own clocks.</summary>
internal readonly record struct Month(DateOnly First)
{
    public string Key => First.ToString("yyyy-MM", CultureInfo.InvariantCulture);

    public string Name => First.ToString("MMMM yyyy", CultureInfo.InvariantCulture);

    public Period Period => new($"{Key}-01", $"{Plus(1).Key}-01");

    public static Month Of(DateTimeOffset local) => new(new(local.Year, local.Month, 1));

    public static Month Read(string text) =>
        DateOnly.TryParseExact(text, "yyyy-MM", CultureInfo.InvariantCulture, DateTimeStyles.None, out var first)
        && first.Year is > 1900 and < 9000
            ? new(first)
            : throw Refuse.Invalid("?month", "Give a year and a month, such as 2030-01.");

    public Month Plus(int months) => new(First.AddMonths(months));
}
