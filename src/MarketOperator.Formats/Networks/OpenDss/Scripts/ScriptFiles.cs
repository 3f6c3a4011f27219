using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>Finds what a script refers to, in the upload alone.</summary>
internal sealed partial class ScriptFiles(NetworkFiles files, Budget budget)
{
    public const string SendTheFolder = "Send the whole folder as a zip, with every file that the script refers to.";

    private const int LongestPath = 1024;

    private readonly Dictionary<string, string> texts = new(StringComparer.Ordinal);
    private readonly HashSet<string> binaries = [];
    private HashSet<string>? folders;

    /// <summary>An absolute path is of the author's machine, so the longest end of it that the upload has is taken.</summary>
    public string? Find(string path, string folder)
    {
        if (path.Length > LongestPath)
            return null;
        if (!IsAbsolute(path))
            return files.Find(path, folder) ?? files.Find(path + ".dss", folder);
        var parts = path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries);
        return Enumerable
            .Range(0, parts.Length)
            .TakeLast(8)
            .Select(i => string.Join('/', parts[i..]))
            .Select(end => files.Find(end, folder) ?? files.Find(end))
            .FirstOrDefault(found => found is not null);
    }

    /// <summary>OpenDSS needs quotes round a name with blanks, but the meaning is plain without.</summary>
    public string? Find(List<Word> words, string folder) =>
        Find(words[0].Text, folder) ?? Find(string.Join(' ', words.Select(word => word.Text)), folder);

    public string Text(string path, Place wantedAt)
    {
        if (!texts.TryGetValue(path, out var text))
        {
            texts[path] = text = files.Text(path);
            budget.Earn(text.Length + Budget.PerFile);
        }
        budget.Spend(text.Length + Budget.PerFile, wantedAt);
        return text;
    }

    public ReadOnlyMemory<byte> Bytes(string path, Place wantedAt)
    {
        var bytes = files.Bytes(path);
        if (binaries.Add(path))
            budget.Earn(bytes.Length);
        budget.Spend(bytes.Length + Budget.PerFile, wantedAt);
        return bytes;
    }

    public bool HasFolder(string folder) => (folders ??= Folders()).Contains(folder);

    public static bool IsAbsolute(string path) => path is ['/' or '\\', ..] or [_, ':', ..];

    /// <summary>
    /// Whether a file's name says that it holds only what the import does not read, or only types, whose lack shows wherever one is used.
    /// </summary>
    public static bool IsDispensable(string path)
    {
        var name = path[(path.LastIndexOfAny(['/', '\\']) + 1)..];
        return Dispensable().IsMatch(name) && !Needed().IsMatch(Dispensable().Replace(name, " "));
    }

    private HashSet<string> Folders()
    {
        var all = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var path in files.Paths)
        {
            var folder = NetworkFiles.FolderOf(path);
            while (all.Add(folder))
                folder = NetworkFiles.FolderOf(folder);
        }
        return all;
    }

    [GeneratedRegex(
        "(load|pv)?[_ -]?(shape|profile)|monitor|(energy)?meters|coord|busxy|(line|xfmr)[_ -]?(code|geometr|spacing)|(wire|cn|ts)[_ -]?data|spectr(um|a)|tcc",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Dispensable();

    [GeneratedRegex(
        "load|line|trans|xfmr|pv|gen|cap|reg|stor|source|switch|cust|react|master|main",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Needed();
}
