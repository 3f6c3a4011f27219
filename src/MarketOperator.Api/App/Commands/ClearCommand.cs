using System.CommandLine;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Engines;

namespace MarketOperator.Api.Commands;

/// <summary>A study without the service: a case in, its result on standard output.</summary>
internal static class ClearCommand
{
    public static Command Create(string[] settings)
    {
        var file = CaseInput.Argument();
        var engine = new Option<string>("--engine")
        {
            Description =
                $"The solver. Without it: the setting MarketOperator__Engine, or {EngineCatalog.DefaultName}.",
        };
        var detail = new Option<string>("--detail")
        {
            Description = "With prices, the prosumers are left out.",
            DefaultValueFactory = _ => "full",
        };
        var command = new Command(
            "clear",
            "Clear a case and write its result to standard output. Exits with 0 if it cleared, 1 if clearing failed, 2 on bad input, 3 if it is infeasible."
        )
        {
            file,
            engine.AcceptOnlyFromAmong([.. EngineCatalog.Names]),
            detail.AcceptOnlyFromAmong("full", "prices"),
        };
        command.SetAction(parsed =>
            Run(
                new InputFile(parsed.GetRequiredValue(file)),
                parsed.GetValue(engine),
                parsed.GetValue(detail) == "full",
                settings
            )
        );
        return command;
    }

    private static int Run(InputFile file, string? engine, bool withProsumers, string[] arguments)
    {
        if (CaseInput.Read(file, arguments) is not var (market, settings))
            return ExitCode.BadInput;

        var result = Market.Clear(market, settings.FindEngine(engine)!, CancellationToken.None).Result;
        if (!Terminal.TryWriteJson(withProsumers ? result : result.PricesOnly()))
            return ExitCode.Failed;

        foreach (var warning in result.Warnings)
            Terminal.Tell($"Warning: {warning}");
        foreach (var cause in result.Diagnosis ?? [])
            Terminal.Tell($"Infeasible: {cause.Message}");
        if (result.Failure is { } failure)
            Terminal.Tell($"Failed: {failure}");
        return result.Status switch
        {
            ResultStatus.Cleared => ExitCode.Success,
            ResultStatus.Infeasible => ExitCode.Infeasible,
            _ => ExitCode.Failed,
        };
    }
}
