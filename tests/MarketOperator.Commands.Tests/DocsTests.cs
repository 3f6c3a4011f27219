using System.Text.RegularExpressions;

namespace MarketOperator.Commands.Tests;

public sealed class DocsTests
{
    [Fact]
    public void Every_relative_link_and_anchor_resolves()
    {
        var links = (
            from page in FilesIn("docs", "*.md").Append("README.md")
            from link in Regex.Matches(Prose(page), @"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
            select (Page: page, File: link.Groups[1].Value, Anchor: link.Groups[2].Value)
        ).ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            var target = link.File == "" ? link.Page : Path.Join(Path.GetDirectoryName(link.Page), link.File);
            Assert.True(Path.Exists(Checkout.PathOf(target)), $"There is no {target}.");
            Assert.True(link.Anchor == "" || Anchors(target).Contains(link.Anchor), $"{target} has no such heading.");
        });
    }

    [Fact]
    public void The_source_map_names_only_files_that_exist()
    {
        string[] files = [.. FilesIn("src", "*.cs"), .. FilesIn("tests", "*.cs")];
        var names = Regex.Matches(Prose("docs/development/source.md"), @"`([\w/.]+\.cs)`");

        Assert.NotEmpty(names);
        Assert.All(names.Select(name => $"/{name.Groups[1].Value}"), name =>
            Assert.Contains(files, file => file.EndsWith(name, StringComparison.Ordinal))
        );
    }

    private static IEnumerable<string> FilesIn(string folder, string pattern) =>
        Directory
            .EnumerateFiles(Checkout.PathOf(folder), pattern, SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Checkout.Root, path).Replace('\\', '/'));

    private static string Prose(string page) =>
        Regex.Replace(Checkout.Read(page), "```.*?```", "", RegexOptions.Singleline);

    // As GitHub makes them of headings.
    private static IEnumerable<string> Anchors(string page) =>
        from heading in Regex.Matches(Prose(page), "^#+ (.*)$", RegexOptions.Multiline)
        select Regex.Replace(heading.Groups[1].Value, @"[^\w -]", "").Replace(' ', '-').ToLowerInvariant();
}
