namespace MarketOperator.Formats.Meters;

/// <summary>A meter's id, which in Australia is its National Metering Identifier.</summary>
internal static class Nmi
{
    /// <summary>The same for every spelling: in capitals, without outer spaces, and without an NMI's check digit.</summary>
    public static string KeyOf(string meter)
    {
        var key = meter.Trim().ToUpperInvariant();
        return key.Length == 11 && key[10] == CheckDigit(key[..10]) ? key[..10] : key;
    }

    // Luhn's, over the characters' ASCII codes: every other one is doubled, from the last.
    private static char CheckDigit(string nmi)
    {
        var sum = nmi.Select((letter, i) => letter * (i % 2 == 1 ? 2 : 1))
            .Sum(code => code / 100 + code / 10 % 10 + code % 10);
        return (char)('0' + (10 - sum % 10) % 10);
    }
}
