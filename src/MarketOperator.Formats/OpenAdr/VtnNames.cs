using System.Collections.Frozen;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.OpenAdr;

/// <summary>Targets and currencies as a strict VTN takes them. The schema allows more, but one that is refused fails the whole event.</summary>
internal static class VtnNames
{
    private const int LongestTarget = 128;
    private const int LongestStem = 64;
    private const int SealLength = 8;

    // ISO 4217. The runtime's own list depends on the machine, and replicas must agree.
    private static readonly FrozenSet<string> Currencies = """
        AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD
        CDF CHE CHF CHW CLF CLP CNY COP COU CRC CUC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL
        GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW
        KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN
        NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SLL
        SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD USN UYI UYU UYW UZS VED VES
        VND VUV WST XAF XAG XAU XBA XBB XBC XBD XCD XCG XDR XOF XPD XPF XPT XSU XTS XUA XXX YER ZAR ZMW ZWG ZWL
        """.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).ToFrozenSet();

    /// <summary>Null for a code that ISO 4217 does not have.</summary>
    public static string? Currency(string code) =>
        Currencies.TryGetValue(code.ToUpperInvariant(), out var known) ? known : null;

    /// <summary>
    /// The id itself if a VTN takes it. Otherwise what can be kept of it, a digest of all of it, and a seal over both.
    /// An id that bears such a seal is encoded too, so that nobody can take the name of another's target.
    /// </summary>
    public static string Target(string id)
    {
        if (
            id.Length <= LongestTarget
            && id.All(IsAllowed)
            && !id.Equals("null", StringComparison.OrdinalIgnoreCase)
            && !IsSealed(id)
        )
            return id;
        var stem = string.Concat(id.Take(LongestStem).Select(letter => IsAllowed(letter) ? letter : '_'));
        return Sealed($"{stem}-{SitePlan.Digest($"target\n{id}")}");
    }

    private static bool IsAllowed(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-';

    private static bool IsSealed(string id) => id.Length > SealLength && id == Sealed(id[..^SealLength]);

    private static string Sealed(string text) => text + SitePlan.Digest($"seal\n{text}")[..SealLength];
}
