using System.Globalization;

namespace MarketOperator.Core.Settlement;

/// <summary>The ledger's money: decimals with six places in every currency, since a home's hour is often worth less than a cent.</summary>
public static class Money
{
    public const int Places = 6;

    /// <summary>The most that a market's amounts may add up to, signs aside. Sums over 79,000 such markets still fit a decimal exactly.</summary>
    internal const double Largest = 1e18;

    /// <summary>Rounds the number as JSON shows it, halves to even, so that anyone can do the same in any language.</summary>
    public static decimal Round(double amount)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Abs(amount), Largest, nameof(amount));

        // A cast would round to 15 digits first.
        Span<char> text = stackalloc char[32];
        amount.TryFormat(text, out var length, provider: CultureInfo.InvariantCulture);
        return decimal.Round(
            decimal.Parse(text[..length], NumberStyles.Float, CultureInfo.InvariantCulture),
            Places,
            MidpointRounding.ToEven
        );
    }

    /// <summary>With all its places, such as -4.560000.</summary>
    public static string Format(decimal amount) => amount.ToString("F6", CultureInfo.InvariantCulture);
}
