using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>A time in a table, shared by all the rows that have it.</summary>
/// <param name="IsNear">Whether the horizon could need it.</param>
/// <param name="IsKept">Also if the zone that was given skips it, since a reading there shows the zone to be wrong.</param>
internal sealed record Moment(
    Stamp Stamp,
    TimeSpan? Length,
    string Text,
    int Line,
    bool IsFromWorkbook,
    bool IsNear,
    bool IsKept
);

/// <param name="Flaw">What the row says against it, whatever its number.</param>
/// <param name="Unit">The one in its cell, if any.</param>
internal readonly record struct Point(
    Moment Moment,
    int Line,
    Cell Cell,
    string? Flaw,
    Unit? Unit = null,
    int Instrument = 0,
    char Quality = 'A'
);

/// <summary>One pass over a table's rows, which sorts the cells near the horizon into series. What they mean is settled afterwards.</summary>
internal sealed partial class TableScan(TableLayout layout, Stamp?[]? across, Page page, MeterBook book)
{
    private const int MostCells = 100_000_000;
    private const int FarNumbers = 100_000;

    private readonly Dictionary<(string Times, string Zone, string Length), Moment?[]?> momentsByText = [];
    private readonly WallClock? givenClock = book.Options.TimeZone is { } zone ? new(zone) : null;
    private readonly ValueColumn[] columns = across is null
        ? [.. layout.Values]
        :
        [
            .. across
                .Index()
                .Where(column => column.Item is not null)
                .Select(column => new ValueColumn(column.Index, null, Label.Of(layout.Header.Measure))),
        ];
    private long cells;

    public List<Moment> Moments { get; } = [];

    public SeriesSorter Series { get; } = new(layout, page, book);

    /// <summary>The first rows of text among or below the readings.</summary>
    public List<SheetRow> Remarks { get; } = [];

    /// <summary>The zone that a column names.</summary>
    public TimeZoneInfo? Zone { get; private set; }

    /// <summary>Scans, and meanwhile gives the cells that should be numbers.</summary>
    public IEnumerable<Cell> Run()
    {
        foreach (var row in page.RowsFrom(layout.Header.FirstRow).Where(row => !IsHeaderAgain(row)))
        {
            if ((cells += columns.Length) > MostCells)
                throw new UnreadableFileException($"This has more than the limit of {MostCells} cells.", row.Number);
            var moments = MomentsOf(row);
            if (moments is null && !LeaveUndated(row))
                continue;
            var (flaw, series) = (FlawOf(row), across is null ? null : Series.Of(row, columns[0]));
            var (instrument, quality) = (InstrumentOf(row), QualityOf(row));
            for (var i = 0; i < columns.Length; i++)
            {
                if ((across is null ? Series.Of(row, columns[i]) : series) is not { } target)
                    continue;
                var ((cell, unit), moment) = (Header.Split(row[columns[i].Index]), moments?[across is null ? 0 : i]);
                if (unit is not null && moment is not null && !target.CellUnits.Contains(unit))
                    target.CellUnits.Add(unit);
                target.HasValues |= !cell.IsEmpty;
                if (moment is { IsKept: true })
                {
                    book.TakeValues(1);
                    target.Points.Add(new(moment, row.Number, cell, flaw, unit, instrument, quality));
                }

                if (moment is not null && (moment.IsKept || cells < FarNumbers))
                    yield return cell;
            }
        }
    }

    private bool IsHeaderAgain(SheetRow row) =>
        row.Cells.Length == layout.Header.Row.Cells.Length
        && row[0].Text == layout.Header.Row[0].Text
        && row[1].Text == layout.Header.Row[1].Text;

    private int InstrumentOf(SheetRow row)
    {
        var hash = 0;
        foreach (var c in layout.Instruments)
            hash = HashCode.Combine(hash, row[c].Text);
        return hash;
    }

    /// <summary>As NEM12 would flag it. Its flags may have a method's number, as in S14.</summary>
    private char QualityOf(SheetRow row) =>
        (layout.Quality < 0 ? "" : row[layout.Quality].Text.ToUpperInvariant()) switch
        {
            "N" or "NULL" or "MISSING" or "INVALID" or "NO DATA" or "BAD" or "ERROR" => 'N',
            "E" or ['E', >= '0' and <= '9', _] or ['E', 'S', 'T', ..] => 'E',
            "S" or ['S', >= '0' and <= '9', _] or ['S', 'U', 'B', ..] => 'S',
            "F" or ['F', >= '0' and <= '9', _] or ['F', 'I', 'N', 'A', 'L', ' ', 'S', ..] => 'F',
            _ => 'A',
        };

