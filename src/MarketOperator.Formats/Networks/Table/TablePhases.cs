using System.Numerics;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>What the unbalanced model reads of a table: conductors, earthing, and loads on their phases.</summary>
internal sealed class TablePhases
{
    private readonly ParsedNetwork network;
    private readonly Lettering letters;
    private readonly TableWires wires;
    private readonly Quantity? ofLines,
        ofLoads;
    private readonly List<(ParsedBranch Branch, TableRow Row)> lines = [];
    private readonly List<(string Node, TableRow Row, TableLoad Load, bool IsDelta)> loads = [];
    private readonly Dictionary<string, (double Ohm, TableRow Row)> electrodes = new(StringComparer.Ordinal);

    public TablePhases(TableColumns columns, List<TableRow> rows, ParsedNetwork network)
    {
        this.network = network;
        (ofLines, ofLoads) = (columns[Quantity.Conductors]?.Quantity, columns[Quantity.LoadPhases]?.Quantity);
        if (columns[Quantity.Phases] is { } either)
        {
            if (ofLines is not null && ofLoads is not null)
                throw new ImportException(
                    columns.Place,
                    $"The lines' conductors and the loads' phases both have a column, so '{either.Title}' is one too many. Remove or rename it."
                );
            var isLoads = ofLines is not null || (ofLoads is null && Heading.Key(either.Title) != "phases");
            (ofLines, ofLoads) = isLoads ? (ofLines, Quantity.Phases) : (Quantity.Phases, ofLoads);
            network.Warnings.Add(
                $"The column '{either.Title}' is taken to give the phases of each {(isLoads ? "load" : "line")}. The headings Conductors and Load phase leave no doubt."
            );
        }
        letters = new(rows.SelectMany(row => new[] { ofLines, ofLoads }.OfType<Quantity>().Select(row.Text)));
        var namesNeutrals =
            ofLines is not null
            && rows.Exists(row => letters.Of(row.Text(ofLines), isLine: true)?.Contains('n') == true);
        wires = new(columns, letters, ofLines, namesNeutrals, network.Warnings);
    }

    /// <returns>The branch with its wires.</returns>
    public ParsedBranch Read(TableRow row, ParsedBranch branch)
    {
        if (branch.Open == OpenEnds.None && wires.Read(row, branch.Name) is var read)
            lines.Add((branch = branch with { Wires = read, Phases = PhaseLetters.Of(read.Conductors) }, row));
        loads.AddRange(
            TableLoads.ByPhase(row, letters, ofLoads).Select(load => (branch.To, row, load, TableLoads.IsDelta(row)))
        );
        if (row.Read(Quantity.Earthing)?.Value is not { } ohm)
            return branch;
        if (ohm < 0)
            throw row.Fault(Quantity.Earthing, "A resistance cannot be negative.");
        if (!electrodes.TryAdd(branch.To, (ohm, row)) && electrodes[branch.To] is var first && first.Ohm != ohm)
            throw row.Fault(
                Quantity.Earthing,
                $"Line {first.Row.Place.Line} gives the node '{Quote.Shorten(branch.To, 60)}' another resistance to earth. Give it once."
            );
        return branch;
    }

    /// <summary>Once the source is known, and with it what each node has.</summary>
    public void Connect(string source)
    {
        List<ImportFault> faults = [];
        var there = new Dictionary<string, (string Above, string Conductors)>(StringComparer.Ordinal)
        {
            [source] = ("", Wiring.All),
        };
        var touching = lines
            .SelectMany(line =>
                new[]
                {
                    (Near: line.Branch.From, Far: line.Branch.To, line),
                    (Near: line.Branch.To, Far: line.Branch.From, line),
                }
            )
            .ToLookup(end => end.Near);
        for (var pending = new Queue<string>([source]); pending.TryDequeue(out var node); )
        {
            foreach (var (_, far, (branch, row)) in touching[node])
            {
                if (there.TryAdd(far, (node, "")))
                    pending.Enqueue(far);

                // Any other way there is a loop, which the reduction names.
                if (there[far].Above != node)
                    continue;
                Require(node, branch.Wires!.Conductors, row, ofLines ?? Quantity.From);
                there[far] = (node, Wiring.Sorted(there[far].Conductors + branch.Wires.Conductors));
            }
        }

        foreach (var (node, (ohm, row)) in electrodes)
        {
            Require(node, "n", row, Quantity.Earthing);
            network.PhaseShunts.Add(new(node, "ne", 1 / Math.Max(ohm, Admittances.LeastEarthOhm)));
        }
        foreach (var (node, row, load, isDelta) in loads)
        {
            var phases = load.Phases ?? (there.TryGetValue(node, out var at) ? at.Conductors.TrimEnd('n') : "abc");
            Require(node, phases, row, load.Column);
            if (isDelta && phases.Length < 2)
                faults.AddRange(
                    row.Fault(
                        Quantity.Connection,
                        $"A delta load needs two or three phases, and this has only {phases}."
                    ).Faults
                );
            var name = row.Gives(Quantity.Customer) ? row.Text(Quantity.Customer) : node;
            if (load.Phases is null && phases.Length > 1 && load.Kva != Complex.Zero)
                network.Warnings.Add("Loads without a phase are spread evenly over the phases of their node", name);
            network.Loads.Add(
                new(name, node, load.Kva.Real, load.Kva.Imaginary, row.Place)
                {
                    Phases = PhaseLetters.Of(phases),
                    IsDelta = isDelta,
                }
            );
        }
        NetworkRules.Refuse(faults);

        void Require(string node, string conductors, TableRow row, Quantity column)
        {
            if (
                faults.Count < Core.Cases.Faults.MostListed
                && there.TryGetValue(node, out var at)
                && conductors.Except(at.Conductors).ToList() is [var missing, ..]
            )
                faults.AddRange(
                    row.Fault(
                        column,
                        $"The node '{Quote.Shorten(node, 60)}' has no {(missing == 'n' ? "neutral" : $"phase {missing}")}: its conductors are {at.Conductors}."
                    ).Faults
                );
        }
    }
}
