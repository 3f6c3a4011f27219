using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Finds the sections that no star point earths, such as those behind a delta winding.</summary>
internal sealed class Earthing(ParsedNetwork network)
{
    // Of a transformer's rating: enough to fix the voltages to earth, and too little to count.
    private const double StrayShare = 1e-6;

    private readonly DisjointSets sections = new();
    private readonly List<string> earthed = [];
    private readonly List<(string Bus, string Name, double RatedSiemens)> others = [];

    /// <summary>For a branch that zero-sequence current can pass.</summary>
    public void Join(ParsedBranch branch) => sections.Join(branch.From, branch.To);

    public void AddWinding(string bus, bool isEarthed, string name, double ratedSiemens)
    {
        if (isEarthed)
            earthed.Add(bus);
        else
            others.Add((bus, name, ratedSiemens));
    }

    public void Settle(Supply supply)
    {
        var firm = earthed.Append(supply.Source.Bus).Select(sections.Find).ToHashSet();
        foreach (var (bus, name, siemens) in others.Where(winding => !firm.Contains(sections.Find(winding.Bus))))
        {
            network.PhaseShunts.AddRange(
                "abc".Select(phase => new ParsedPhaseShunt(bus, $"{phase}e", StrayShare * siemens))
            );
            network.Warnings.Add(
                "No star point is earthed behind these transformers, so loads there are connected in delta, and prosumers must be",
                name
            );
        }
        for (var i = 0; i < network.Loads.Count; i++)
        {
            if (
                network.Loads[i] is not { IsDelta: false } load
                || !supply.Feeds(load.Bus)
                || firm.Contains(sections.Find(load.Bus))
            )
                continue;
            network.Loads[i] =
                load.Phases == Phases.All
                    ? load with
                    {
                        IsDelta = true,
                    }
                    : throw new ImportException(
                        load.Place,
                        $"The current of {load.Name} on phase {load.Phases.Letters()} has no way back: no star point is earthed at '{load.Bus}'. "
                            + "Check the vector_group of the transformer above it, or give the load the type delta."
                    );
        }
    }
}
