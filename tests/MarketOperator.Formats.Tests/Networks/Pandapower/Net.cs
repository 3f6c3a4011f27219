using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Pandapower;

namespace MarketOperator.Formats.Tests.Networks.Pandapower;

/// <summary>Writes small networks as to_json would. A row is given as "column=value column=value".</summary>
internal sealed class Net
{
    private readonly Dictionary<string, List<Dictionary<string, JsonNode?>>> tables = [];

    public JsonObject Settings { get; } = new() { ["f_hz"] = 50 };

    public static ImportedNetwork Import(string text, NetworkModel model = NetworkModel.Balanced) =>
        Reduction.Import(
            options =>
                PandapowerReader.Read(NetworkFiles.Of("net.json", Encoding.UTF8.GetBytes(text)), "net.json", options),
            new() { Model = model }
        );

    /// <summary>Buses a, b, c and so on at these voltages, fed at a.</summary>
    public static Net At(params double[] kv) =>
        kv.Index()
            .Aggregate(new Net(), (net, bus) =>
                net.With(
                    "bus",
                    FormattableString.Invariant($"name={(char)('a' + bus.Index)} vn_kv={bus.Item} in_service=true")
                )
            )
            .With("ext_grid", "bus=0 vm_pu=1");

    public Net With(string table, string row)
    {
        tables.TryAdd(table, []);
        tables[table].Add([]);
        return Where(table, tables[table].Count - 1, row);
    }

    public Net Where(string table, int index, string cells)
    {
        foreach (var cell in cells.Split(' ').Select(cell => cell.Split('=')))
            tables[table][index][cell[0]] =
                cell[1] is "true" or "false" or "null" || !char.IsLetter(cell[1][0])
                    ? JsonNode.Parse(cell[1])
                    : cell[1];
        return this;
    }

    public ImportedNetwork Import() => Import(Text());

    public ImportedNetwork Unbalanced() => Import(Text(), NetworkModel.Unbalanced);

    /// <param name="layout">"columns" until version 1.5, "bare" in 1.6, "quoted" until 2.0.</param>
    public string Text(string layout = "current")
    {
        var net = Settings.DeepClone();
        foreach (var (name, rows) in tables)
        {
            var columns = rows.SelectMany(row => row.Keys).Distinct().ToList();
            var split = new
            {
                columns,
                index = Enumerable.Range(0, rows.Count),
                data = rows.Select(row => columns.Select(column => row.GetValueOrDefault(column))),
            };
            net[name] =
                layout == "columns"
                    ? JsonSerializer.SerializeToNode(
                        columns.ToDictionary(
                            column => column,
                            column =>
                                rows.Index().ToDictionary(row => row.Index, row => row.Item.GetValueOrDefault(column))
                        )
                    )
                    : Wrapped("DataFrame", JsonSerializer.Serialize(split));
        }
        return (
            layout is "columns" or "bare"
                ? net
                : Wrapped("pandapowerNet", layout == "quoted" ? net.ToJsonString() : net)
        ).ToString();

        static JsonNode Wrapped(string type, JsonNode inner) =>
            new JsonObject { ["_class"] = type, ["_object"] = inner };
    }
}
