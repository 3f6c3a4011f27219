using System.CommandLine;
using System.CommandLine.Parsing;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Synthetic;
using Spectre.Console;

namespace MarketOperator.Api.Commands.Demo;

internal static class DemoCommand
{
    public static Command Create(string[] settings)
    {
        var aggregators = CommandLine.NumberOption(
            "--aggregators",
            "How many aggregators bid, each for 12 homes.",
            PaperDay.DefaultAggregators,
            PaperDay.MinAggregators,
            30_000
        );
        var intervals = CommandLine.NumberOption(
            "--intervals",
            "How many intervals the day has.",
            PaperDay.DefaultIntervals,
            3,
            288
        );
        var seed = CommandLine.NumberOption(
            "--seed",
            "Picks the synthetic load, solar and batteries.",
            PaperDay.DefaultSeed,
            0,
            int.MaxValue
        );
        var exit = new Option<bool>("--exit")
        {
            Description = "Exit after the report. Without it the service stays up.",
        };
        var acSafe = new Option<bool>("--ac-safe")
        {
            Description =
                "Under the paper's rules too, hold headroom back until the day keeps within limits under AC power flow.",
        };
        var rules = new Option<string>("--rules")
        {
            Description = "The field preset, which is for real streets, or the paper's rules.",
            DefaultValueFactory = _ => "field",
        }.AcceptOnlyFromAmong("field", "paper");
        var input = new NetworkInput();
        var file = new Argument<string?>("file")
        {
            Description = $"Your network, to put a prosumer at each of its loads. {NetworkInput.Description}",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("demo", "Play a synthetic market day through the HTTP API, on a throw-away database.")
        {
            file,
            aggregators,
            intervals,
            seed,
            rules,
            acSafe,
            exit,
            CommandLine.UrlsOption(),
        };
        foreach (var option in input.Options)
            command.Add(option);
        command.Validators.Add(given =>
            RefuseMisplaced(
                given,
                given.GetResult(file)?.Tokens is [var token] ? token.Value : null,
                aggregators,
                input.Options
            )
        );
        command.SetAction(
            async (parsed, _) =>
            {
                try
                {
                    return ReadScene(parsed) is not { } scene
                        ? ExitCode.BadInput
                        : await RunAsync(
                            scene,
                            parsed.GetValue(rules) == "field",
                            parsed.GetValue(acSafe),
                            parsed.GetValue(exit),
                            settings
                        );
                }
                catch (OperationCanceledException)
                {
                    return ExitCode.Interrupted;
                }
                catch (Exception error) when (error is HttpRequestException || ServiceStart.IsOutsideCause(error))
                {
                    Terminal.Tell($"The demo could not go on. {ServiceStart.Explain(error)}");
                    return ExitCode.Failed;
                }
            }
        );
        return command;

        DemoScene? ReadScene(ParseResult parsed)
        {
            if (parsed.GetValue(file) is not { } path)
                return DemoScene.OfPaper(
                    parsed.GetValue(aggregators),
                    parsed.GetValue(intervals),
                    parsed.GetValue(seed)
                );
            return CaseInput.ReadSettings(settings) is { } service && input.Read(path, parsed, service) is { } network
                ? DemoScene.Of(network, parsed.GetValue(intervals), parsed.GetValue(seed))
                : null;
        }
    }

    private static void RefuseMisplaced(
        CommandResult given,
        string? file,
        Option aggregators,
        IEnumerable<Option> importOptions
    )
    {
        // A misspelt option would otherwise be taken for the file.
        if (file is ['-', _, ..])
            given.AddError($"Unrecognized command or argument '{file}'.");
        var misplaced = file is null ? importOptions : [aggregators];
        foreach (var option in misplaced.Where(option => given.GetResult(option) is { Implicit: false }))
            given.AddError(
                file is null
                    ? $"{option.Name} needs a network file."
                    : $"{option.Name} does not go with a network file, whose loads say where the prosumers are."
            );
    }

    private static async Task<int> RunAsync(DemoScene scene, bool isField, bool acSafe, bool exit, string[] settings)
    {
        var papers = scene.Day.Rules with { AcSafe = acSafe };
        var day = scene.Day with
        {
            Rules = isField ? new() { Preset = Preset.Field, Currency = papers.Currency } : papers,
        };
        var compared = scene.IsPapers ? papers : day.Rules;
        var console = AnsiConsole.Console;
        var progress = new DemoProgress(console);
        var report = new DemoReport(console, day);
        report.Introduce(scene.Place, scene.Remarks);

        await using var service = new DemoService();
        var address = await progress.StepAsync("Start the service", () => service.StartAsync(settings));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = address,
            Timeout = Timeout.InfiniteTimeSpan,
        };
        var (result, comparison) = await new DemoDay(
            day,
            compared,
            new DemoClient(http, service.Key, service.Stopping),
            progress
        ).PlayAsync();

        report.Warn(result.Warnings);
        report.Prices(result);
        report.BindingLimits(result);
        report.AcCheck(result);
        report.Audit(result.Audit!);
        report.Compare(comparison, compared);
        if (!exit)
        {
            ShowAccess(address, await service.ConsoleLinkAsync(), service);
            await Task.Delay(Timeout.Infinite, service.Stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return comparison.Mechanisms.Any(summary => summary.Status == ResultStatus.Failed)
            ? ExitCode.Failed
            : ExitCode.Success;
    }

    // Plain and unwrapped, since these lines get copied.
    private static void ShowAccess(Uri address, string link, DemoService service) =>
        Console.WriteLine(
            $"""

            Console       {new Uri(address, link)}  (opens once)
            Address       {address.GetLeftPart(UriPartial.Authority)}{(
                service.Moved ? "  (the intended port was taken)" : ""
            )}
            Operator key  {service.Key}
            Explore       {new Uri(address, "/swagger")}
            Try           curl -H "Authorization: Bearer {service.Key}" {new Uri(address, $"{DemoDay.Market}/prices")}

            Ctrl+C stops the service and deletes its data.
            """
        );
}
