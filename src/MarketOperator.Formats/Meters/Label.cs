using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Meters;

/// <summary>What the heading of a column, or the name of a channel, says of its numbers.</summary>
/// <param name="Name">The text without its unit.</param>
/// <param name="IsOther">They are not active power or energy: a price, a voltage, a running total.</param>
internal sealed partial record Label(string Text, string Name, Unit? Unit, Role? Role, bool IsOther)
{
    private const int Longest = 300;

    /// <summary>The name's letters and digits, in lower case.</summary>
    public string Key { get; } = KeyOf(Name);

    /// <summary>Whether the sender asked for it by name.</summary>
    public bool IsChosen { get; init; }

    public Qualifier Qualifier { get; init; } = Qualifier.None;

    /// <summary>Whether it has a word that is also used of a register's running total.</summary>
    public bool SpeaksOfTotal => TotalWord().IsMatch(Words(Name));

    public bool IsNet => NetWord().IsMatch(Words(Name));

    public bool IsAdditive => IsChosen || Separate().IsMatch(Key);

    public static string KeyOf(string text) =>
        string.Concat(text.Take(Longest).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>In lower case with single spaces, also from camelCase and snake_case.</summary>
    public static string Words(string text) =>
        WordBreak().Replace(text[..Math.Min(text.Length, Longest)], " ").ToLowerInvariant().Trim();

    public static Label Of(string text)
    {
        text = text[..Math.Min(text.Length, Longest)];
        var rest = text;
        var qualifier = Qualifier.Take(ref rest);
        var unit = UnitText().Matches(rest).Select(UnitOf).Distinct().ToList() is [var only] ? only : null;
        if (
            unit is { IsEnergy: true }
            && qualifier.PerHours == 1
            && text.Contains("h/h", StringComparison.OrdinalIgnoreCase)
        )
            (unit, qualifier) = (Unit.Find(unit.Name[..^1]), qualifier with { PerHours = null });
        var name = unit is null
            ? rest.Trim()
            : UnitText().Replace(rest, " ").Trim(' ', '_', '-', ',', ':', '/', '(', '[');
        if (unit is not null && qualifier.Remark is null)
            qualifier = qualifier with { Remark = BesideUnit(rest) };
        var words = Words(name);
        var isOther =
            OtherUnit().IsMatch(text) || NeverFlow().IsMatch(words) || (unit is null && OtherWord().IsMatch(words));
        return new(text, name, unit, isOther ? null : RoleOf(words), isOther) { Qualifier = qualifier };
    }

    // What shares the unit's brackets is about the unit, unless it is known to be about something else.
    private static string? BesideUnit(string text) =>
        Bracketed()
            .Matches(text)
            .Where(match => UnitText().IsMatch(match.Value))
            .Select(match => UnitText().Replace(match.Value, " ").Trim(' ', '(', ')', '[', ']', ',', ';'))
            .FirstOrDefault(rest => rest == "-" || (RoleOf(Words(rest)) is null && !Harmless().IsMatch(Words(rest))));

    private static Unit? UnitOf(Match match) =>
        Unit.Find($"{match.Groups["prefix"].Value}W{(match.Groups["hours"].Success ? "h" : "")}");

    private static Role? RoleOf(string words)
    {
        if (words.Contains("curtailable", StringComparison.Ordinal))
            return Meters.Role.Curtailable;
        var (isLoad, isGeneration, isImport, isExport) = (
            LoadWord().IsMatch(words),
            GenerationWord().IsMatch(words),
            ImportWord().IsMatch(words),
            ExportWord().IsMatch(words)
        );
        var isNet = NetWord().IsMatch(words);
        var (takes, gives) = (
            isLoad || isImport,
            isGeneration || isExport || (isNet && words.Contains("supply", StringComparison.Ordinal))
        );
        return takes == gives || DeviceWord().IsMatch(words) ? null
            : isNet ? (takes ? Meters.Role.NetLoad : Meters.Role.NetSupply)
            : isImport ? Meters.Role.Import
            : isExport ? Meters.Role.Export
            : takes ? Meters.Role.Load
            : Meters.Role.Generation;
    }

    [GeneratedRegex(@"[^\p{L}\p{N}]+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreak();

    // Also as k Wh, kW-hr and kilowatt hours. kW may end a word, as in netSupplyKw; a bare W must stand at the end or in brackets.
    [GeneratedRegex(
        """
            (?:(?<!feed.)\bin\ )?(?:[(\[]\ ?(?:in\ )?)?
            (?: (?<prefix>k)W
              | (?<![\p{L}0-9])(?:(?<prefix>[kM])[\ _-]?W | (?:(?<prefix>k)ilo[\ -]?|(?<prefix>m)ega[\ -]?)?watts? | W(?=[\ _·.-]?h))
              | (?<=^|[\ _(\[])W(?=\ ?[)\]]|$)
              | (?-i:(?<=[a-z])(?:(?<prefix>M)[Ww]|W)(?=h?$)) )
            (?<hours>[\ _·.-]?h(?:ours?|rs?)?)?(?!\p{L})(?:\ ?[)\]])?
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex UnitText();

    [GeneratedRegex(
        @"[$€£¢%°]|(?<!\p{L})(?:[km]?varh?|[km]?vah?)(?![\p{L}\p{M}])|kvar|kva\b|kwp\b|[(\[](?:k?V|A|Hz)[)\]]|/ ?m[2²]|(?:\b(?:c|ct|p|aud|eur|usd|gbp|nzd) ?/ ?|per ?_?)[km]wh|^[QK][0-9]$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex OtherUnit();

    [GeneratedRegex(
        @"reactive|apparent|cumulative|accumulated|capacity|price|z(?:ä|ae)hlerstand|meterstand|register read|\bgas\b(?! (?:turbine|engine|gen))|\b(?:costs?|today|counter|index|lifetime|limit|max|maximum|min|minimum|soc|stored)\b(?<!\d ?min)"
    )]
    private static partial Regex NeverFlow();

    [GeneratedRegex(
        @"temperature|voltage|frequency|irradiance|quality|status|postcode|serial|emission|radiation|zenith|azimuth|elevation|\b(?:temp|volts?|current|amps?|rate|tariff|flag|factor|pf|co2|notes?|comments?)\b"
    )]
    private static partial Regex OtherWord();

    [GeneratedRegex(@"load|consum|usage|demand|verbrauch|verbruik|\b(?:used|gc|cl)\b|^general$")]
    private static partial Regex LoadWord();

    [GeneratedRegex(@"generat|produ[ck]|solar|erzeugung|\b(?:pv|gg)\b")]
    private static partial Regex GenerationWord();

    [GeneratedRegex(
        @"import|from ?(?:the )?grid|grid (?:consum|usage)|purchas|offtake|afname|bezug|bezogen|^e[0-9]$|^(?:1 [0-9] )?1 (?:8|29) [0-9](?: 255)?$"
    )]
    private static partial Regex ImportWord();

    [GeneratedRegex(
        @"export|feed ?in|to ?(?:the )?grid|grid return|injecti|teruglever|einspeis|eingespeist|^b[0-9]$|^(?:1 [0-9] )?2 (?:8|29) [0-9](?: 255)?$"
    )]
    private static partial Regex ExportWord();

    [GeneratedRegex(@"\bnet(?:\b|supply|load|demand|consum|usage|import|export|generat)")]
    private static partial Regex NetWord();

    [GeneratedRegex(
        @"cumul|accum|\b(?:meter read\w*|register|totali[sz]er|running total|counter|index|lifetime)\b|stand\b"
    )]
    private static partial Regex TotalWord();

    [GeneratedRegex(@"[(\[][^()\[\]]+[)\]]")]
    private static partial Regex Bracketed();

    [GeneratedRegex(
        @"\A(?:(?:in|of|avg|average|mean|ac|el|e|active|real|total|net|power|energy|forecast|actual|estimated?)(?: |\z))*\z"
    )]
    private static partial Regex Harmless();

    [GeneratedRegex(@"batter|charg|\bself")]
    private static partial Regex DeviceWord();

    [GeneratedRegex("controlled|^(?:cl[0-9]?|[eb][0-9])$")]
    private static partial Regex Separate();
}
