using System.Reflection;
using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using Assembly = System.Reflection.Assembly;

namespace MarketOperator.Api.Tests.Architecture;

/// <summary>A project laid out as Area/Feature/File.cs. A namespace names the feature, and leaves the area out.</summary>
/// <param name="Areas">Each may use only those before it.</param>
/// <param name="RootArea">The one that holds the project's root namespace.</param>
internal sealed partial record Layout(Assembly Assembly, string[] Areas, string RootArea)
{
    private static readonly string Sources = Path.GetFullPath(
        "../../src",
        typeof(Layout)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(item => item.Key == "OpenApiFile")
            .Value!
    );

    private readonly Lazy<ArchUnitNET.Domain.Architecture> compiled = new(() =>
        new ArchLoader().LoadAssembly(Assembly).Build()
    );

    private string Root => Assembly.GetName().Name!;

    private string Folder => Path.Join(Sources, Root);

    /// <summary>Each of the project's types, with each of them that it uses.</summary>
    public IEnumerable<(IType User, IType Used)> Uses() =>
        from user in compiled.Value.Types
        where IsOwn(user)
        from dependency in user.Dependencies
        from used in ArgumentsIn(dependency.TargetGenericArguments).Prepend(dependency.Target)
        where IsOwn(used)
        select (user, used);

    public IEnumerable<string> UsesOfLaterAreas()
    {
        var ranks = Features().ToDictionary(found => found.Feature, found => Array.IndexOf(Areas, found.Area));
        var byTypes = Uses()
            .Select(use =>
                (Who: use.User.FullName, From: use.User.Namespace.FullName, To: use.Used.Namespace.FullName)
            );

        // A constant leaves no trace in the assembly, but its using line does.
        var byLines =
            from file in Files()
            from line in UsingLine().Matches(file.Text)
            where IsOwn(line.Groups[1].Value)
            select (Who: file.Path, From: file.Namespace, To: line.Groups[1].Value);
        return byTypes
            .Concat(byLines)
            .Where(use => ranks[FeatureOf(use.To)] > ranks[FeatureOf(use.From)])
            .Select(use => $"{use.Who} uses {use.To}")
            .Distinct();
    }

    public IEnumerable<string> MisplacedFiles()
    {
        var areas = Features().ToLookup(found => found.Feature, found => found.Area);
        return Files().Where(file => !IsInPlace(file)).Select(file => $"{file.Path} declares {file.Namespace}");

        bool IsInPlace(SourceFile file)
        {
            var (folders, feature) = (file.Path.Split(Path.DirectorySeparatorChar)[..^1], FeatureOf(file.Namespace));
            return areas[feature].ToArray() is [var area]
                && folders.ElementAtOrDefault(0) == area
                && (folders.ElementAtOrDefault(1) ?? "") == feature;
        }
    }

    public string FeatureOf(string space) => space[Root.Length..].Split('.').ElementAtOrDefault(1) ?? "";

    private static IEnumerable<IType> ArgumentsIn(IEnumerable<GenericArgument> arguments) =>
        arguments.SelectMany(argument => ArgumentsIn(argument.GenericArguments).Prepend(argument.Type));

    [GeneratedRegex(@"^using (?:static |\w+ = )?([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex UsingLine();

    [GeneratedRegex(@"^namespace ([\w.]+)", RegexOptions.Multiline)]
    private static partial Regex NamespaceLine();

    private bool IsOwn(IType type) =>
        !type.IsGenericParameter && !type.IsCompilerGenerated && IsOwn(type.Namespace.FullName);

    private bool IsOwn(string space) => $"{space}.".StartsWith($"{Root}.", StringComparison.Ordinal);

    private IEnumerable<(string Area, string Feature)> Features() =>
        Areas
            .SelectMany(area =>
                Directory.GetDirectories(Path.Join(Folder, area)).Select(path => (area, Path.GetFileName(path)))
            )
            .Append((RootArea, ""));

    private IEnumerable<SourceFile> Files() =>
        from full in Directory.EnumerateFiles(Folder, "*.cs", SearchOption.AllDirectories)
        let path = Path.GetRelativePath(Folder, full)
        where path.Split(Path.DirectorySeparatorChar)[0] is not ("bin" or "obj")
        let text = File.ReadAllText(full)
        let space = NamespaceLine().Match(text).Groups[1].Value
        where IsOwn(space)
        select new SourceFile(path, space, text);

    private sealed record SourceFile(string Path, string Namespace, string Text);
}
