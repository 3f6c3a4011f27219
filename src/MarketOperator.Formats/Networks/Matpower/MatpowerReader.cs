using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks.Matpower;

/// <summary>Reads a MATPOWER case of version 1 or 2 as its power flow would. Columns count from 1, as in the format's description.</summary>
internal static partial class MatpowerReader
{
    private const int BusType = 2,
        Pd = 3,
        Qd = 4,
        Gs = 5,
        Bs = 6,
        Vm = 8,
        BaseKv = 10,
        Vmax = 12,
        Vmin = 13;
    private const int Pg = 2,
        Qg = 3,
        Vg = 6,
        GenStatus = 8;
    private const int R = 3,
        X = 4,
        B = 5,
        RateA = 6,
        Tap = 9,
        Shift = 10,
        BranchStatus = 11;
    private const int PvBus = 2,
        ReferenceBus = 3,
        IsolatedBus = 4;

    // A file may hold several feeders of the largest size.
    private const int RowsPerNode = 5;

    public static bool Recognises(string text) => Hallmark().IsMatch(text);

    public static ParsedNetwork Read(NetworkFiles files, string entry, ImportOptions options)
    {
        if (options.Model == NetworkModel.Unbalanced)
            throw new ImportException(
                new Place(entry),
                "A MATPOWER case has no phases, so it cannot be imported with model=unbalanced. Leave the option out, "
                    + "or import the network from OpenDSS, pandapower or a table of lines with conductors."
            );
        var script = new CaseScript(files.Text(entry), entry);
        var network = new ParsedNetwork { Name = script.Name ?? Path.GetFileNameWithoutExtension(entry) };
        var baseMva = script["baseMVA"]?.Cells is [> 0 and < double.PositiveInfinity and var given]
            ? given
            : throw new ImportException(new Place(entry), "The case must set baseMVA to one positive number.");
        if (script["bus3p"] is { Rows: > 0 })
            throw new ImportException(
                new Place(entry),
                "The case has three-phase buses (bus3p), an extension of the format that is not read."
            );

        var buses = new Dictionary<string, Row>(StringComparer.Ordinal);
        foreach (var row in Rows("bus", Vmin))
        {
            buses.TryAdd(row.Bus(1), row);
            AddBus(network, row, options);
        }
        var nominalKv = network.Buses.DistinctBy(bus => bus.Id).ToDictionary(bus => bus.Id, bus => bus.NominalKv);
        foreach (var row in Rows("branch", BranchStatus))
        {
            var (from, to) = (row.Bus(1), row.Bus(2));
            var baseOhm = Math.Pow(nominalKv.GetValueOrDefault(to, 1), 2) / baseMva;
            network.Branches.Add(
                new ParsedBranch($"branch {row.Number} ({from}-{to})", from, to, row.Place)
                {
                    ImpedanceOhm = new Complex(row[R], row[X]) * baseOhm,
                    ShuntSiemens = new Complex(0, row[B] / baseOhm),
                    Ratio = row[Tap] == 0 ? 1 : 1 / row[Tap],
                    ShiftDegrees = row[Shift],
                    RatingKva = row[RateA] == 0 ? null : 1000 * row[RateA],
                    Open =
                        row[BranchStatus] == 0 || Type(from) == IsolatedBus || Type(to) == IsolatedBus
                            ? OpenEnds.Both
                            : OpenEnds.None,
                }
            );
        }
        AddGenerators(network, Rows("gen", GenStatus), buses);
        foreach (var row in script["dcline"] is null ? [] : Rows("dcline", 3).Where(row => row[3] > 0))
            network.Unsupported.AddRange(
                new[] { row.Bus(1), row.Bus(2) }.Select(bus => new Unsupported(
                    $"dcline {row.Number}",
                    bus,
                    "a DC line",
                    row.Place
                ))
            );
        return network;

        double? Type(string bus) => buses.GetValueOrDefault(bus)?[BusType];

        List<Row> Rows(string field, int columns)
        {
            var matrix = script[field]
                ?? throw new ImportException(new Place(entry), $"The case has no matrix '{field}'.");
            if (matrix.Rows > (long)RowsPerNode * options.Limits.MaxNodes)
                throw new ImportException(
                    new Place(entry),
                    $"The matrix '{field}' has {matrix.Rows} rows; the limit is {(long)RowsPerNode * options.Limits.MaxNodes}."
                );
            if (matrix.Rows > 0 && matrix.Columns < columns)
                throw new ImportException(
                    new Row(matrix, 1, field, entry).Place,
                    $"The matrix '{field}' has {matrix.Columns} columns and needs at least {columns}."
                );
            return [.. Enumerable.Range(1, matrix.Rows).Select(number => new Row(matrix, number, field, entry))];
        }
    }

