namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>
/// Names in OpenDSS's own order, which gives a value without a name its meaning, and an abbreviation too: it stands for the first name that it begins.
/// </summary>
internal sealed class Vocabulary
{
    private readonly Dictionary<string, int> positions = new(StringComparer.OrdinalIgnoreCase);
    private readonly string[] names;
    private readonly int placed;

    /// <param name="names">In lower case, between blanks. Those after a bar have no known position, and count only by three letters or more.</param>
    public Vocabulary(string names)
    {
        var parts = names
            .Split('|', 2)
            .Select(part => part.Split([' ', '\n', '\r'], StringSplitOptions.RemoveEmptyEntries))
            .ToList();
        (this.names, placed) = ([.. parts.SelectMany(part => part)], parts[0].Length);
        for (var i = 0; i < this.names.Length; i++)
            positions.TryAdd(this.names[i], i);
        for (var i = 0; i < this.names.Length; i++)
        {
            for (var length = i < placed ? 1 : 3; length < this.names[i].Length; length++)
                positions.TryAdd(this.names[i][..length], i);
        }
    }

    public IReadOnlyList<string> Names => names;

    public string? Find(string written) => positions.TryGetValue(written, out var position) ? names[position] : null;

    /// <summary>Each word with the name that it is for, which is null if that is unknown. A word without a name is for the one after the last.</summary>
    public IEnumerable<(string? Name, Word Word)> Match(List<Word> words)
    {
        int? position = -1;
        foreach (var word in words)
        {
            position = word.Name is null
                ? position + 1 < placed
                    ? position + 1
                    : null
                : positions.TryGetValue(word.Name, out var found)
                    ? found
                    : null;
            yield return (position is { } known ? names[known] : null, word);
        }
    }
}
