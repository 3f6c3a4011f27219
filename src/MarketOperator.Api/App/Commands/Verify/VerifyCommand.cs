using System.CommandLine;
using System.Globalization;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Engines;

namespace MarketOperator.Api.Commands.Verify;

/// <summary>Checks a published result against its case, without the service.</summary>
internal static class VerifyCommand
{
    public static Command Create(string[] settings)
    {
        var caseFile = CaseInput.Argument();
        var resultFile = new Argument<string>("result") { Description = "Its whole result, in the same way." };
        var command = new Command(
            "verify",
            "Check a result's case hash, audit it, and compare it with a replay of the case. Given a settlement's case and its run, recompute that run. "
                + "Exits with 0 if all agree, 1 if the hash or the audit fails, 2 on bad input, 4 if only the replay differs."
        )
        {
            caseFile,
            resultFile,
        };
        command.SetAction(parsed =>
            Run(
                new InputFile(parsed.GetRequiredValue(caseFile)),
                new InputFile(parsed.GetRequiredValue(resultFile)),
                settings
            )
        );
        return command;
    }

    private static int Run(InputFile caseFile, InputFile resultFile, string[] arguments)
    {
        if (caseFile.Path == "-" && resultFile.Path == "-")
            return Refuse("Only one of the two can come from standard input.");
        if (
            CaseInput.ReadSettings(arguments) is not { } settings
            || caseFile.Read(settings.MaxRequestBytes) is not { } caseBytes
        )
            return ExitCode.BadInput;
        if (VerifyRun.IsItsCase(caseBytes))
            return VerifyRun.Run(caseFile, caseBytes, resultFile, settings);

        if (
            CaseInput.ParseCase(caseFile, caseBytes, settings) is not { } market
            || resultFile.Read(settings.MaxRequestBytes) is not { } resultBytes
            || CaseInput.Parse(resultFile, resultBytes, (MarketResult read, Faults _) => read) is not { } result
        )
        {
            return ExitCode.BadInput;
        }

        if (result is { Status: ResultStatus.Cleared, Prosumers: null })
            return Refuse(
                $"{resultFile.Name}: $.prosumers: The audit needs the schedules. Fetch the result without detail=prices."
            );
        var name = result.Solver.FallbackFrom ?? result.Solver.Engine;
        if (settings.FindEngine(name) is not { } engine)
            return Refuse(
                $"{resultFile.Name}: $.solver: There is no engine '{name}' to replay with. The engines are: {string.Join(", ", EngineCatalog.Names)}."
            );

        var sound = CheckHash(caseBytes, market, result) & CheckAudit(market, result);
        var replays = CheckReplay(market, result, engine);
        Terminal.Print(
            !sound ? "Not verified."
            : replays ? "Verified."
            : "Not verified: the replay gives another result."
        );
        return !sound ? ExitCode.Failed
            : replays ? ExitCode.Success
            : ExitCode.ReplayDiffers;
    }

    private static bool CheckHash(byte[] caseBytes, ValidCase market, MarketResult result)
    {
        if (result.CaseHash is not { } claimed)
            return Report(
                "Hash",
                null,
                "The result has no caseHash. A stored market's always has one; a study's has none."
            );
        var found = ResultRow.HashOf(new MemoryStream(caseBytes));
        if (found == claimed)
            return Report("Hash", true, found);

        // An editor or a shell may have indented the file, or changed its encoding.
        return ResultRow.HashOf(new MemoryStream(Stored.Write(market.Case))) == claimed
            ? Report("Hash", true, $"{claimed}, once the case is laid out as the service writes it")
            : Report("Hash", false, $"The result is of the case {claimed}, and this case is {found}.");
    }

    private static bool CheckAudit(ValidCase market, MarketResult result)
    {
        if (result.Status != ResultStatus.Cleared)
            return Report("Audit", null, "The market did not clear, so there is no schedule to audit.");
        var audit = Auditor.Run(market, result, CancellationToken.None);
        var failed = audit.Checks.Where(check => !check.Passed).ToList();
        return audit.Passed
            ? Report("Audit", true, $"{audit.Checks.Count} checks")
            : Report("Audit", false, $"{failed.Count} of {audit.Checks.Count} checks", failed.Select(Describe));
    }

    private static bool CheckReplay(ValidCase market, MarketResult result, IEngine engine)
    {
        var differences = Differences.Between(result, Market.Clear(market, engine, CancellationToken.None).Result);
        return differences.Count == 0
            ? Report(
                "Replay",
                true,
                $"{engine.Name} gives the same result{(differences.AreExact ? " to the last bit" : ", within the tolerance")}"
            )
            : Report(
                "Replay",
                false,
                $"{engine.Name} gives another result in {differences.Count} {(differences.Count == 1 ? "place" : "places")}",
                differences.First
            );
    }

    private static string Describe(AuditCheck check) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{check.Name}{(check.Where is null ? "" : $" at {check.Where}")}{(check.Interval is null ? "" : $" in interval {check.Interval}")}: off by {check.WorstResidual:G3} {check.Unit}, with a tolerance of {check.Tolerance:G3}"
        );

    /// <param name="passed">Null when the step does not apply.</param>
    public static bool Report(string step, bool? passed, string finding, IEnumerable<string>? details = null)
    {
        Terminal.Print(
            $"{step, -8}{passed switch { true => "ok", false => "FAILED", null => "skipped" }, -9}{finding}"
        );
        foreach (var detail in details ?? [])
            Terminal.Print($"  {detail}");
        return passed != false;
    }

    private static int Refuse(string message)
    {
        Terminal.Tell(message);
        return ExitCode.BadInput;
    }
}
