namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>The buses by their indices, and where switches cut branches off from them.</summary>
internal sealed class Topology
{
    private readonly Dictionary<string, (ParsedBus Bus, bool IsInService)> buses = new(StringComparer.Ordinal);
    private readonly HashSet<string> ids = new(StringComparer.Ordinal);
    private readonly Dictionary<(string Kind, string Element, string Bus), Row> openSwitches = [];
    private readonly Dictionary<(string Kind, string Element, string Bus), double> switchAmps = [];
    private readonly HashSet<(string Kind, string Element, string Bus)> ends = [];
    private readonly ParsedNetwork network;

    public Topology(NetFile file, ParsedNetwork network)
    {
        this.network = network;
        var rows = file.Rows("bus");
        var uses = rows.CountBy(row => row.Text("name") ?? "").ToDictionary();
        bool IsNamed(Row row) => row.Text("name") is { } name && !string.IsNullOrWhiteSpace(name) && uses[name] == 1;
        ids.UnionWith(rows.Where(IsNamed).Select(row => row.Text("name")!));
        foreach (var row in rows)
        {
            var id = IsNamed(row)
                ? row.Text("name")!
                : Unique(string.IsNullOrWhiteSpace(row.Text("name")) ? row.Key : $"{row.Text("name")} #{row.Key}");
            if (!IsNamed(row))
                network.Warnings.Add("Buses without a name of their own are named by their index", id);
            var bus = new ParsedBus(id, row.Positive("vn_kv"), row.Place)
            {
                MinVoltagePu = row.Optional("min_vm_pu"),
                MaxVoltagePu = row.Optional("max_vm_pu"),
            };
            if (!buses.TryAdd(row.Key, (bus, row.IsInService)))
                throw new ImportException(row.Place, $"Two buses have the index {row.Key}.");
            network.Buses.Add(bus);
        }
        Geodata.Read(file, rows, key => buses.TryGetValue(key, out var found) ? found.Bus.Id : null, network);

        foreach (var row in Switches = file.Rows("switch"))
        {
            var end = (
                Kind: row.Text("et") is "b" or "l" or "t" or "t3"
                    ? row.Text("et")!
                    : throw row.Wrong("et", "b, l, t or t3"),
                row.KeyIn("element"),
                row.KeyIn("bus")
            );
            if (end.Kind == "b")
                continue;
            if (row.Flag("closed") == false)
                openSwitches.TryAdd(end, row);
            else if (row.Optional("in_ka") is > 0 and var ka)
                switchAmps[end] = Math.Min(1000 * ka, switchAmps.GetValueOrDefault(end, double.PositiveInfinity));
        }
    }

    public List<Row> Switches { get; }

    public ParsedBus Bus(Row row, string column) => Find(row, column).Bus;

    public bool IsInService(Row row, string column) => Find(row, column).IsInService;

    /// <param name="kind">As in the switch table's et.</param>
    public bool IsOpen(string kind, Row branch, string column)
    {
        var end = (kind, branch.Key, branch.KeyIn(column));
        ends.Add(end);
        return openSwitches.ContainsKey(end) || !IsInService(branch, column) || !branch.IsInService;
    }

    /// <summary>What the switches at one end of a branch can carry.</summary>
    public double SwitchKva(string kind, Row branch, string column) =>
        switchAmps.GetValueOrDefault((kind, branch.Key, branch.KeyIn(column)), double.PositiveInfinity)
        * Math.Sqrt(3)
        * Bus(branch, column).NominalKv;

    public ParsedBus AddInternalBus(Row element, double nominalKv)
    {
        network.Buses.Add(
            new ParsedBus(Unique($"inside {element.Name}"), nominalKv, element.Place) { IsInternal = true }
        );
        return network.Buses[^1];
    }

    /// <summary>Once all branches are read: an open switch that opened none would leave closed what the file means to be open.</summary>
    public void CheckSwitches() =>
        NetworkRules.Refuse(
            openSwitches
                .Where(open => !ends.Contains(open.Key))
                .Select(open => new ImportFault(
                    open.Value.Place,
                    $"{open.Value.Name} is open, but its element {open.Key.Element} does not exist or does not end at its bus {open.Key.Bus}."
                ))
        );

    private (ParsedBus Bus, bool IsInService) Find(Row row, string column) =>
        buses.TryGetValue(row.KeyIn(column), out var found) ? found : throw row.Wrong(column, "the index of a bus");

    private string Unique(string id) =>
        ids.Add(id)
            ? id
            : Enumerable.Range(ids.Count, int.MaxValue - ids.Count).Select(number => $"{id}~{number}").First(ids.Add);
}
