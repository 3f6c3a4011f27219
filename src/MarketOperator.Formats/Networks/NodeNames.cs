using System.Text;
using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Networks;

/// <summary>Turns a file's names into ids, changing as few as the rules for ids allow.</summary>
internal static class NodeNames
{
    public const int Longest = Fields.LongestId;

    public static Dictionary<string, string> Of(IReadOnlyList<string> names, ImportWarnings warnings)
    {
        var ids = names.Where(name => AsId(name) == name).ToDictionary(name => name, StringComparer.Ordinal);
        var (taken, number) = (ids.Keys.ToHashSet(StringComparer.Ordinal), 1);
        foreach (var name in names.Where(name => !ids.ContainsKey(name)))
        {
            var id = AsId(name);
            while (!taken.Add(id))
                id = $"{AsId(name, Longest - 10)}~{++number}";
            ids[name] = id;
            warnings.Add(
                $"Names that are blank, hold control characters or are longer than {Longest} characters cannot be ids, and became",
                id
            );
        }
        return ids;
    }

    public static string AsId(string name, int longest = Longest)
    {
        var id = new StringBuilder();
        foreach (var rune in name.EnumerateRunes().TakeWhile(rune => id.Length + rune.Utf16SequenceLength <= longest))
            id.Append(Rune.IsControl(rune) ? "_" : rune.ToString());
        return id.ToString() is var text && !string.IsNullOrWhiteSpace(text) ? text : "_";
    }
}
