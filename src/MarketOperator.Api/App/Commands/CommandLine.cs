using System.CommandLine;
using System.CommandLine.Invocation;
using MarketOperator.Api.Commands.Demo;
using MarketOperator.Api.Commands.Planning;
using MarketOperator.Api.Commands.Verify;
using MarketOperator.Api.Hosting;
using MarketOperator.Engines;

namespace MarketOperator.Api.Commands;

internal static class CommandLine
{
    private const string Name = "market-operator";

    public static async Task<int> RunAsync(string[] args)
    {
        EarlyCompilation.Begin();
        var (settings, others) = HostArguments.Split(args);
        var serve = ServeCommand.Create(settings);
        var root = new RootCommand(
            "Runs a local energy market on a distribution feeder. Without a command, it serves. "
                + "A setting is an environment variable, such as MarketOperator__OperatorKey, or an argument, such as --MarketOperator:DataDirectory FOLDER."
        )
        {
            serve,
            StudyCommand.Create(settings),
            DemoCommand.Create(settings),
            ImportCommand.Create(settings),
            ClearCommand.Create(settings),
            VerifyCommand.Create(settings),
            ExportMpsCommand.Create(settings),
        };
        root.HelpName = Name;
        root.Options.Add(UrlsOption());
        root.SetAction((_, _) => ServeCommand.RunAsync(settings));

        var parsed = root.Parse(others, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            foreach (var error in parsed.Errors)
                Terminal.Tell(error.Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal));
            Terminal.Tell(
                $"See: {Name} {(parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ")}--help"
            );
            return ExitCode.BadInput;
        }

        try
        {
            // Signals are left to the host, which finishes its requests first; exceptions to the command that knows their meaning.
            return await parsed.InvokeAsync(
                new InvocationConfiguration { ProcessTerminationTimeout = null, EnableDefaultExceptionHandler = false }
            );
        }
        catch (Exception error) when (MemoryShortage.Is(error))
        {
            Terminal.Tell($"Failed: The command {MemoryShortage.Describe()}");
            return ExitCode.Failed;
        }
    }

    /// <summary>For the help, and to refuse a missing value. The value itself reaches the host as a setting.</summary>
    public static Option<string> UrlsOption() =>
        new("--urls")
        {
            Description = "Where to listen, such as http://127.0.0.1:5080. Separate several with semicolons.",
            HelpName = "urls",
        };

    public static Option<int> NumberOption(string name, string description, int defaultValue, int min, int max) =>
        new(name)
        {
            Description = description,
            HelpName = "n",
            DefaultValueFactory = _ => defaultValue,
            CustomParser = result =>
            {
                if (!int.TryParse(result.Tokens[0].Value, out var value) || value < min || value > max)
                    result.AddError(
                        $"{name} takes a whole number from {min} to {max}, not '{result.Tokens[0].Value}'."
                    );
                return value;
            },
        };
}
