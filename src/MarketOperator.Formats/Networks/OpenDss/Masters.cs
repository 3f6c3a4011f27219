using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss;

/// <summary>Finds the script to start from: one that defines a circuit, itself or through others, and that no other script reads.</summary>
internal static class Masters
{
    /// <param name="scripts">The upload's files that are OpenDSS.</param>
    /// <returns>That script, or all that could be meant; none if no script defines a circuit.</returns>
    public static HashSet<string> Among(NetworkFiles files, IEnumerable<string> scripts)
    {
        var finder = new ScriptFiles(files, new Budget());
        var (defining, readers) = (new List<string>(), new List<(string Read, string By)>());
        foreach (var path in scripts)
        {
            foreach (var opening in Openings(files.Text(path)))
            {
                if (opening.Command == "new" && opening.Class.Equals("circuit", StringComparison.OrdinalIgnoreCase))
                    defining.Add(path);
                else if (
                    opening.Command != "new"
                    && finder.Find(opening.Target, NetworkFiles.FolderOf(path)) is { } read
                    && read != path
                )
                    readers.Add((read, path));
            }
        }
        var readersOf = readers.ToLookup(pair => pair.Read, pair => pair.By);
        var (leading, seen) = (defining.Distinct().ToList(), defining.ToHashSet());
        for (var i = 0; i < leading.Count; i++)
            leading.AddRange(readersOf[leading[i]].Where(seen.Add));
        // Scripts that read each other in a circle have no top, and are refused when they are read.
        var tops = leading.FindAll(path => !readersOf.Contains(path));
        return tops.Count == 1 ? [.. tops] : [.. defining, .. tops];
    }

    /// <summary>How the lines that say New, Redirect or Compile begin.</summary>
    public static IEnumerable<Opening> Openings(string text)
    {
        foreach (var (_, line) in ScriptLines.Of(text))
        {
            var words = line;
            if (
                words.Next() is { Name: null, Text.Length: > 2 } first
                && Keywords.Commands.Find(first.Text) is ("new" or "redirect" or "compile") and var command
                && words.Next() is { } target
            )
            {
                yield return new Opening(command, target.Text);
            }
        }
    }

    internal readonly record struct Opening(string Command, string Target)
    {
        public string Class => Target.Split('.', 2) is [var kind, _] ? kind.Trim() : "";

        public bool NamesAFile =>
            Target.LastIndexOf('.') is > 0 and var dot
            && Target[(dot + 1)..] is [_, ..] extension
            && extension.All(char.IsAsciiLetter);
    }
}
