using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Text;

namespace MarketOperator.Formats.Networks;

/// <summary>The files of one upload, which are all that a reader can reach. Paths are found in any letter case and with either slash.</summary>
internal sealed class NetworkFiles
{
    private readonly Dictionary<string, ReadOnlyMemory<byte>> contents = new(StringComparer.Ordinal);
    private readonly Dictionary<string, List<string>> spellings = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Relative, with forward slashes.</summary>
    public IReadOnlyCollection<string> Paths => contents.Keys;

    /// <summary>Where to look for any other file. Only the command line has one; an upload never does.</summary>
    public LocalDisk? Disk { get; init; }

    public static NetworkFiles Of(string path, ReadOnlyMemory<byte> bytes)
    {
        var files = new NetworkFiles();
        files.Add(path, bytes);
        return files;
    }

    /// <returns>The path as it is kept.</returns>
    public string Add(string path, ReadOnlyMemory<byte> bytes)
    {
        var kept = Normalise(path, "")
            ?? throw new ImportException(new Place(path), "This path does not lie inside the upload.");
        if (!contents.TryAdd(kept, bytes))
            throw new ImportException(new Place(path), "The upload holds two files of this name.");
        spellings.TryAdd(kept, []);
        spellings[kept].Add(kept);
        return kept;
    }

    /// <param name="folder">What the path is relative to; by default the top of the upload.</param>
    /// <returns>The path as it is kept; null if there is no such file, or the path is absolute or leads outside.</returns>
    public string? Find(string path, string folder = "")
    {
        if (Normalise(path, folder) is not { } wanted || !spellings.TryGetValue(wanted, out var found))
            return Disk?.Find(path, folder);
        return contents.ContainsKey(wanted) ? wanted
            : found is [var only] ? only
            : throw new ImportException(
                new Place(wanted),
                $"This could mean any of {ImportWarnings.Some(found)}, which differ only in letter case."
            );
    }

    public ReadOnlyMemory<byte> Bytes(string path) =>
        Find(path) is not { } kept ? throw new ImportException(new Place(path), "The upload has no such file.")
        : contents.TryGetValue(kept, out var bytes) ? bytes
        : Disk!.Bytes(kept);

    /// <summary>Decoded anew at each call, with lines that end in \n.</summary>
    public string Text(string path) => TextFile.Decode(Bytes(path).Span);

    public static string FolderOf(string keptPath) => keptPath[..Math.Max(0, keptPath.LastIndexOf('/'))];

    /// <returns>Null if the path is absolute or leads outside the upload.</returns>
    public static string? Normalise(string path, string folder)
    {
        if (path is ['/' or '\\', ..] or [_, ':', '/' or '\\', ..])
            return null;
        var parts = new List<string>();
        foreach (var part in $"{folder}/{path}".Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries))
        {
            if (part == ".." && parts.Count == 0)
                return null;
            if (part == "..")
                parts.RemoveAt(parts.Count - 1);
            else if (part != ".")
                parts.Add(part);
        }
        return string.Join('/', parts);
    }
}
