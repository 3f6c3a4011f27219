using System.Globalization;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Planning;

namespace MarketOperator.Api.Planning;

internal static class StudyCharts
{
    private static readonly string[] Colours = [Palette.Vermilion, Palette.Orange, Palette.Blue];
    private static readonly string[] Dashes = ["dash", "dot", "solid"];

    public static IEnumerable<Figure> OverDays(StudyResult result)
    {
        var feeder = result.Terms.Feeder;
        yield return Daily("curtailed", "Solar curtailed", null, "Curtailed (kWh a day)", day =>
            day.Total.CurtailedKwh
        );
        yield return WorstDay(result);
        yield return Daily(
            "highest",
            "Highest voltage",
            $"By AC power flow, at any node and phase. The feeder's limit is {Show.Exact(feeder.MaxVoltagePu)} pu.",
            "Voltage (pu)",
            day => day.Grid.HighestPu?.Value
        );
        yield return Daily(
            "lowest",
            "Lowest voltage",
            $"The feeder's limit is {Show.Exact(feeder.MinVoltagePu)} pu.",
            "Voltage (pu)",
            day => day.Grid.LowestPu?.Value
        );
        if (result.AsItIs[Arm.Market].Grid.Loading is not null)
            yield return Daily(
                "loading",
                "Highest loading",
                "Of the lines and transformers that have a rating.",
                "Loading (%)",
                day => 100 * day.Grid.Loading?.Value
            );
        yield return Daily(
            "bills",
            "Bills",
            "Of all customers. Negative is earned.",
            $"Bills ({result.Terms.Currency} a day)",
            day => day.Total.Bill
        );

        Figure Daily(string id, string title, string? note, string yTitle, Func<ArmDay, double?> value) =>
            new(
                id,
                title,
                note,
                Traces(result, [.. result.Dates.Select(StudyFigures.Date)], arm => arm.Days.Select(value)),
                new()
                {
                    ["xaxis"] = new
                    {
                        type = "date",
                        title = new { text = "Day (from 06:00)", standoff = 8 },
                        tickformat = "%-d %b",
                        dtick = result.Terms.Days <= 7 ? TimeSpan.MillisecondsPerDay : default(long?),
                        automargin = true,
                        gridcolor = Palette.Grid,
                    },
                    ["yaxis"] = Figure.Axis(yTitle),
                }
            );
    }

    public static Figure Gains(StudyResult result)
    {
        // Plotly would merge customers of one name.
        var byName = result.Homes.ToLookup(StudyFigures.Name);
        int[] order = [.. Enumerable.Range(0, result.Homes.Count).OrderByDescending(result.AsItIs.GainOf)];
        string[] names =
        [
            .. order
                .Select(i => result.Homes[i])
                .Select(home =>
                    Figure.Text(
                        byName[StudyFigures.Name(home)].Count() > 1
                            ? $"{home.Customer.Name} ({home.Customer.Id})"
                            : StudyFigures.Name(home)
                    )
                ),
        ];
        return new(
            "gains",
            "Who gains",
            "With the market, against the fixed limit.",
            StudyFigures
                .Outcomes(result)
                .Select(each => new
                {
                    type = "bar",
                    name = each.IsChanged ? "With the change" : "As it is",
                    x = names,
                    y = order.Select(i => Figure.Round(each.Outcome.GainOf(i))),
                    marker = new { color = each.IsChanged ? Palette.Green : Palette.Blue },
                }),
            new()
            {
                ["xaxis"] = new
                {
                    type = "category",
                    title = new { text = "Customer", standoff = 8 },
                    automargin = true,
                    showticklabels = names.All(name => name.Length <= 24),
                },
                ["yaxis"] = Figure.Axis($"Gain ({result.Terms.Currency})"),
                ["showlegend"] = result.Changed is not null,
            }
        );
    }

    private static Figure WorstDay(StudyResult result)
    {
        var worst = result.AsItIs[Arm.FixedLimit].Days.Index().MaxBy(day => day.Item.Total.CurtailedKwh).Index;
        var day = result.Terms.Period();
        string[] times =
        [
            .. Enumerable
                .Range(0, StudyTerms.IntervalsPerDay)
                .Select(t => day.StartOf(t).ToString("HH:mm", CultureInfo.InvariantCulture)),
        ];
        return new(
            "worst-day",
            $"The day of most curtailment, {StudyFigures.Date(result.Dates[worst])}",
            "What all customers export together. Negative is import.",
            Traces(result, times, arm => arm.Days[worst].NetExportKw.Cast<double?>()),
            new()
            {
                ["xaxis"] = new
                {
                    type = "category",
                    title = new { text = "Time (start of the half-hour)", standoff = 8 },
                    dtick = 8,
                    automargin = true,
                    gridcolor = Palette.Grid,
                },
                ["yaxis"] = Figure.Axis("Net export (kW)"),
            }
        );
    }

    private static IEnumerable<object> Traces(
        StudyResult result,
        string[] x,
        Func<ArmOutcome, IEnumerable<double?>> values
    )
    {
        foreach (var arm in result.AsItIs.Arms)
            yield return Trace(StudyFigures.Name(arm.Arm), arm, Colours[(int)arm.Arm], Dashes[(int)arm.Arm]);
        if (result.Changed is { } changed)
            yield return Trace("Market, changed", changed[Arm.Market], Palette.Green, "dashdot");

        object Trace(string name, ArmOutcome arm, string color, string dash) =>
            new
            {
                name,
                x,
                y = values(arm).Select(value => Figure.Round(value ?? double.NaN)),
                mode = x.Length <= 7 ? "lines+markers" : "lines",
                line = new
                {
                    color,
                    dash = x.Length > 100 ? "solid" : dash,
                    width = x.Length > 100 ? 1 : 2,
                },
            };
    }
}
