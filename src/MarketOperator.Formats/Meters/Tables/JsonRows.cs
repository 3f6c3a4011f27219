using System.Globalization;
using System.Text.Json;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Sheets;
using MarketOperator.Formats.Text;

namespace MarketOperator.Formats.Meters.Tables;

/// <summary>
/// Lays JSON out as a table whose headings are the names of its fields. An object's plain fields hold for all the objects within it,
/// and its arrays of plain values are columns, as are its objects whose keys are times.
/// </summary>
internal sealed class JsonRows(string prefix, MeterBook book)
{
    private const int MostFields = 200;

    // The column for keys such as "export", apart from any field that the rows have.
    private const string Group = "channel (name)";

    private readonly OrderedDictionary<string, int> columns = [];
    private readonly List<SheetRow> rows = [];
    private readonly HashSet<string> noted = [];
    private readonly List<(string Path, int Index)> places = [];
    private readonly Dictionary<(DateTime, TimeSpan), Cell> stamps = [];

    public Sheet Sheet => new(null, ',', rows.Prepend(new(1, [.. columns.Keys.Select(name => new Cell(name))])));

    public static bool Is(ReadOnlySpan<byte> bytes) =>
        TextFile.Decode(bytes[..Math.Min(bytes.Length, 1024)]).Replace("ï»¿", "", StringComparison.Ordinal).TrimStart()
            is var start
        && (start is ['{', ..] || (start is ['[', ..] && start[1..].TrimStart() is [] or ['{' or '[' or ']', ..]));

    /// <param name="prefix">Goes before each JSON path.</param>
    /// <returns>Null when faults were added.</returns>
    public static JsonRows? Read(ReadOnlySpan<byte> bytes, string prefix, MeterBook book)
    {
        var (faults, table) = (new Faults(), new JsonRows(prefix, book));
        try
        {
            if (JsonText.TryDecode(bytes, faults, book.Reserve, out var utf8) && JsonText.IsWellFormed(utf8, faults))
            {
                book.Reserve(6L * utf8.Length);
                using var document = JsonDocument.Parse(utf8.ToArray(), new() { AllowDuplicateProperties = false });
                table.Walk(document.RootElement, "$", [], faults);
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            faults.Add("$", "A field is repeated within its object, or some text holds half of a surrogate pair.");
        }

        foreach (var (path, message) in faults.Listed)
            book.Faults.Add(prefix + path, message);
        return faults.Any ? null : table;
    }

    public string PlaceOf(int line) =>
        prefix
        + (
            line < 2 ? "$"
            : places[line - 2] is var (path, index) && index < 0 ? path
            : FormattableString.Invariant($"{path}[{index}]")
        );

    private static bool IsPlain(JsonElement value) =>
        value.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array);

    /// <summary>Whether its keys are times, or the numbers of rows.</summary>
    private static bool IsIndexed(JsonElement value) =>
        value.ValueKind == JsonValueKind.Object
        && value.GetPropertyCount() > 0
        && value.EnumerateObject().First().Name is var key
        && (key == "0" || IsTime(key));

    // A bare number is a time only as Unix milliseconds of a whole second: any other may be a meter's id.
    private static bool IsTime(string key) =>
        key is [>= '0' and <= '9', ..]
        && Stamp.Of(new(key), isExpected: key.Length == 13 && key.EndsWith("000", StringComparison.Ordinal))
            is { Dates: not null, Time: not null };

    private static Cell CellOf(JsonElement value) =>
        new(
            value.ValueKind switch
            {
                JsonValueKind.Null => null,
                JsonValueKind.String => value.GetString(),
                JsonValueKind.Number when value.TryGetDouble(out var number) && double.IsFinite(number) => number,
                _ => Quote.Shorten(value.GetRawText(), 40),
            }
        );

