using System.Text.RegularExpressions;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>Reads conductors as people write them: abcn, A-B-C, L1+N, 3P+N, RYB.</summary>
internal sealed partial class Lettering
{
    private const int Longest = 40;

    private static readonly string[] Alphabets = ["ABC", "RYB", "RWB", "RST", "UVW"];

    private readonly string alphabet;

    /// <param name="cells">All that name phases. They settle whether B is the second phase, or blue and the third.</param>
    public Lettering(IEnumerable<string> cells)
    {
        var uses = cells.CountBy(Plain).ToList();
        alphabet = Alphabets.MaxBy(letters =>
            uses.Where(use => Letters(use.Key, letters) is not null).Sum(use => use.Value)
        )!;
    }

    /// <returns>Some of abcn, in that order; or null if the text does not say.</returns>
    public string? Of(string text, bool isLine) =>
        (Plain(text), isLine) switch
        {
            ("3", true) => "abc",
            ("4", true) => "abcn",
            var (plain, _) => Letters(plain, alphabet),
        };

    public string Read(TableRow row, Quantity column, bool isLine)
    {
        var text = row.Text(column);
        return Of(text, isLine)
            ?? throw row.Fault(
                column,
                IsNumber(text)
                    ? $"'{text}' could be one phase's number, or how many there are. Name them, as in {(isLine ? "an, L2+N or abcn" : "a, L2 or abc")}."
                    : $"'{Quote.Shorten(text, Longest)}' does not name phases. Write some of {string.Join(", ", alphabet.ToCharArray())} or of L1, L2, L3, each once{(isLine ? ", and N for a neutral" : "")}."
            );
    }

    /// <summary>Whether any of these cells means fewer than three phases.</summary>
    public static bool NamesFewer(List<string> cells) =>
        new Lettering(cells) is var letters
        && cells
            .Distinct()
            .Any(cell =>
                letters.Of(cell, isLine: true) is { } named
                    ? !named.Contains("abc", StringComparison.Ordinal)
                    : IsNumber(cell)
            );

    private static bool IsNumber(string text) =>
        Plain(text) is "1" or "2" or "3" or "1P" or "1PH" or "2P" or "2PH" or "SINGLE";

    private static string Plain(string text) =>
        text.Length > Longest
            ? "?"
            : Marks().Replace(text.ToUpperInvariant(), "") switch
            {
                "3P" or "3PH" or "3PHASE" or "THREEPHASE" or "3W" or "3WIRE" or "ALL" => "123",
                "3PN" or "3PHN" or "3PHASEN" or "3N" or "4W" or "4WIRE" or "3P4W" => "123N",
                var rest => Words()
                    .Replace(rest, word => word.Value is "PEN" or "NEUTRAL" ? "N"
                        : word.Value is "PHASE" ? ""
                        : word.Value[..1]),
            };

    private static string? Letters(string text, string alphabet)
    {
        var digits =
            text is "123" or "123N" ? text
            : Numbered().IsMatch(text) ? text.Replace("L", "", StringComparison.Ordinal)
            : null;
        var places = (digits ?? text)
            .Select(letter => $"{(digits is null ? alphabet : "123")}N".IndexOf(letter, StringComparison.Ordinal))
            .Order()
            .ToList();

        // The neutral comes last: N/A is no phase a.
        return places is [>= 0 and < 3, ..] && text[0] != 'N' && places.Distinct().Count() == places.Count
            ? string.Concat(places.Select(place => "abcn"[place]))
            : null;
    }

    [GeneratedRegex(@"[\s,;+&/._\p{Pd}]")]
    private static partial Regex Marks();

    [GeneratedRegex("PHASE|PEN|NEUTRAL|RED|YELLOW|WHITE|BLUE")]
    private static partial Regex Words();

    [GeneratedRegex(@"\AL[123](?:L?[123])*N?\z")]
    private static partial Regex Numbered();
}