    private string? FlawOf(SheetRow row) =>
        page.Format == "csv"
        && row.Cells.Length > layout.Header.Headings.Length
        && Header.IsNumber(row[layout.Header.Headings.Length])
            ? "The row has more cells than there are headings. A decimal comma needs quotes, or semicolons between the cells."
        : QualityOf(row) == 'N' ? $"Its quality is {Channel.Quoted(row[layout.Quality].Text)}: there is no reading."
        : null;

    /// <returns>Whether it still shows that its meter is meant to be there, as a footer does not.</returns>
    private bool LeaveUndated(SheetRow row)
    {
        var (place, text) = (book.Place(page.Source, row.Number), layout.Times.TextOf(row));
        if (Remarks.Count < Page.MostTitleRows && !row.Cells.Any(Header.IsReading))
            Remarks.Add(row);
        if (book.Undated.Count < 20)
        {
            book.Undated.Add(
                new(
                    place,
                    text.Length == 0
                        ? "This row has no time."
                        : $"{Channel.Quoted($"{text} {row[layout.Zone].Text} {row[layout.Length].Text}".Trim())} cannot be read as a date and time, such as 2026-01-15 13:30."
                )
            );
            book.Warnings.Add("Rows without a time that can be read are left out", place);
        }
        return book.Knows(row[layout.Meter].Text);
    }

    private Moment?[]? MomentsOf(SheetRow row)
    {
        var key = (Times: layout.Times.TextOf(row), Zone: row[layout.Zone].Text, Length: row[layout.Length].Text);
        if (momentsByText.TryGetValue(key, out var moments))
            return moments;
        book.Reserve(400L * (across is null ? 1 : columns.Length));
        var (own, length, offset) = (layout.Times.Read(row), LengthOf(key.Length), OffsetOf(key.Zone, row.Number));
        Stamp?[] stamps = across is null
            ? [own]
            : Array.ConvertAll(columns, column =>
                across[column.Index] is { Dates: null } time ? time with { Dates = own?.Dates } : across[column.Index]
            );
        if (Array.Exists(stamps, stamp => stamp?.Dates is null) || (key.Length.Length > 0 && length is null))
            return momentsByText[key] = null;
        return momentsByText[key] = [
            .. stamps.Select(
                (stamp, i) =>
                {
                    var cell = across?[columns[i].Index]?.Dates is null
                        ? row[layout.Times.Date]
                        : layout.Header.Row[columns[i].Index];
                    var times = Enum.GetValues<DateOrder>().Select(stamp!.In).OfType<DateTime>().Distinct().ToList();
                    var isNear = times.Exists(book.IsNear);
                    var isKept =
                        isNear
                        || (
                            stamp.Offset is null
                            && givenClock is not null
                            && times.Exists(time => givenClock.Find(time.Ticks).Count == 0)
                        );
                    Moments.Add(
                        new(
                            stamp with
                            {
                                Offset = stamp.Offset ?? offset,
                            },
                            length,
                            cell.Text,
                            row.Number,
                            cell.Date is not null,
                            isNear,
                            isKept
                        )
                    );
                    return Moments[^1];
                }
            ),
        ];
    }

    private TimeSpan? OffsetOf(string text, int line)
    {
        if (text.Length == 0 || ZoneText.Offset(text) is not null)
            return ZoneText.Offset(text);
        if (text != Zone?.Id)
            Zone =
                Zone is null && ZoneText.Zone(text) is { } named
                    ? named
                    : throw new UnreadableFileException(
                        $"{Channel.Quoted(text)} is not a known time zone, or not that of the rows above.",
                        line
                    );
        return null;
    }

    private static TimeSpan? LengthOf(string text) =>
        Minutes().Match(text) is { Success: true, Groups: var parts }
            ? TimeSpan.FromMinutes(
                double.Parse(parts["count"].Value, CultureInfo.InvariantCulture) * (parts["hours"].Success ? 60 : 1)
            )
            : null;

    [GeneratedRegex(@"\A(?:(?<count>[0-9]{1,4}(?:\.[0-9]{1,9})?)|PT(?<count>[0-9]{1,4})(?:M|(?<hours>H)))\z")]
    private static partial Regex Minutes();
}
