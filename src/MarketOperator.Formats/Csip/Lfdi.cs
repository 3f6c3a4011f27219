using System.Globalization;
using System.Security.Cryptography;

namespace MarketOperator.Formats.Csip;

/// <summary>A device's long-form id in IEEE 2030.5: the first 160 bits of its certificate's SHA-256, in hexadecimal capitals.</summary>
internal static class Lfdi
{
    private const int Digits = 40;

    public static string Of(ReadOnlySpan<byte> certificateDer) =>
        Convert.ToHexString(SHA256.HashData(certificateDer))[..Digits];

    /// <summary>Without the dashes, colons or spaces that labels and tools put in.</summary>
    public static string Tidy(string text) =>
        string.Concat(text.Where(letter => letter is not ('-' or ':' or ' '))).ToUpperInvariant();

    public static bool IsValid(string tidy) => tidy.Length == Digits && tidy.All(char.IsAsciiHexDigitUpper);

    /// <summary>The SFDI: the first 36 bits in decimal, and a digit that makes the sum of all a multiple of ten.</summary>
    public static long ShortForm(string lfdi)
    {
        var number = long.Parse(lfdi.AsSpan(0, 9), NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return 10 * number + (10 - number.ToString(CultureInfo.InvariantCulture).Sum(digit => digit - '0') % 10) % 10;
    }
}