    private void Walk(JsonElement element, string path, Cell[] inherited, Faults faults)
    {
        if (IsIndexed(element) && IsTime(element.EnumerateObject().First().Name))
        {
            foreach (var entry in element.EnumerateObject())
            {
                var (cells, place) = (
                    With(inherited, "time", new(entry.Name)),
                    $"{path}.{Quote.Shorten(entry.Name, 60)}"
                );
                if (IsPlain(entry.Value))
                    Add(With(cells, "value", CellOf(entry.Value)), place, -1);
                else
                    Walk(entry.Value, place, cells, faults);
            }
        }
        else if (element.ValueKind == JsonValueKind.Object)
        {
            WalkObject(element, path, inherited, faults);
        }
        else if (element.ValueKind != JsonValueKind.Array)
        {
            faults.Add(path, "Expected an object with a time and a value.");
        }
        else if (element.GetArrayLength() == 2 && IsPlain(element[0]))
        {
            Add(With(With(inherited, "time", CellOf(element[0])), "value", CellOf(element[1])), path, -1);
        }
        else
        {
            foreach (var (i, item) in element.EnumerateArray().Index())
                Walk(item, FormattableString.Invariant($"{path}[{i}]"), inherited, faults);
        }
    }

    private void WalkObject(JsonElement element, string path, Cell[] cells, Faults faults)
    {
        List<JsonProperty> lists = [],
            inner = [],
            indexed = [];
        foreach (var field in element.EnumerateObject())
        {
            if (IsPlain(field.Value))
                cells = With(cells, field.Name, CellOf(field.Value));
            else if (field.Value.ValueKind == JsonValueKind.Array)
                (field.Value.GetArrayLength() > 0 && IsPlain(field.Value[0]) ? lists : inner).Add(field);
            else if (field.Value.EnumerateObject().Any(within => !IsPlain(within.Value)))
                inner.Add(field);
            else if (IsIndexed(field.Value))
                indexed.Add(field);
            else
                cells = WithNotes(cells, field);
        }

        var before = rows.Count;
        foreach (var field in inner)
        {
            // "usage" within "export" is still export.
            var named =
                book.Knows(field.Name) ? With(cells, "meter", new(field.Name))
                : Label.Of(field.Name) is { Role: not null } label
                && (label is not { Role: Role.Load, IsAdditive: false } || Field(cells, Group).IsEmpty)
                    ? With(cells, Group, new(field.Name))
                : cells;
            Walk(field.Value, $"{path}.{Quote.Shorten(field.Name, 60)}", named, faults);
        }

        AddIndexed(indexed, path, cells);
        if (lists.Count > 0)
            AddLists(lists, path, cells, faults);
        else if (rows.Count == before)
            Add(cells, path, -1);
    }

    // An object such as "meta" describes the readings beside it. One such as "price" may have a unit of its own.
    private Cell[] WithNotes(Cell[] cells, JsonProperty notes)
    {
        if (
            Label.KeyOf(notes.Name) is "energy" or "power" or "value" or "quantity"
            && notes.Value.TryGetProperty("value", out var value)
            && notes.Value.TryGetProperty("unit", out var unit)
        )
            return With(With(cells, notes.Name, CellOf(value)), "unit", CellOf(unit));

        var isChannel = Label.KeyOf(notes.Name) is "channel" or "register";
        var describes = isChannel || Label.KeyOf(notes.Name) is "meta" or "metadata" or "header" or "info";
        foreach (var field in notes.Value.EnumerateObject())
        {
            var (key, cell) = (Label.KeyOf(field.Name), CellOf(field.Value));
            if (describes && key is "unit" or "units" or "uom" or "timezone" or "tz" or "direction" or "suffix")
                cells = With(cells, field.Name, cell);
            else if (isChannel && key is "id" or "identifier" or "code" or "name" or "type")
                cells = With(cells, $"{notes.Name}.{field.Name}", cell);
            else if (
                noted.Count < MostFields
                && $"{notes.Name}.{field.Name}: {cell.Text}" is var text
                && noted.Add(text)
                && (Notes.Matters(text) || Notes.Matters(cell.Text))
            )
                Notes.Warn(text, book);
        }
        return cells;
    }

