using MarketOperator.Api.Settings;
using MarketOperator.Api.Settlements;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Settlement;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Commands.Verify;

/// <summary>Recomputes a settlement run from its case.</summary>
internal static class VerifyRun
{
    // Half of the ledger's last place.
    private const double Tolerance = 5e-7;
    private const int MostListed = 10;

    public static bool IsItsCase(byte[] json) =>
        JsonText.HasField(json, "readings") && !JsonText.HasField(json, "sourceNode");

    public static int Run(InputFile caseFile, byte[] caseBytes, InputFile runFile, ServiceSettings settings)
    {
        if (
            CaseInput.Parse<SettlementCase, SettlementCase>(caseFile, caseBytes, Checked) is not { } settled
            || runFile.Read(settings.MaxRequestBytes) is not { } runBytes
            || CaseInput.Parse(runFile, runBytes, (SettlementView read, Faults _) => read) is not { } run
        )
            return ExitCode.BadInput;

        var wrong = SettlementCheck.WrongIncomes(settled.Market).ToList();
        var differences = Differences(run, MeterSettlement.Of(settled)).ToList();
        var amounts = run
            .Prosumers.SelectMany(each => (double[])[each.ImbalanceIncome, each.BreachIncome])
            .Append(run.BalancingIncome ?? 0)
            .ToList();
        var isSound =
            VerifyCommand.Report(
                "Incomes",
                wrong.Count == 0,
                wrong.Count == 0
                    ? "Those of the clearing follow from its prices"
                    : "Those of these prosumers do not follow from the prices",
                wrong.Take(MostListed)
            )
            & VerifyCommand.Report(
                "Replay",
                differences.Count == 0,
                differences.Count == 0 ? $"The readings give the same run {run.Run}" : "The readings give another run",
                differences.Take(MostListed)
            )
            & VerifyCommand.Report(
                "Budget",
                Math.Abs(amounts.Sum()) <= Tolerance + 1e-12 * amounts.Sum(Math.Abs),
                FormattableString.Invariant($"The operator keeps {Math.Round(-amounts.Sum(), 6) + 0.0:F6}")
            );
        Terminal.Print(isSound ? "Verified." : "Not verified.");
        return isSound ? ExitCode.Success : ExitCode.Failed;

        SettlementCase? Checked(SettlementCase document, Faults faults)
        {
            SettlementCheck.CheckShape(document, settings.Limits, faults);
            return faults.Any ? null : document;
        }
    }

    private static IEnumerable<string> Differences(SettlementView run, MeterSettlement replay)
    {
        if (!run.Prosumers.Select(each => each.Id).SequenceEqual(replay.Prosumers.Select(each => each.Id)))
            return ["$.prosumers: they are not those of the case. Fetch the run with the operator's key."];

        return
        [
            .. Compare("$.imbalancePrice", run.ImbalancePrice, replay.ImbalancePrice),
            .. Compare("$.balancingIncome", [run.BalancingIncome ?? 0], [replay.BalancingIncome]),
            .. run
                .Prosumers.Zip(replay.Prosumers)
                .SelectMany(
                    (pair, i) =>
                        (string[])
                            [
                                .. Compare(
                                    $"$.prosumers[{i}].meteredKw",
                                    pair.First.MeteredKw ?? [],
                                    pair.Second.MeteredKw ?? []
                                ),
                                .. Compare(
                                    $"$.prosumers[{i}].imbalanceIncome",
                                    [pair.First.ImbalanceIncome],
                                    [pair.Second.ImbalanceIncome]
                                ),
                                .. Compare(
                                    $"$.prosumers[{i}].outsideKwh",
                                    [pair.First.OutsideKwh],
                                    [pair.Second.OutsideKwh]
                                ),
                                .. Compare(
                                    $"$.prosumers[{i}].breachIncome",
                                    [pair.First.BreachIncome],
                                    [pair.Second.BreachIncome]
                                ),
                            ]
                ),
        ];
    }

    private static IEnumerable<string> Compare(string path, double[] given, double[] replayed) =>
        given.Length != replayed.Length
            ? [$"{path}: {given.Length} numbers in the run, {replayed.Length} in the replay"]
            : given
                .Zip(replayed)
                .Where(pair => !(Math.Abs(pair.First - pair.Second) <= Tolerance + 1e-12 * Math.Abs(pair.Second)))
                .Take(1)
                .Select(pair =>
                    FormattableString.Invariant($"{path}: {pair.First} in the run, {pair.Second} in the replay")
                );
}
