using System.Runtime.InteropServices;
using System.Text.Json;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>The tables and settings of a pandapower network, in any of the layouts that to_json has had since version 1.2.</summary>
internal sealed class NetFile
{
    private readonly Dictionary<string, (JsonElement Value, Place Place)> members = new(StringComparer.Ordinal);

    public NetFile(string text, string file)
    {
        var root = PythonJson.Parse(text, "The file", line => new Place(file, line));
        var net = root.Unwrapped();
        var isQuoted = net.ValueKind == JsonValueKind.String;
        if (isQuoted)
            net = PythonJson.Parse(net.GetString()!, "The network inside the file", _ => new Place(file));
        if (net.Member("bus").ValueKind == JsonValueKind.Undefined)
            throw new ImportException(new Place(file), "This is no pandapower network: it has no table 'bus'.");

        var before = JsonMarshal.GetRawUtf8Value(isQuoted ? net : root);
        var line = 1 + text.AsSpan(0, text.Length - text.AsSpan().TrimStart().Length).Count('\n');
        foreach (var member in net.EnumerateObject())
        {
            before.Overlaps(JsonMarshal.GetRawUtf8Value(member.Value), out var offset);
            line += before[..offset].Count((byte)'\n');
            before = before[offset..];
            members[member.Name] = (member.Value, new Place(file, isQuoted ? null : line));
        }

        // Versions 1.4 and 1.5 keep their settings in a table.
        var parameters = net.Member("parameters").Member("parameter");
        Settings = new Row("the network", "", new Place(file), name =>
            members.TryGetValue(name, out var found) ? found.Value : parameters.Member(name)
        );
        Frequency = Settings.Optional("f_hz") ?? 50;
        var options = net.Member("user_pf_options");
        FlowOptions = new Row(
            "user_pf_options",
            "",
            new Place(file),
            options.ValueKind == JsonValueKind.Object ? Cells(options) : _ => default
        );
    }

    public Row Settings { get; }

    /// <summary>In hertz.</summary>
    public double Frequency { get; }

    public Row FlowOptions { get; }

    /// <summary>The tables that describe the network, and not its results.</summary>
    public IEnumerable<string> Tables =>
        members
            .Where(member =>
                !member.Key.StartsWith("res_", StringComparison.Ordinal)
                && member.Value.Value.Member("_class") is { ValueKind: JsonValueKind.String } kind
                && kind.ValueEquals("DataFrame")
            )
            .Select(member => member.Key);

    /// <summary>Empty if there is no such table.</summary>
    public List<Row> Rows(string table)
    {
        if (!members.TryGetValue(table, out var member))
            return [];
        var (frame, place) = (member.Value.Unwrapped(), member.Place);

        // A table is JSON in a text, and in some versions so is its wrapper.
        for (var layers = 0; layers < 2 && frame.ValueKind == JsonValueKind.String; layers++)
            frame = PythonJson.Parse(frame.GetString()!, $"The table '{table}'", _ => place).Unwrapped();

        if (frame.Member("columns") is { ValueKind: JsonValueKind.Array } header)
        {
            var (index, data) = (frame.Member("index"), frame.Member("data"));
            if (
                index.ValueKind != JsonValueKind.Array
                || data.ValueKind != JsonValueKind.Array
                || index.GetArrayLength() != data.GetArrayLength()
            )
                throw new ImportException(place, $"The table '{table}' needs an index and data of the same length.");
            var columns = new Dictionary<string, int>(StringComparer.Ordinal);
            foreach (var (i, name) in header.EnumerateArray().Index())
                columns.TryAdd(name.ToString(), i);
            return
            [
                .. index
                    .EnumerateArray()
                    .Zip(data.EnumerateArray(), (key, row) =>
                    {
                        var cells =
                            row.ValueKind == JsonValueKind.Array && row.GetArrayLength() == header.GetArrayLength()
                                ? row.EnumerateArray().ToArray()
                                : throw new ImportException(
                                    place,
                                    $"Row {key} of the table '{table}' does not have one value for each column."
                                );
                        return new Row(table, Row.AsKey(key.ToString()), place, name =>
                            columns.TryGetValue(name, out var i) ? cells[i] : default
                        );
                    }),
            ];
        }

        if (
            frame.ValueKind != JsonValueKind.Object
            || frame.EnumerateObject().Any(column => column.Value.ValueKind != JsonValueKind.Object)
        )
            throw new ImportException(place, $"'{table}' is not a table as pandapower writes one.");
        var byKey = new Dictionary<string, Dictionary<string, JsonElement>>(StringComparer.Ordinal);
        foreach (var column in frame.EnumerateObject())
        {
            var name = column.Name;
            foreach (var cell in column.Value.EnumerateObject())
                (CollectionsMarshal.GetValueRefOrAddDefault(byKey, cell.Name, out _) ??= new(StringComparer.Ordinal))[
                    name
                ] = cell.Value;
        }
        return
        [
            .. byKey.Select(row => new Row(table, Row.AsKey(row.Key), place, name =>
                row.Value.GetValueOrDefault(name)
            )),
        ];
    }

    private static Func<string, JsonElement> Cells(JsonElement settings)
    {
        var cells = settings
            .EnumerateObject()
            .DistinctBy(member => member.Name)
            .ToDictionary(member => member.Name, member => member.Value);
        return name => cells.GetValueOrDefault(name);
    }
}
