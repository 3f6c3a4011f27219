using System.Globalization;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using Spectre.Console;
using static System.FormattableString;

namespace MarketOperator.Api.Commands.Demo;

/// <summary>A cleared day as tables that fit 80 columns.</summary>
internal sealed class DemoReport(IAnsiConsole console, MarketCase day)
{
    private const int PriceRows = 12;
    private const int LimitRows = 10;

    private string Currency => day.Rules.Currency;

    public void Introduce(string place, IEnumerable<string> remarks)
    {
        var size = $"{day.Prosumers.Count} aggregators, {day.Horizon.Intervals} intervals";
        console.MarkupLine($"[bold]A market day on {Escape(place)}: {size}[/]");
        foreach (var remark in remarks)
            console.MarkupLine($"[grey]{Escape(remark)}[/]");
        console.MarkupLine($"[grey]The market clears under {NameOf(day.Rules)}.[/]");
        console.WriteLine();
    }

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
            console.MarkupLine($"[yellow]Warning:[/] {Escape(warning)}");
    }

    public void Prices(MarketResult result)
    {
        var (price, prices, voltages) = (
            result.EnergyPrice!,
            NodePhase.Prices(result.Nodes!),
            NodePhase.Voltages(result.Nodes!)
        );
        var stride = (price.Length + PriceRows - 1) / PriceRows;
        var table = NewTable("Time", ">Price", ">Locational prices", ">Voltages, pu", ">Binding limits");
        for (var t = 0; t < price.Length; t += stride)
        {
            var binding = result.LimitPrices!.Count(limit => Binds(limit.Price[t]));
            table.AddRow(
                Clock(t),
                $"[bold]{Number(price[t], 4)}[/]",
                Range([.. prices.Select(at => at.Values[t])], 4),
                Range([.. voltages.Select(at => at.Values[t])], 3),
                binding > 0 ? $"[yellow]{binding}[/]" : "[grey]none[/]"
            );
        }

        Show(
            $"Energy prices, {Currency}/kWh",
            table,
            $"{table.Rows.Count} of {price.Length} intervals. Everyone trades energy at the one price.\nVoltages are by the linear model, which is a little off: see AC below."
        );

        static string Range(double[] values, int decimals) =>
            $"{Number(values.Min(), decimals)} to {Number(values.Max(), decimals)}";
    }

    public void BindingLimits(MarketResult result)
    {
        var table = NewTable("Limit", ">Intervals", "From", "To", $">Peak price, {Currency}/h", "per");
        var limits = result.LimitPrices!.Where(limit => limit.Price.Any(Binds)).ToList();
        foreach (var (constraint, price) in limits.OrderByDescending(limit => limit.Price.Count(Binds)).Take(LimitRows))
        {
            table.AddRow(
                Escape(constraint),
                Invariant($"{price.Count(Binds)}"),
                Clock(Array.FindIndex(price, Binds)),
                Clock(Array.FindLastIndex(price, Binds) + 1),
                Number(price.Max(), 3),
                Limit.Of(constraint, day.Feeder.IsUnbalanced())!.Unit
            );
        }

        Show(
            limits.Count > LimitRows ? $"Binding limits: {LimitRows} of {limits.Count}" : "Binding limits",
            table,
            limits.Count > 0
                ? "Aggregators trade their shares of these limits at these prices."
                : "None binds on this day."
        );
    }

    public void AcCheck(MarketResult result)
    {
        var ac = result.Ac!;
        var table = NewTable(
            "Everyone at",
            ">Losses, kWh",
            ">Voltage excess, pu",
            day.Feeder.IsUnbalanced() ? ">Overload, A" : ">Overload, kVA"
        );
        (string Name, AcState State)[] states =
        [
            ("Schedule", ac.Schedule!),
            ("Envelope top", ac.EnvelopeMax),
            ("Envelope bottom", ac.EnvelopeMin),
        ];
        foreach (var (name, state) in states)
        {
            var losses = Unsolved(state.UnsolvedIntervals)
                ?? Number(state.LossesKw.Sum() * day.Horizon.IntervalHours(), 1);
            table.AddRow(name, losses, Excess(state.WorstVoltage, 6), Excess(state.WorstFlow, 3));
        }
        if (ac.WorstCorners is var (unsolved, voltage, current))
            table.AddRow("Worst corners", Unsolved(unsolved) ?? "", Excess(voltage, 6), Excess(current, 3));

        var isSafe = ac is { Converged: true, WorstViolationPu: 0, WorstOverloadKva: 0 };
        Show(
            isSafe ? "AC power flow: within limits" : "AC power flow: limits are passed",
            table,
            $"The linear model misses a voltage by at most {Number(ac.LinearErrorPu, 5)} pu."
        );
        if (result.AcSafety is { } safety)
            console.MarkupLineInterpolated(
                $"Margins {(safety.WelfareCost < 0 ? "add" : "cost")} [bold]{Money(Math.Abs(safety.WelfareCost))} {Currency}[/] of welfare. Limits with one: {safety.Margins.Count}. Clearings: {safety.Rounds}."
            );
        else if (!isSafe)
            console.WriteLine("--ac-safe holds headroom back until they are not.");

        static string? Unsolved(IReadOnlyList<int> intervals) =>
            intervals.Count > 0 ? $"[red]{intervals.Count} unsolved[/]" : null;

        static string Excess(AcViolation? violation, int decimals) =>
            violation is null ? "[green]none[/]" : $"[yellow]{Number(violation.Excess, decimals)}[/]";
    }

    public void Audit(AuditReport audit)
    {
        var table = NewTable("Check", ">Residual", ">Tolerance", "Unit");
        foreach (var check in audit.Checks)
        {
            table.AddRow(
                $"[{(check.Passed ? "green" : "red")}]{Markup.Escape(check.Name)}[/]",
                Invariant($"{check.WorstResidual:0.0e+00}"),
                Invariant($"{check.Tolerance:0.0e+00}"),
                Markup.Escape(check.Unit)
            );
        }

        Show(
            audit.Passed ? "Audit passed" : "Audit FAILED",
            table,
            "The worst of each check, recomputed from the bids without trusting the solver."
        );
    }

    public void Compare(Comparison comparison, Rules rules)
    {
        var table = NewTable("Mechanism", ">Welfare", ">Aggregators' income", ">Operator keeps");
        foreach (var summary in comparison.Mechanisms)
        {
            var name = summary.Mechanism switch
            {
                Mechanism.LimitTrading => "Limit trading",
                Mechanism.Envelopes => "Envelopes alone",
                _ => "Locational pricing",
            };
            if (summary.Status == ResultStatus.Cleared)
                table.AddRow(
                    name,
                    Money(summary.Welfare!.Value),
                    Money(summary.Prosumers!.Sum(one => one.Income)),
                    Money(summary.OperatorSurplus!.Value)
                );
            else
                table.AddRow(name, summary.Status == ResultStatus.Infeasible ? "infeasible" : "failed");
        }

        Show(
            $"The same bids under each mechanism, with {NameOf(rules)}, {Currency}",
            table,
            day.Upstream is null
                ? "Welfare is minus the cost of wear and of unfilled batteries: higher is better."
                : "Welfare is the worth of the flexible load, less wear and the net cost upstream."
        );
        if (Incomes(Mechanism.LimitTrading) is { } trading && Incomes(Mechanism.Locational) is { } locational)
        {
            var gains = trading.Select(one => one.Value - locational[one.Key]).ToList();
            var (least, most) = (Money(gains.Min()), Money(gains.Max()));
            var gain = least == most ? least : $"{least} to {most}";
            console.MarkupLineInterpolated(
                $"Limit trading pays each aggregator [bold]{gain} {Currency}[/] more than locational pricing."
            );
        }

        Dictionary<string, double>? Incomes(Mechanism mechanism) =>
            comparison
                .Mechanisms.Single(summary => summary.Mechanism == mechanism)
                .Prosumers?.ToDictionary(one => one.Id, one => one.Income);
    }

    private static string NameOf(Rules rules) => rules.Preset is null ? "the paper's rules" : "the field preset";

    // Names from a user's file must be neither markup nor commands to the terminal.
    private static string Escape(string text) => Markup.Escape(Printable.Line(text));

    private static bool Binds(double limitPrice) => limitPrice > 0;

    private static string Money(double amount) => Number(amount, 2);

    // Adding zero turns the −0 of a rounded residual into 0.
    private static string Number(double value, int decimals) =>
        (Math.Round(value, decimals) + 0.0).ToString($"N{decimals}", CultureInfo.InvariantCulture);

    private string Clock(int interval) => day.Horizon.StartOf(interval).ToString("HH:mm", CultureInfo.InvariantCulture);

    // A heading that starts with ">" is over numbers.
    private static Table NewTable(params string[] headings) =>
        new Table()
            .NoBorder()
            .AddColumns([
                .. headings.Select(heading =>
                    new TableColumn($"[grey]{Markup.Escape(heading.TrimStart('>'))}[/]")
                        .Alignment(heading.StartsWith('>') ? Justify.Right : Justify.Left)
                        .PadRight(3)
                ),
            ]);

    private void Show(string title, Table table, string note)
    {
        console.WriteLine();
        console.MarkupLineInterpolated($"[bold]{title}[/]");
        console.Write(table);
        console.MarkupLineInterpolated($"[grey]{note}[/]");
    }
}
