using System.Text;
using System.Text.Json;
using MarketOperator.Core.Planning;
using MarketOperator.Formats.Csv;

namespace MarketOperator.Api.Planning;

/// <summary>A study as tables. Each has the feeder as it is, and then with the changes.</summary>
internal static class StudyCsv
{
    private const string TallyHeadings = "solarKwh,curtailedKwh,exportKwh,importKwh,unservedKwh,bill,otherCosts";

    public static async Task<StudyFile[]> AllAsync(StudyResult result, CancellationToken ct) =>
        [
            await FileAsync(
                "customers.csv",
                $"feeder,arm,id,name,node,phases,load,solar,solarKw,batteryKwh,ev,{TallyHeadings},gain",
                Customers(result),
                ct
            ),
            await FileAsync(
                "days.csv",
                $"feeder,arm,date,failure,{TallyHeadings},netBill,lowestPu,lowestAt,highestPu,highestAt,loading,loadingAt,brokenHours,unsolvedHours,lossesKwh",
                Days(result),
                ct
            ),
            await FileAsync("limits.csv", "feeder,kind,node,conductor,hours,rent", Limits(result), ct),
        ];

    private static IEnumerable<object?[]> Customers(StudyResult result) =>
        from each in StudyFigures.Outcomes(result)
        from arm in each.Outcome.Arms
        from entry in result.Homes.Index()
        let home = entry.Item
        let customer = home.Customer
        select (object?[])
            [
                FeederOf(each.IsChanged),
                Word(arm.Arm),
                customer.Id,
                customer.Name,
                customer.Node,
                each.Outcome.Phases[entry.Index],
                customer.MeteredKw is null ? "synthetic" : "metered",
                home.HasMeteredSolar ? "metered"
                : home.SolarKw > 0 ? "synthetic"
                : "none",
                home.SolarKw,
                home.BatteryKwh,
                home.HasEv ? "true" : "false",
                .. Cells(arm.Homes[entry.Index]),
                each.Outcome[Arm.FixedLimit].Homes[entry.Index].Cost - arm.Homes[entry.Index].Cost,
            ];

    private static IEnumerable<object?[]> Days(StudyResult result) =>
        (
            from each in StudyFigures.Outcomes(result)
            from arm in each.Outcome.Arms
            from day in arm.Days.Zip(result.Dates)
            let grid = day.First.Grid
            select (object?[])
                [
                    FeederOf(each.IsChanged),
                    Word(arm.Arm),
                    StudyFigures.Date(day.Second),
                    null,
                    .. Cells(day.First.Total),
                    day.First.NetBill,
                    grid.LowestPu?.Value,
                    grid.LowestPu?.Node,
                    grid.HighestPu?.Value,
                    grid.HighestPu?.Node,
                    grid.Loading?.Value,
                    grid.Loading?.Node,
                    grid.BrokenHours,
                    grid.UnsolvedHours,
                    grid.LossesKwh,
                ]
        ).Concat(
            result.Failed.Select(day =>
                (object?[])[FeederOf(day.IsChanged), Word(day.Arm), StudyFigures.Date(day.Date), day.Reason]
            )
        );

    private static IEnumerable<object?[]> Limits(StudyResult result) =>
        from each in StudyFigures.Outcomes(result)
        from limit in each.Outcome.Limits
        select (object?[])
            [FeederOf(each.IsChanged), Word(limit.Kind), limit.Node, limit.Conductor, limit.Hours, limit.Rent];

    private static object?[] Cells(Tally tally) =>
        [
            tally.SolarKwh,
            tally.CurtailedKwh,
            tally.ExportKwh,
            tally.ImportKwh,
            tally.UnservedKwh,
            tally.Bill,
            tally.OtherCosts,
        ];

    private static string FeederOf(bool isChanged) => isChanged ? "changed" : "asItIs";

    private static string Word(Enum value) => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    private static async Task<StudyFile> FileAsync(
        string name,
        string headings,
        IEnumerable<object?[]> rows,
        CancellationToken ct
    )
    {
        using var bytes = new MemoryStream();
        await using (var sheet = new SheetWriter(bytes))
        {
            object?[] columns = [.. headings.Split(',')];
            foreach (var row in rows.Prepend(columns))
            {
                foreach (var cell in columns.Select((_, i) => row.ElementAtOrDefault(i)))
                {
                    if (cell is double number)
                        sheet.Quantity(Math.Round(number, 5));
                    else
                        sheet.Text((string?)cell);
                }
                await sheet.EndRowAsync(ct);
            }
        }
        return new(name, "text/csv", Encoding.UTF8.GetString(bytes.ToArray()));
    }
}
