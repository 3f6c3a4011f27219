using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks;

/// <summary>A network conductor by conductor, with each load under its own name.</summary>
internal sealed class PhasedParts : FeederParts
{
    /// <summary>A neutral that is earthed this well is as good as earth.</summary>
    public const double SolidSiemens = 1e3;

    private readonly ParsedSource source;
    private readonly List<Bundle> lines;
    private readonly Dictionary<string, Bundle> lineAbove;
    private readonly PhaseShunts shunts = new();
    private readonly List<(string From, string To)> ties = [];

    public PhasedParts(
        ParsedNetwork network,
        Dictionary<string, ParsedBus> buses,
        Supply supply,
        List<List<Link>> bundles
    )
        : base(supply)
    {
        source = supply.Source;
        foreach (var shunt in network.PhaseShunts)
            shunts.Add(shunt.Bus, shunt.Across, shunt.Siemens);
        lines = bundles.ConvertAll(links => new Bundle(links, buses[links[0].Branch.To].NominalKv, network.Warnings));
        foreach (var branch in supply.Branches.Where(branch => branch.IsSecondRoute).DistinctBy(EndOf))
        {
            Buses.Add(buses[branch.To] with { Id = EndOf(branch), IsInternal = true, HasNeutral = false });
            ties.Add((EndOf(branch), branch.To));
            network.Warnings.Add(
                "Where phases reach a bus by a second route, that route ends at an added node, which is tied to the bus",
                EndOf(branch)
            );
        }

        // A feeder's source node has its neutral at earth.
        if (buses[Root].HasNeutral && shunts.Between(Root, "ne").Magnitude < SolidSiemens)
        {
            var lead = AddRoot() with { Wires = new Wires("abc", new Complex[3, 3]) };
            lines.Insert(0, new Bundle([Link.Of(lead, 1)], 1, network.Warnings));
            network.Warnings.Add(
                $"The neutral at the source's bus is not solidly earthed, so the source stands at an added node, '{Root}'."
            );
        }
        Links.AddRange(lines.Select(line => line.Link));
        lineAbove = lines.ToDictionary(line => line.Link.To);
        BringNeutrals();

        foreach (var shunt in network.Shunts.Where(shunt => supply.Feeds(shunt.Bus)))
        {
            var (phases, kv) = (shunt.Phases.Letters(), buses[shunt.Bus].NominalKv);
            foreach (var phase in phases)
                shunts.Add(
                    shunt.Bus,
                    $"{phase}{(ConductorsAt(shunt.Bus).Contains('n') ? 'n' : 'e')}",
                    new Complex(shunt.Kw, -shunt.Kvar) * 3 / (1000 * kv * kv * phases.Length)
                );
        }
        foreach (var branch in network.Branches.Where(branch => branch.Open is OpenEnds.From or OpenEnds.To))
        {
            if (
                (branch.Open == OpenEnds.To ? branch.From : branch.To) is var live
                && supply.Feeds(live)
                && branch.Wires is { } wires
            )
                shunts.AddCharging(live, wires, ConductorsAt(live));
        }
    }

    /// <summary>Where a branch's line ends: a node can have only one line above it.</summary>
    public static string EndOf(ParsedBranch branch) =>
        branch.IsSecondRoute ? EndOfRoute(branch.From, branch.To) : branch.To;

    public static string EndOfRoute(string from, string to) => $"{to}.from.{from}";

    public override Feeder Fill(Feeder frame)
    {
        var ids = Buses.Zip(frame.Nodes!).ToDictionary(pair => pair.First.Id, pair => pair.Second.Id);
        var (z1, z0) = (source.ImpedanceOhm, source.ZeroSequenceOhm ?? source.ImpedanceOhm);
        return frame with
        {
            SourceImpedance =
                z1 == 0 && z0 == 0 ? null : new(Tidy(z1.Real), Tidy(z1.Imaginary), Tidy(z0.Real), Tidy(z0.Imaginary)),
            SourcePhases = source
                .Phasors?.Select(phasor => new SourcePhase(
                    Tidy(phasor.Magnitude),
                    Tidy(double.RadiansToDegrees(phasor.Phase))
                ))
                .ToArray(),
            Lines = [.. frame.Lines.Zip(lines, (line, bundle) => bundle.Fill(line))],
            Nodes = [.. frame.Nodes!.Zip(Buses, (node, bus) => shunts.Fill(node, bus.Id))],
            Ties =
                ties.Count == 0
                    ? null
                    : ties.ConvertAll(tie => new Tie(ids[tie.From], ids[tie.To], ConductorsAt(tie.From))),
        };
    }

    public override List<BackgroundLoad> Background(IEnumerable<ParsedLoad> loads) =>
        [
            .. loads.Select(load => new BackgroundLoad
            {
                Id = NodeNames.AsId(load.Name),
                Node = load.Bus,
                Phases = load.Phases.Letters(),
                Delta = load.IsDelta ? true : null,
                LoadKw = Tidy(load.Kw),
                LoadKvar = Tidy(load.Kvar),
            }),
        ];

    private string ConductorsAt(string bus) => lineAbove.GetValueOrDefault(bus)?.Conductors ?? Wiring.All;

    // A node has only the conductors that its line brings. So a neutral that begins in mid-feeder is brought by an open wire, and is
    // earthed at the nodes on the way, where it thus changes nothing.
    private void BringNeutrals()
    {
        var own = Buses.Where(bus => bus.HasNeutral).Select(bus => bus.Id).ToHashSet();
        foreach (var bus in own)
        {
            for (var at = bus; !ConductorsAt(at).Contains('n'); at = lineAbove[at].Link.From)
            {
                if (!own.Contains(at))
                    shunts.Add(at, "ne", 1 / Admittances.LeastEarthOhm);
                if (!lineAbove[at].AddNeutral())
                    break;
            }
        }
    }
}
