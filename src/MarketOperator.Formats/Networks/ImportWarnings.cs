using System.Globalization;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Networks;

/// <summary>Collects warnings, one for each matter however many elements it concerns.</summary>
internal sealed class ImportWarnings
{
    private const int MostNamed = 5;

    private readonly OrderedDictionary<string, List<string>> matters = new(StringComparer.Ordinal);

    /// <param name="sentence">Whole, with its full stop.</param>
    public void Add(string sentence) => matters.TryAdd(sentence, []);

    /// <summary>Gives "Matter: a, b, c, d, e and 7 more."</summary>
    /// <param name="matter">Without a full stop, and the same for all elements that it concerns.</param>
    public void Add(string matter, string element)
    {
        Add(matter);
        matters[matter].Add(element);
    }

    public IReadOnlyList<string> ToList() =>
        [
            .. matters.Select(matter =>
                Quote.Shorten(
                    matter.Value.Count == 0 ? matter.Key : $"{matter.Key}: {Some(matter.Value.Distinct())}.",
                    2_000
                )
            ),
        ];

    /// <summary>As in "a, b, c, d, e and 7 more".</summary>
    public static string Some(IEnumerable<string> names, int most = MostNamed)
    {
        var all = names.ToList();
        var named = string.Join(", ", all.Take(most).Select(name => Quote.Shorten(name, NodeNames.Longest)));
        return all.Count <= most ? named : $"{named} and {all.Count - most} more";
    }

    /// <summary>A number in a message, the same in every culture.</summary>
    public static string Amount(double value) => (value + 0.0).ToString("G6", CultureInfo.InvariantCulture);
}
