using System.Text.RegularExpressions;

namespace MarketOperator.Commands.Tests.Aggregators;

public class QuickStartTests
{
    private static readonly string Page = Checkout.Read("docs/guides/quick-start.md");

    [Theory]
    [InlineData("With curl", "sh", "samples/quick-start.sh", 3)]
    [InlineData("With Python", "python", "samples/quick_start.py", 0)]
    [InlineData("Follow the day", "python", "samples/rolling.py", 0)]
    [InlineData("With .NET", "csharp", "samples/Aggregator/Program.cs", 0)]
    public void The_page_shows_the_sample_as_it_is(string heading, string language, string file, int headerLines) =>
        Assert.Equal(Lines(Checkout.Read(file)).Skip(headerLines), Lines(Blocks(heading, language)));

    [Fact]
    public async Task Each_sample_prints_what_the_page_says_in_the_sandbox()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The samples need bash, curl, jq and python3.");
        using var sandbox = new Tool(
            "python3",
            [Checkout.PathOf("samples/sandbox.py"), "dotnet", typeof(Program).Assembly.Location],
            null
        );
        try
        {
            var settings = (await sandbox.ReadAsync("^export (.+)"))
                .Split(' ')
                .Select(setting => setting.Split('=', 2))
                .ToDictionary(pair => pair[0], pair => pair[1]);
            settings["no_proxy"] = "127.0.0.1";

            (string Heading, string Program, string File)[] samples =
            [
                ("With curl", "bash", Checkout.PathOf("samples/quick-start.sh")),
                ("With Python", "python3", Checkout.PathOf("samples/quick_start.py")),
                ("With .NET", "dotnet", Path.Join(AppContext.BaseDirectory, "Aggregator.dll")),
                ("Follow the day", "python3", Checkout.PathOf("samples/rolling.py")),
            ];
            foreach (var (heading, program, file) in samples)
            {
                using var sample = new Tool(program, [file], settings);
                Assert.Equal(new Exit(0, Blocks(heading, "text"), ""), await sample.ExitAsync());
            }
        }
        finally
        {
            await sandbox.SignalAsync("TERM");
        }

        Assert.Empty(Directory.GetFileSystemEntries(sandbox.Temporary, "tmp*"));
    }

    [Fact]
    public void The_references_examples_are_those_that_the_tests_run()
    {
        var tests = string.Join(
            '\n',
            Lines(Checkout.Read("tests/MarketOperator.Commands.Tests/Aggregators/ManualTests.cs"))
                .Select(line => line.Trim())
        );
        var examples = Regex.Matches(
            Checkout.Read("docs/guides/client.md"),
            "```csharp\n(.*?)```",
            RegexOptions.Singleline
        );

        Assert.NotEmpty(examples);
        Assert.All(examples, example =>
            Assert.Contains(string.Join('\n', Lines(example.Groups[1].Value).Select(line => line.Trim())), tests)
        );
    }

    private static string Blocks(string heading, string language) =>
        string.Concat(
            Regex
                .Matches(
                    Page.Split("\n## ").Single(section => section.StartsWith(heading, StringComparison.Ordinal)),
                    $"```{language}\n(.*?)```",
                    RegexOptions.Singleline
                )
                .Select(block => block.Groups[1].Value)
        );

    private static string[] Lines(string text) => text.Split('\n', StringSplitOptions.RemoveEmptyEntries);
}
