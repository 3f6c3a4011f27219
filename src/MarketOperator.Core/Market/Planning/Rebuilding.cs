using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using static System.FormattableString;

namespace MarketOperator.Core.Planning;

/// <summary>Makes a study's changes, one after another. A fault's path is conductor, transformer, tap or move.</summary>
internal sealed class Rebuilding(StudyTerms terms, Faults faults)
{
    // Tables of cables give about this: twice the metal carries half as much again.
    private const double RatingExponent = 0.6;

    private readonly List<string> done = [];
    private Network network = Network.Of(terms.Feeder);

    public Feeder Feeder => network.Feeder;

    public StudyCustomer[] Customers { get; } = [.. terms.Customers];

    /// <summary>In words.</summary>
    public IReadOnlyList<string> Done => done;

    private IEnumerable<int> Transformers =>
        Enumerable.Range(1, network.Count - 1).Where(n => network.LineAbove[n]!.Transformers is not null);

    public void Make(NetworkChange change)
    {
        var words = change switch
        {
            ThickerConductor thicker => Thicken(thicker),
            LargerTransformer larger => Enlarge(larger),
            TapChange tap => Retap(tap),
            _ => Move((PhaseMove)change),
        };
        if (words is not null)
            done.Add(words);
    }

    private string? Thicken(ThickerConductor change)
    {
        const string Path = "conductor";
        if (!new Fields(Path, faults).Number("", change.Factor, 0.1, 20) || Run(change.Lines, Path) is not { } run)
            return null;
        int[] wires = [.. run.Except(Transformers)];
        if (wires.Length == 0)
            return Refuse(Path, $"There is no conductor at '{change.Lines}'.");
        var growth = Math.Pow(change.Factor, RatingExponent);
        Replace(wires, line =>
            line.Conductors is null
                ? line with
                {
                    ROhm = line.ROhm / change.Factor,
                    LimitKw = line.LimitKw * growth,
                }
                : line with
                {
                    ROhmMatrix = Thickened(line, change.Factor),
                    LimitAmps = line.LimitAmps * growth,
                }
        );
        return Invariant(
            $"{change.Factor} times the conductor at {change.Lines} ({wires.Length} {(wires.Length == 1 ? "line" : "lines")})."
        );
    }

    // Beside a neutral of its own, what the wires have in common is the earth's resistance, which stays. Otherwise it is the neutral's.
    private static double[][]? Thickened(Line line, double factor)
    {
        var earthOhm =
            line.Wires.Contains('n') && line.ROhmMatrix is { Count: > 1 } all
                ? Math.Max(0, all.Min(row => row.Min()))
                : 0;
        return line
            .ROhmMatrix?.Select(row => Array.ConvertAll(row, ohm => earthOhm + (ohm - earthOhm) / factor))
            .ToArray();
    }

    private string? Enlarge(LargerTransformer change)
    {
        const string Path = "transformer";
        if (!new Fields(Path, faults).Number("", change.Kva, 1, 1e6) || TransformerAt(change.Line, Path) is not { } n)
            return null;
        var old = network.LineAbove[n]!;
        if ((old.Transformers?.Sum(unit => unit.Kva) ?? old.LimitKw) is not (> 0 and var kva))
            return Refuse(Path, $"The line to '{network.Ids[n]}' has no rating to scale its impedance by.");
        var growth = change.Kva / kva;
        Replace([n], line =>
            line.Transformers is { } units
                ? line with
                {
                    Transformers = [.. units.Select(unit => unit with { Kva = unit.Kva * growth })],
                    LimitAmps = line.LimitAmps * growth,
                }
                : line with
                {
                    ROhm = line.ROhm / growth,
                    XOhm = line.XOhm / growth,
                    LimitKw = change.Kva,
                }
        );
        return Invariant(
            $"A transformer of {change.Kva} kVA at {network.Ids[n]}, in place of {Wording.Amount(kva)} kVA."
        );
    }

