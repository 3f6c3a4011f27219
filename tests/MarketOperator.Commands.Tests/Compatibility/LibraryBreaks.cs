using System.Reflection;
using System.Text.RegularExpressions;
using PublicApiGenerator;

namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>What code that was compiled against one listing of a public API could trip over in another.</summary>
internal static class LibraryBreaks
{
    public static string Listing(Assembly assembly, Type[]? only = null) =>
        assembly
            .GeneratePublicApi(
                new ApiGeneratorOptions
                {
                    IncludeAssemblyAttributes = false,
                    IncludeTypes = only,
                    TreatRecordsAsClasses = false,
                }
            )
            .ReplaceLineEndings("\n")
            .TrimEnd() + "\n";

    public static List<string> Find(string released, string current)
    {
        var (before, after) = (Facts(released), Facts(current));
        var owners = before.Select(fact => fact.Owner).ToHashSet();
        return
        [
            .. before.Except(after).Select(fact => $"{fact.Owner}: removed or changed: {fact.Text}"),
            .. after
                .Except(before)
                .Where(fact => owners.Contains(fact.Owner) && fact.Binds)
                .Select(fact => $"{fact.Owner}: callers must now supply: {fact.Text}"),
        ];
    }

    // A type's bases and a property's accessors are facts of their own, so that one can be added.
    private static List<Fact> Facts(string listing)
    {
        List<Fact> facts = [];
        List<(int Depth, string Name, bool IsInterface)> scopes = [];
        foreach (var line in Regex.Replace(listing, @"\n\s+where ", " where ").Split('\n'))
        {
            var (text, depth) = (line.Trim().TrimEnd(','), line.Length - line.TrimStart().Length);
            if (text is "" or "{" or "}" || text[0] == '[')
                continue;
            scopes.RemoveAll(scope => scope.Depth >= depth);
            var type = Regex.Match(
                text,
                @"^(?<head>(\w+ )*?(?<kind>namespace|class|struct|record( struct)?|interface|enum) (?<name>[\w.]+(<.*?>)?))( : (?<bases>.*?))?(?<where> where .*?)?( \{ \})?$"
            );
            if (type.Success)
                scopes.Add((depth, type.Groups["name"].Value, type.Groups["kind"].Value == "interface"));

            var owner = string.Join('.', scopes.Select(scope => scope.Name));
            if (type.Success)
            {
                facts.Add(new Fact(owner, $"{type.Groups["head"]}{type.Groups["where"]}", Binds: false));
                facts.AddRange(
                    Regex
                        .Split(type.Groups["bases"].Value, ", (?![^<]*>)")
                        .Where(name => name != "")
                        .Select(name => new Fact(owner, $": {name}", scopes[^1].IsInterface))
                );
                continue;
            }

            var binds = scopes[^1].IsInterface || Regex.IsMatch(text, @"^(\w+ )*(required|abstract) ");
            var property = Regex.Match(text, @"^(.*) \{( [\w ]+;)+ \}$");
            string[] members = property.Success
                ? [.. property.Groups[2].Captures.Select(accessor => $"{property.Groups[1]} {{{accessor} }}")]
                : [text];
            facts.AddRange(members.Select(member => new Fact(owner, member, binds)));
        }

        return facts;
    }

    /// <param name="Binds">Whoever makes, derives from or implements the type must know of it.</param>
    private sealed record Fact(string Owner, string Text, bool Binds);
}
