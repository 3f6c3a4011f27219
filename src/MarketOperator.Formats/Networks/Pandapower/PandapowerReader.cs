using MarketOperator.Formats.Text;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Reads what pandapower's to_json wrote, as its runpp or runpp_3ph would solve it. No class that the file names is ever loaded.</summary>
internal static class PandapowerReader
{
    private static readonly string[] BranchTables = ["bus", "switch", "line", "trafo", "trafo3w", "impedance"];
    private static readonly string[] BusColumns = ["bus", "from_bus", "to_bus"];
    private static readonly string[] OptionsNotApplied =
    [
        "tdpf",
        "distributed_slack",
        "enforce_q_lims",
        "enforce_p_lims",
    ];

    private static readonly Dictionary<string, string> Electronics = new(StringComparer.Ordinal)
    {
        ["dcline"] = "a DC line",
        ["svc"] = "a static var compensator",
        ["ssc"] = "a static synchronous compensator",
        ["tcsc"] = "a controlled series capacitor",
        ["vsc"] = "a converter to DC",
        ["b2b_vsc"] = "a converter to DC",
        ["bi_vsc"] = "a converter to DC",
    };

    public static bool Recognises(string text) =>
        text.AsSpan().TrimStart() is ['{', ..]
        && (
            text.Contains("\"pandapowerNet\"", StringComparison.Ordinal)
            || (text.Contains("\"bus\"", StringComparison.Ordinal) && text.Contains("vn_kv", StringComparison.Ordinal))
        );

    public static ParsedNetwork Read(NetworkFiles files, string entry, ImportOptions options)
    {
        var file = new NetFile(files.Text(entry), entry);
        var network = new ParsedNetwork
        {
            Name =
                file.Settings.Text("name") is { } name && !string.IsNullOrWhiteSpace(name)
                    ? name
                    : Path.GetFileNameWithoutExtension(entry),
        };
        if (TextFile.IsGuessed(files.Bytes(entry).Span))
            network.Warnings.Add(
                "The file is not all UTF-8, and the rest was read as Windows-1252. If names look wrong, save it as UTF-8."
            );
        var topology = new Topology(file, network);
        var (transformers, elements) = (
            new Transformers(file, topology, network.Warnings),
            new BusElements(file, topology, network, options.Model == NetworkModel.Unbalanced)
        );

        var rowOf = new Dictionary<string, Row>(StringComparer.Ordinal);
        Each(Distinct("trafo"), row => network.Branches.Add(transformers.TwoWinding(row)));
        Each(Distinct("trafo3w"), row => transformers.AddThreeWinding(row, network));
        Each(topology.Switches.Where(row => row.Text("et") == "b"), row =>
            network.Branches.Add(Lines.Switch(row, topology, file))
        );
        Each(Distinct("line"), row => network.Branches.Add(Lines.Line(row, topology, file)));
        Each(Distinct("impedance"), row => network.Branches.Add(Lines.Impedance(row, topology, network)));
        topology.CheckSwitches();
        foreach (var table in BusElements.Tables)
            Each(file.Rows(table), row => elements.Add(table, row));
        NoteTheRest(file, topology, network);
        if (options.Model == NetworkModel.Unbalanced && new Supply(network, options.Source) is var supply)
            new Sequences(file, network, transformers).Apply(supply, rowOf, elements.SourceRows[supply.Source]);
        return network;

        void Each(IEnumerable<Row> rows, Action<Row> add)
        {
            foreach (var row in rows)
            {
                var before = network.Branches.Count;
                add(row);
                network.Branches[before..].ForEach(branch => rowOf[branch.Name] = row);
            }
        }

        // Switches refer to these by index, and a repeated row would become a parallel branch.
        List<Row> Distinct(string table)
        {
            var (rows, keys) = (file.Rows(table), new HashSet<string>());
            return rows.Find(row => !keys.Add(row.Key)) is { } twice
                ? throw new ImportException(twice.Place, $"Two rows of the table '{table}' have the index {twice.Key}.")
                : rows;
        }
    }

    private static void NoteTheRest(NetFile file, Topology topology, ParsedNetwork network)
    {
        foreach (var table in file.Tables.Union(Electronics.Keys).Except([.. BranchTables, .. BusElements.Tables]))
        {
            foreach (var row in file.Rows(table).Where(row => row.Has("in_service") && row.IsInService))
            {
                if (Electronics.TryGetValue(table, out var kind))
                    network.Unsupported.AddRange(
                        BusColumns
                            .Where(row.Has)
                            .Select(column => new Unsupported(row.Name, topology.Bus(row, column).Id, kind, row.Place))
                    );
                else if (table == "controller")
                    network.Warnings.Add(
                        "Controllers are not run, so taps and set points stay as the file stores them",
                        row.Name
                    );
                else if (BusColumns.Any(row.Has))
                    network.Warnings.Add(
                        "Tables that pandapower's own power flow is not known to read are left out",
                        table
                    );
            }
        }
        foreach (var option in OptionsNotApplied.Where(option => file.FlowOptions.Flag(option) == true))
            network.Warnings.Add("Options in user_pf_options that are not applied", option);
    }
}
