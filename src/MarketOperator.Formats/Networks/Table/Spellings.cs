using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>Ids that differ only as a spreadsheet or a hand may write them: 2, 2.0 and 02, or "Bus 2" and "bus_2".</summary>
internal static partial class Spellings
{
    /// <summary>The same for ids that look alike.</summary>
    public static string Key(string id) =>
        Float().IsMatch(id) && double.TryParse(id, CultureInfo.InvariantCulture, out var number)
            ? number.ToString(CultureInfo.InvariantCulture)
            : Padding().Replace(WithoutPoint(Compatible(id)), "").ToUpperInvariant();

    public static string WithoutPoint(string id) =>
        Pointed().Match(id) is { Success: true } match ? match.Groups[1].Value : id;

    /// <summary>Whether one column has the other's numbers with a point, as pandas writes whole numbers beside an empty cell.</summary>
    public static bool HasStrayPoints(List<SheetRow> rows, int from, int to)
    {
        return HasThem(from, to) || HasThem(to, from);

        bool HasThem(int pointed, int plain) =>
            rows.TrueForAll(row => Pointed().IsMatch(row[pointed].Text) && !Pointed().IsMatch(row[plain].Text))
            && rows.Select(row => WithoutPoint(row[pointed].Text)).Intersect(rows.Select(row => row[plain].Text)).Any();
    }

    /// <summary>Refuses two spellings that leave the network in pieces. Where lines join them, they may well be two nodes.</summary>
    public static void Check(IEnumerable<(string Id, Place Place)> nodes, ParsedNetwork network)
    {
        var pieces = new DisjointSets();
        network.Branches.ForEach(branch => pieces.Join(branch.From, branch.To));
        var firsts = new Dictionary<string, (string Id, Place Place)>(StringComparer.Ordinal);
        foreach (var node in nodes.Where(node => !firsts.TryAdd(Key(node.Id), node)))
        {
            var first = firsts[Key(node.Id)];
            var both =
                $"'{Quote.Shorten(node.Id, 60)}' is written '{Quote.Shorten(first.Id, 60)}' on line {first.Place.Line}";
            if (pieces.Find(node.Id) != pieces.Find(first.Id))
                throw new ImportException(
                    node.Place,
                    $"{both}, and no line joins the two. Spell one node in one way, and two nodes clearly apart."
                );
            network.Warnings.Add("These look like two spellings of one node, but are read as two nodes", both);
        }
    }

    // Full-width digits, and accents as signs of their own. Half of a surrogate pair cannot be normalised.
    private static string Compatible(string id) =>
        id.Any(char.IsSurrogate) || id.Contains('\uFFFE', StringComparison.Ordinal)
            ? id
            : id.Normalize(NormalizationForm.FormKC);

    [GeneratedRegex(@"\A([0-9]+)[.,]0{1,2}\z")]
    private static partial Regex Pointed();

    [GeneratedRegex(@"\A[0-9]{1,15}(?:\.0+|(?:\.[0-9]+)?[eE]\+[0-9]{1,2})\z")]
    private static partial Regex Float();

    // A mark between two digits is kept: 1-12 and 11-2 differ.
    [GeneratedRegex(@"(?<![0-9])[\s_'#+\p{Pd}]+|[\s_'\p{Pd}]+(?![0-9])|\p{Cf}|(?<![0-9.,])0+(?=[0-9])|(?<=\s)\s")]
    private static partial Regex Padding();
}
