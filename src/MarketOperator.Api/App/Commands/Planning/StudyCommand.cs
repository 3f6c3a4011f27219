using System.CommandLine;
using System.Runtime.InteropServices;
using MarketOperator.Api.Http;
using MarketOperator.Api.Planning;
using MarketOperator.Api.Settings;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;
using Spectre.Console;

namespace MarketOperator.Api.Commands.Planning;

/// <summary>A planner's study, with no service or database.</summary>
internal sealed class StudyCommand
{
    private readonly Argument<string> network = new("network") { Description = NetworkInput.Description };
    private readonly NetworkInput input = new(prefersPhases: true);
    private readonly Option<string> customers = new("--customers")
    {
        Description = "A sheet of customers, as CSV or xlsx. Default: one at each of the network's loads.",
        HelpName = "file",
    };
    private readonly Option<string[]> meters = new("--meters")
    {
        Description = "A meter file, or a zip of them. Repeat it for several.",
        HelpName = "file",
    };
    private readonly Option<string> output = new("--output")
    {
        Description = "The folder for report.html and the CSV files.",
        HelpName = "folder",
        DefaultValueFactory = _ => "study-report",
    };
    private readonly Dictionary<string, Option> options = StudyParameter.All.ToDictionary(
        parameter => parameter.Name,
        OptionOf
    );

    private StudyCommand() =>
        options[StudyIntake.MeterOptionsName] = new Option<string>("--meter-options")
        {
            Description = "What the meter files leave open, such as unit=kW&timeZone=Australia/Sydney.",
            HelpName = "query",
        };

    public static Command Create(string[] settings)
    {
        var study = new StudyCommand();
        var command = new Command(
            "study",
            "Compare a fixed export limit, envelopes alone and the market on a network over a month or a year, and write a report. Exits with 1 if a day did not clear, and 2 on bad input."
        )
        {
            study.network,
            study.customers,
            study.meters,
            study.output,
        };
        foreach (var option in study.options.Values.Concat(study.input.Options))
            command.Add(option);
        command.SetAction((parsed, _) => study.RunAsync(parsed, settings));
        return command;
    }

    private static Option OptionOf(StudyParameter parameter)
    {
        Option option = StudyParameter.Changes.Contains(parameter)
            ? new Option<string[]>(parameter.Flag)
            : new Option<string>(parameter.Flag);
        option.Description = parameter.Default(StudyParameter.Blank) is [_, ..] usual
            ? $"{parameter.Description} [default: {usual}]"
            : parameter.Description;
        option.HelpName = "value";
        return option;
    }

    private async Task<int> RunAsync(ParseResult parsed, string[] arguments)
    {
        if (
            CaseInput.ReadSettings(arguments) is not { } settings
            || Read(parsed, settings) is not var (study, warnings)
        )
            return ExitCode.BadInput;
        using var interrupted = new CancellationTokenSource();
        using var signal = PosixSignalRegistration.Create(PosixSignal.SIGINT, context =>
        {
            context.Cancel = true;
            interrupted.Cancel();
        });
        var folder = parsed.GetRequiredValue(output);
        try
        {
            // Before the study, so that a wrong path does not cost its minutes.
            Directory.CreateDirectory(folder is "" ? "." : folder);
            var result = await StudyProgress.RunAsync(study.Steps, stepDone =>
                study.Run(settings.DefaultEngine(), stepDone, interrupted.Token)
            );
            new StudySummary(AnsiConsole.Console, result).Write();
            foreach (var file in await StudyReport.FilesAsync(result, warnings, CancellationToken.None))
                await File.WriteAllTextAsync(Path.Join(folder, file.Name), file.Text, CancellationToken.None);
            Terminal.Print($"The report, with CSV beside it: {Path.Join(folder, "report.html")}");
            return result.Failed.Count == 0 ? ExitCode.Success : ExitCode.Failed;
        }
        catch (Exception error)
            when (error.GetBaseException() is OperationCanceledException && interrupted.IsCancellationRequested)
        {
            Terminal.Tell("Cancelled. No report was written.");
            return ExitCode.Interrupted;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Terminal.Tell($"--output: The report cannot be written: {error.Message}");
            return ExitCode.Failed;
        }
    }

    // The meter readers name what they lack as a query's parameter.
    private static string FlagOf(string path) =>
        path switch
        {
            "customers" or "meters" => $"--{path}",
            ['?', .. var name] => $"--meter-options {name}=",
            _ => path,
        };

    // Null, after telling why, when a file or an option is refused.
    private (Study Study, List<string> Warnings)? Read(ParseResult parsed, ServiceSettings settings)
    {
        if (input.Read(parsed.GetRequiredValue(network), parsed, settings) is not { } imported)
            return null;
        var (sheetPath, meterPaths) = (parsed.GetValue(customers), parsed.GetValue(meters) ?? []);
        var sheet = sheetPath is null ? null : Open(sheetPath);
        Upload[] files = [.. meterPaths.Select(Open).OfType<Upload>()];
        if ((sheetPath is not null && sheet is null) || files.Length < meterPaths.Length)
            return null;

        var (intake, faults) = (
            new StudyIntake(imported, sheet, files, name =>
                parsed.GetResult(options[name])?.Tokens.Select(token => token.Value) ?? []
            ),
            new Faults()
        );
        var study = intake.Read(settings.Limits, faults);
        foreach (var warning in intake.Warnings.Skip(imported.Warnings.Count))
            Terminal.Tell($"Warning: {warning}");
        foreach (var (path, message) in faults.Listed)
            Terminal.Tell($"{options.GetValueOrDefault(path)?.Name ?? FlagOf(path)}: {message}");
        if (faults.Count > faults.Listed.Count)
            Terminal.Tell($"{faults.Count - faults.Listed.Count} more faults are not listed.");
        return study is null ? null : (study, intake.Warnings);

        Upload? Open(string path) =>
            new InputFile(path).Read(settings.MaxRequestBytes) is { } bytes ? new(path, bytes) : null;
    }
}
