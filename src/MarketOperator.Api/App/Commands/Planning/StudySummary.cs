using MarketOperator.Api.Hosting;
using MarketOperator.Api.Planning;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Planning;
using Spectre.Console;

namespace MarketOperator.Api.Commands.Planning;

/// <summary>A study's main findings, as tables that fit 80 columns.</summary>
internal sealed class StudySummary(IAnsiConsole console, StudyResult result)
{
    // Of more customers, those who gain most and least.
    private const int HomeRows = 16;

    private string Currency => result.Terms.Currency;

    public void Write()
    {
        Line("bold", $"{result.Terms.Feeder.Id}: {StudyFigures.Scope(result)}");
        Line("grey", result.Assumptions[0]);
        foreach (var caution in StudyFigures.Cautions(result).Concat(result.Failed.Take(3).Select(StudyFigures.Reason)))
            Line("yellow", caution);
        if (result.Dates.Count == 0)
            return;
        foreach (var (isChanged, outcome) in StudyFigures.Outcomes(result))
        {
            Table(
                [
                    isChanged ? "With the change" : "By AC power flow",
                    .. outcome.Arms.Select(arm => StudyFigures.Name(arm.Arm)),
                ],
                texts: 1,
                StudyFigures
                    .Measures(outcome, Currency)
                    .Where(measure => measure.IsMain)
                    .Select(measure => (string[])[measure.Label, .. measure.Cells])
            );
            foreach (var change in isChanged ? result.Changes : [])
                Line("grey", change);
        }
        Homes();
        if (result.AsItIs.Limits is [var dearest, ..])
            Line("default", $"The dearest limit: {StudyFigures.Name(dearest)}.");
    }

    private void Homes()
    {
        var (outcome, all) = (result.AsItIs, Enumerable.Range(0, result.Homes.Count).ToList());
        var ranked = all.OrderByDescending(outcome.GainOf).ToList();
        var shown = all.Count <= HomeRows ? all : [.. ranked[..(HomeRows / 2)], .. ranked[^(HomeRows / 2)..]];
        Table(
            ["Home", "Phase", "Has", "Fixed, kWh", "Market, kWh", $"Gain, {Currency}"],
            texts: 3,
            shown.Select(i =>
                (string[])
                    [
                        StudyFigures.Name(result.Homes[i]),
                        result.Homes[i].Customer.Phases ?? "",
                        StudyFigures.Has(result.Homes[i]),
                        Show.Number(outcome[Arm.FixedLimit].Homes[i].CurtailedKwh),
                        Show.Number(outcome[Arm.Market].Homes[i].CurtailedKwh),
                        Show.Money(outcome.GainOf(i)),
                    ]
            )
        );
        if (shown.Count < all.Count)
            Line("grey", $"These {HomeRows} of {all.Count} gain most and least.");
        Line("default", $"The kWh are solar curtailed. {StudyFigures.Gains(result)}");
    }

    /// <param name="texts">How many of the first columns are not numbers.</param>
    private void Table(string[] headings, int texts, IEnumerable<string[]> rows)
    {
        var table = new Table().NoBorder();
        foreach (var (i, heading) in headings.Index())
            table.AddColumn(
                new TableColumn($"[grey]{Escape(heading)}[/]")
                    .Alignment(i < texts ? Justify.Left : Justify.Right)
                    .PadRight(2)
            );
        foreach (var row in rows)
            table.AddRow([.. row.Select(Escape)]);
        console.WriteLine();
        console.Write(table);
    }

    private void Line(string style, string text) => console.MarkupLine($"[{style}]{Escape(text)}[/]");

    private static string Escape(string text) => Markup.Escape(Printable.Line(text));
}
