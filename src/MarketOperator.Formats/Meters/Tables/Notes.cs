using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>
/// The text around a table's readings: its title, its footer, and the columns that are not read.
/// What it plainly states is used. Whatever else in it could change the meaning is named in a warning.
/// </summary>
internal sealed partial class Notes(IReadOnlyList<string> lines, MeterBook book)
{
    private readonly List<Label> labels = [.. lines.Select(Label.Of)];

    public IReadOnlyList<string> Lines => lines;

    /// <summary>The line that states the unit of the values, or a factor on them.</summary>
    public Label? Unit { get; } =
        lines
            .Select(line => (Match: UnitStatement().Match(line), Whole: Label.Of(line)))
            .Where(line => line.Match.Success)
            .Select(line => (Stated: Label.Of(line.Match.Groups["unit"].Value), line.Whole))
            .Where(line => !line.Stated.IsOther && line.Stated.Unit == line.Whole.Unit)
            .Select(line => line.Stated)
            .FirstOrDefault(label => label.Unit is not null || label.Qualifier.Factor != 1);

    public Side? Stamps { get; } =
        (lines.Any(StartStatement().IsMatch), lines.Any(EndStatement().IsMatch)) switch
        {
            (true, false) => Side.Start,
            (false, true) => Side.End,
            _ => null,
        };

    public bool SpeaksOfTotals => labels.Exists(label => label.SpeaksOfTotal);

    /// <summary>Whether the text could change what numbers mean, whatever table they are in.</summary>
    public static bool Matters(string text) =>
        Label.Of(text) is { Unit: not null } or { Role: Role.Export }
        || Telling().IsMatch(Label.Words(text))
        || ZoneText.Mentions(text).Count > 0;

    public static void Warn(string text, MeterBook book) =>
        book.Warnings.Add(
            "This text could change what the numbers mean, and is not taken into account",
            Channel.Quoted(text)
        );

    /// <summary>Names the lines that the table, as it is read, does not bear out.</summary>
    public void WarnOfTheRest(IReadOnlyList<Channel> channels, Side? stamps)
    {
        var signs = channels.Select(channel => channel.Role?.Sign() ?? book.Options.Sign).ToHashSet();
        var units = channels.Select(channel => channel.Unit?.Plain).ToHashSet();
        foreach (var label in labels)
        {
            var words = Label.Words(label.Text);
            var direction = Label.Of(Provenance().Replace(words, " ")).Role ?? RegisterIn(label.Text);
            if (
                Telling().IsMatch(words)
                || (label is { Unit: { } unit, IsOther: false } && !units.Contains(unit) && !Size().IsMatch(label.Text))
                || (
                    label.Qualifier is { Factor: not 1 } or { Doubt: not null }
                    && !label.IsOther
                    && !UnitStatement().IsMatch(label.Text)
                )
                || (label.Qualifier.Doubt is not null && Unit is null && UnitStatement().IsMatch(label.Text))
                || (direction is { } role && !book.Choice.IsMade && !signs.Contains(role.Sign()))
                || (stamps == Side.Start ? EndStatement() : StartStatement()).IsMatch(label.Text) && Stamps is not null
            )
                Warn(label.Text, book);
        }
    }

    // As in "Channel: B1".
    private static Role? RegisterIn(string line) =>
        Label.Of(line[(line.LastIndexOfAny([' ', ':', '=']) + 1)..]) is { IsAdditive: true } last ? last.Role : null;

    [GeneratedRegex(
        @"\A\W*(?:units?(?: of measure)?|uom|einheit|eenheid)[:= ]+(?<unit>.+)|\b(?:values?|readings?|figures|numbers|data|werte|angaben)(?: are| is)?(?: \w+ed| given| shown)? (?<unit>in [^;]+)|\A(?:energy|power) (?<unit>in \w+)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex UnitStatement();

    [GeneratedRegex(
        @"(?:interval|period|hour)[ -](?:beginning|starting)(?!\W*[0-9])|\b(?:time|stamp).*\b(?:start|beginning) of (?:the |each |its )?(?:interval|period)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex StartStatement();

    [GeneratedRegex(
        @"(?:interval|period|hour)[ -]ending(?!\W*[0-9])|\b(?:time|stamp).*\bend of (?:the |each |its )?(?:interval|period)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex EndStatement();

    [GeneratedRegex(
        @"\b(?:multipl\w+|divided?|scal(?:e|ed|ing)|(?<!power |loss |emission )fa[ck]tor|ratio|exponent|positive|negative|inverted|cumulative|accumulated|running totals?|missing|no ?data|no reading|fill value)\b"
    )]
    private static partial Regex Telling();

    // A file too is exported and generated, and a home may be a solar one.
    [GeneratedRegex(
        @"\b(?:data|csv|file) export\w*|\bexport (?:date|of|from)\b|\b(?:exported|generated|produced)\b(?! energy| to)|download\w*|solar home"
    )]
    private static partial Regex Provenance();

    [GeneratedRegex(@"[0-9] ?[kM]?W", RegexOptions.IgnoreCase)]
    private static partial Regex Size();
}
