using MarketOperator.Formats.Networks.OpenDss.Wired;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>
/// What BusCoords, LatLongCoords and SetBusXY say. Their files are read only once the circuit is whole, so they spend nothing of the script's budget.
/// </summary>
internal sealed class BusCoordinates(ScriptFiles files, ImportWarnings warnings)
{
    private const string Missing =
        "These files of coordinates are missing or cannot be read, which changes only how the feeder is drawn";

    private static readonly Vocabulary Parameters = new("bus x y");

    // Each with its turn, since a later command overrides an earlier one.
    private readonly Dictionary<string, (int Turn, bool IsLatitudeFirst)> tables = new(StringComparer.Ordinal);
    private readonly Dictionary<string, (int Turn, (double X, double Y) Point)> points = new(
        StringComparer.OrdinalIgnoreCase
    );
    private int turns;

    public void AddFile(List<Word> words, string folder, bool isLatitudeFirst, Place place)
    {
        try
        {
            if (words is not [] && files.Find(words, folder) is { } path)
                tables[path] = (++turns, isLatitudeFirst);
            else
                warnings.Add(Missing, words is [var name, ..] ? Value.Shown(name.Text) : $"{place}");
        }
        catch (ImportException)
        {
            warnings.Add(Missing, Value.Shown(words[0].Text));
        }
    }

    public void Set(List<Word> words, Place place)
    {
        var given = Parameters.Match(words).ToLookup(each => each.Name, each => each.Word);
        double? Number(string name) =>
            given[name].Select(word => word.Flaw is null ? Calculator.Evaluate(word) : null).LastOrDefault();
        if (given["bus"].Any() && Coordinates.Of(Number("x"), Number("y")) is { } point)
            points[given["bus"].Last().Text] = (++turns, point);
        else
            warnings.Add(Coordinates.Unreadable, $"{place}");
    }

    /// <returns>By the id of each bus. As in OpenDSS, names that the circuit lacks are passed over.</returns>
    public Dictionary<string, (double X, double Y)> Read(NetworkFiles upload, Buses buses)
    {
        foreach (var (path, (turn, isLatitudeFirst)) in tables)
        {
            var namesABus = false;
            try
            {
                foreach (var (i, line) in upload.Text(path).Split('\n').Index())
                {
                    if (CellsOf(line) is not [var name, .. var cells] || buses.Find(name.Split('.')[0]) is not { } bus)
                        continue;
                    namesABus = true;
                    if (
                        cells is not [var first, var second, ..]
                        || Coordinates.Of(NumberIn(first), NumberIn(second)) is not { } point
                    )
                        warnings.Add(Coordinates.Unreadable, $"{new Place(path, i + 1)}");
                    else if (points.GetValueOrDefault(bus.Id).Turn <= turn)
                        points[bus.Id] = (turn, isLatitudeFirst ? (point.Y, point.X) : point);
                }
                if (!namesABus)
                    warnings.Add("These files of coordinates name no bus of the circuit", path);
            }
            catch (ImportException)
            {
                warnings.Add(Missing, path);
            }
        }
        return buses
            .All.Where(bus => points.ContainsKey(bus.Id))
            .ToDictionary(bus => bus.Id, bus => points[bus.Id].Point);
    }

    /// <summary>As OpenDSS splits a line, unless a spreadsheet saved it with semicolons, bars or tabs, and so perhaps with decimal commas.</summary>
    private static string[] CellsOf(string line)
    {
        string[] cells =
        [
            .. line.Split([';', '|', '\t'], 8, StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                .Select(cell => cell.Trim('"')),
        ];
        if (
            cells is [_, var x, var y, ..]
            && !cells[..3].Any(cell => cell.EndsWith(','))
            && NumberIn(x) is not null
            && NumberIn(y) is not null
        )
            return cells;
        var words = new Words(line);
        return [.. new[] { words.Next(), words.Next(), words.Next() }.OfType<Word>().Select(word => word.Text.Trim())];
    }

    private static double? NumberIn(string cell) => Calculator.Plain(cell.Replace(',', '.'));
}