    private static void AddBus(ParsedNetwork network, Row row, ImportOptions options)
    {
        var (id, kv) = (row.Bus(1), row[BaseKv] == 0 ? options.BaseKv ?? 1 : row[BaseKv]);
        if (row[BusType] is not (1 or PvBus or ReferenceBus or IsolatedBus))
            throw new ImportException(
                row.Place,
                $"The type of bus {id} is {Amount(row[BusType])}; it must be 1, 2, 3 or 4."
            );
        if (row[BaseKv] == 0 && options.BaseKv is null)
            network.Warnings.Add(
                "Where baseKV is 0, 1 kV is assumed. That changes no result, only the ohms shown; the option baseKv sets another. Buses",
                id
            );
        if (!IsRound(kv) && IsRound(kv * Math.Sqrt(3)))
            network.Warnings.Add(
                "The base voltages look line-to-neutral. If the file's powers are for one phase, so are all the kW of this feeder and its loads: a third of the total."
            );

        network.Buses.Add(new ParsedBus(id, kv, row.Place) { MinVoltagePu = row[Vmin], MaxVoltagePu = row[Vmax] });
        if (row[Pd] != 0 || row[Qd] != 0)
            network.Loads.Add(new ParsedLoad($"the load at bus {id}", id, 1000 * row[Pd], 1000 * row[Qd], row.Place));
        if (row[Gs] != 0 || row[Bs] != 0)
            network.Shunts.Add(
                new ParsedShunt($"the shunt at bus {id}", id, 1000 * row[Gs], -1000 * row[Bs], row.Place)
            );

        static bool IsRound(double kv) => Math.Abs(kv - Math.Round(kv, 3)) < 1e-9;
    }

    private static void AddGenerators(ParsedNetwork network, List<Row> generators, Dictionary<string, Row> buses)
    {
        foreach (var row in generators.Where(row => row[GenStatus] <= 0))
            network.Warnings.Add("Out of service, and left out", $"gen {row.Number}");

        // As in MATPOWER, a reference bus needs a running generator, the first PV bus stands in if there is none, and a bus's last generator sets its voltage.
        var running = generators.Where(row => row[GenStatus] > 0).ToLookup(row => row.Bus(1));
        var references = OfType(ReferenceBus).Where(running.Contains).ToHashSet();
        if (
            references.Count == 0
            && OfType(PvBus).FirstOrDefault(running.Contains) is { } standIn
            && references.Add(standIn)
        )
            network.Warnings.Add(
                $"No reference bus has a generator in service, so the first PV bus, {standIn}, is the source."
            );
        network.Sources.AddRange(
            references.Select(id => new ParsedSource($"bus {id}", id, buses[id].Place)
            {
                VoltagePu = running[id].Last()[Vg],
            })
        );
        foreach (var id in references.Count == 0 ? OfType(ReferenceBus) : [])
        {
            network.Sources.Add(new ParsedSource($"bus {id}", id, buses[id].Place) { VoltagePu = buses[id][Vm] });
            network.Warnings.Add("A reference bus without a generator in service is held at its own Vm", id);
        }

        foreach (var at in running.Where(at => !references.Contains(at.Key)))
        {
            double? held = buses.GetValueOrDefault(at.Key)?[BusType] == PvBus ? at.Last()[Vg] : null;
            network.Loads.AddRange(
                at.Select(row => new ParsedLoad(
                    $"gen {row.Number}",
                    at.Key,
                    -1000 * row[Pg],
                    -1000 * row[Qg],
                    row.Place
                )
                {
                    HeldVoltagePu = held,
                })
            );
        }

        IEnumerable<string> OfType(int type) => buses.Where(bus => bus.Value[BusType] == type).Select(bus => bus.Key);
    }

    [GeneratedRegex(
        @"^[ \t]*(function[ \t]*\[[ \t]*baseMVA\b|(function[ \t]+\[?mpc\]?|(\w+\.)?baseMVA|mpc\.(bus|branch))[ \t]*=)",
        RegexOptions.Multiline | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Hallmark();

    private sealed record Row(Matrix Matrix, int Number, string Field, string File)
    {
        public Place Place => new(File, Number <= Matrix.Lines.Count ? Matrix.Lines[Number - 1] : null);

        public double this[int column] =>
            Matrix[Number - 1, column - 1] is var value && !double.IsNaN(value)
                ? value
                : throw new ImportException(
                    Place,
                    $"Column {column} in row {Number} of '{Field}' is not a real number."
                );

        public string Bus(int column) =>
            this[column] is >= 0 and < 1e15 and var number && double.IsInteger(number)
                ? (number + 0.0).ToString(CultureInfo.InvariantCulture)
                : throw new ImportException(
                    Place,
                    $"Column {column} in row {Number} of '{Field}' is {Amount(this[column])}, which is no bus number."
                );
    }
}