    // A column for each field, and a row for each key, as pandas writes by default.
    private void AddIndexed(List<JsonProperty> fields, string path, Cell[] cells)
    {
        book.Reserve(200L * fields.Sum(field => field.Value.GetPropertyCount()));
        foreach (
            var entries in fields
                .SelectMany(field => field.Value.EnumerateObject().Select(entry => (field.Name, Entry: entry)))
                .GroupBy(one => one.Entry.Name)
        )
        {
            var row = IsTime(entries.Key) ? With(cells, "time", new(entries.Key)) : cells;
            Add(
                entries.Aggregate(row, (soFar, one) => With(soFar, one.Name, CellOf(one.Entry.Value))),
                $"{path}.*.{Quote.Shorten(entries.Key, 60)}",
                -1
            );
        }
    }

    private void AddLists(List<JsonProperty> lists, string path, Cell[] cells, Faults faults)
    {
        var (count, first) = (lists[0].Value.GetArrayLength(), $"{path}.{Quote.Shorten(lists[0].Name, 60)}");
        if (lists.Exists(list => list.Value.GetArrayLength() != count))
        {
            faults.Add(path, "The arrays here must be equally long.");
            return;
        }

        var (hasTimes, start, minutes) = (
            lists.Exists(list => Stamp.Of(CellOf(list.Value[0]), Header.IsTime(list.Name)) is not null),
            Stamp.Of(Field(cells, "start")),
            Field(cells, "intervalMinutes").Number
        );
        if (
            !hasTimes
            && (
                start is not { Offset: not null, Dates: not null, DependsOnOrder: false }
                || minutes is not (>= 0.1 and <= 1440)
                || count * minutes > 1e8
            )
        )
        {
            faults.Add(
                path,
                "An array of numbers needs a start with its offset from UTC, such as \"2026-01-15T00:00+11:00\", and intervalMinutes from 0.1 to 1440."
            );
            return;
        }

        book.Reserve(32L * count * lists.Count);
        var values = lists.ConvertAll(list => (list.Name, Cells: list.Value.EnumerateArray().Select(CellOf).ToList()));
        if (!hasTimes && columns.ContainsKey("end"))
            cells = With(cells, "end", default);
        for (var i = 0; i < count; i++)
        {
            var row = hasTimes
                ? cells
                : With(
                    cells,
                    "start",
                    StampOf(start!.In(DateOrder.Ymd)!.Value.AddMinutes(i * minutes!.Value), start.Offset!.Value)
                );
            foreach (var (name, list) in values)
                row = With(row, name, list[i]);
            Add(row, first, i);
        }
    }

    private Cell Field(Cell[] cells, string name) =>
        columns.TryGetValue(name, out var column) ? cells.ElementAtOrDefault(column) : default;

    private Cell StampOf(DateTime time, TimeSpan offset) =>
        stamps.TryGetValue((time, offset), out var cell)
            ? cell
            : stamps[(time, offset)] = new(
                new DateTimeOffset(time, offset).ToString("yyyy-MM-dd'T'HH:mm:ss.FFFzzz", CultureInfo.InvariantCulture)
            );

    private Cell[] With(Cell[] cells, string name, Cell value)
    {
        if (columns.TryAdd(name, columns.Count) && columns.Count > MostFields)
            throw new UnreadableFileException(
                $"This has more than the limit of {MostFields} different fields. A time or an id belongs in a field's value, not in its name."
            );
        var copy = new Cell[Math.Max(cells.Length, columns[name] + 1)];
        cells.CopyTo(copy, 0);
        copy[columns[name]] = value;
        return copy;
    }

    private void Add(Cell[] cells, string path, int index)
    {
        book.Reserve(150 + (16L * cells.Length));
        rows.Add(new(rows.Count + 2, cells));
        places.Add((path, index));
    }
}