    private string? Retap(TapChange change)
    {
        const string Path = "tap";
        if (!new Fields(Path, faults).Number("", change.Percent, -20, 20))
            return null;
        var (ratio, moved) = (
            1 + change.Percent / 100,
            Invariant($"{Math.Abs(change.Percent)} % {(change.Percent < 0 ? "lower" : "higher")}")
        );
        if (change.Line is null && !Transformers.Any())
        {
            network = Network.Of(Feeder with { SourceVoltagePu = Feeder.SourceVoltagePu * ratio });
            return $"The source's voltage {moved}.";
        }
        if (TransformerAt(change.Line, Path) is not { } n)
            return null;
        var below = network.Ids[n];
        Replace([n], line =>
            line.Transformers is { } units
                ? line with
                {
                    Transformers =
                    [
                        .. units.Select(unit =>
                            unit with
                            {
                                Windings =
                                [
                                    .. unit.Windings.Select(winding =>
                                        winding.Node == below
                                            ? winding
                                            : winding with
                                            {
                                                Tap = (winding.Tap ?? 1) / ratio,
                                            }
                                    ),
                                ],
                            }
                        ),
                    ],
                }
                : line with
                {
                    Ratio = (line.Ratio ?? 1) * (line.To == below ? ratio : 1 / ratio),
                }
        );
        return $"The tap at {below} set for a voltage {moved}.";
    }

    private string? Move(PhaseMove change)
    {
        const string Path = "move";
        if (!Feeder.IsUnbalanced())
            return Refuse(Path, "This feeder is a balanced equivalent, which has no phases.");
        int[] found = [.. Customers.Index().Where(each => each.Item.Id == change.Customer).Select(each => each.Index)];
        found =
            found.Length > 0
                ? found
                : [.. Customers.Index().Where(each => each.Item.Name == change.Customer).Select(each => each.Index)];
        if (found is not [var i])
            return Refuse(
                Path,
                found.Length == 0
                    ? $"There is no customer '{change.Customer}'."
                    : $"Several customers are named '{change.Customer}'. Give the id."
            );
        var (old, own) = (Customers[i], new Faults());
        CaseRules.CheckPhases(network, old.Node, change.Phases, old.Delta, new Fields(Path, own));
        if (own.Any)
            return Refuse(Path, own.Listed[0].Message);
        Customers[i] = old with { Phases = change.Phases };
        return $"{old.Name ?? old.Id} moved from phase {old.Phases ?? network.PhasesAt(old.Node)} to {change.Phases}.";
    }

    private int? TransformerAt(string? name, string path)
    {
        if (name is null)
        {
            int[] all = [.. Transformers];
            if (all is [var only])
                return only;
            Refuse(
                path,
                all.Length > 0
                        ? $"There are several transformers. Name one by its node: {string.Join(", ", all.Take(10).Select(n => network.Ids[n]))}."
                    : Feeder.IsUnbalanced() ? "This feeder has no transformer."
                    : "A balanced equivalent does not mark its transformers. Name the line, as LINE=VALUE."
            );
            return null;
        }
        var line = LineNamed(name);
        if (line is { } at && (!Feeder.IsUnbalanced() || Transformers.Contains(at)))
            return at;
        Refuse(path, $"There is no transformer at '{name}'.");
        return null;
    }

    // Lines go by the numbers of the nodes that they lead to.
    private int[]? Run(string name, string path)
    {
        if (LineNamed(name) is { } line)
            return [line];
        if (name.Split("..") is [var from, var to] && network.Contains(from) && network.Contains(to))
        {
            var (one, other) = (network.NumberOf(from), network.NumberOf(to));
            return
            [
                .. Enumerable
                    .Range(1, network.Count - 1)
                    .Where(n => network.IsAtOrBelow(one, n) != network.IsAtOrBelow(other, n)),
            ];
        }
        Refuse(path, $"'{name}' is not a line, a node that a line leads to, or FROM..TO between two nodes.");
        return null;
    }

    private int? LineNamed(string name) =>
        Array.FindIndex(network.LineAbove, line => line?.Id == name) is > 0 and var byId ? byId
        : network.Contains(name) && network.NumberOf(name) is > 0 and var byNode ? byNode
        : null;

    private void Replace(int[] nodes, Func<Line, Line> change)
    {
        var chosen = nodes.Select(n => network.LineAbove[n]).ToHashSet();
        network = Network.Of(
            Feeder with
            {
                Lines = [.. Feeder.Lines.Select(line => chosen.Contains(line) ? change(line) : line)],
            }
        );
    }

    private string? Refuse(string path, string message)
    {
        faults.Add(path, message);
        return null;
    }
}
