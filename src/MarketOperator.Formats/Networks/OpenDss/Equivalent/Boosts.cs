namespace MarketOperator.Formats.Networks.OpenDss.Equivalent;

/// <summary>
/// What the regulators between the source and each bus multiply each phase's voltage by, at the taps as they stand. The balanced feeder shows
/// only the mean: without this, regulators on different phases would pull one voltage against each other.
/// </summary>
internal sealed class Boosts
{
    private static readonly Phases[] Each = [Phases.A, Phases.B, Phases.C];

    private readonly Dictionary<Bus, double[]> boosts = [];

    /// <param name="buses">In the order of the walk.</param>
    public Boosts(List<Bus> buses, IEnumerable<Unit> regulators)
    {
        var banks = regulators
            .SelectMany(unit =>
                unit.Sides.Where(side => side != unit.Primary)
                    .Select(side => (side.Bus, side.Phases, Ratio: side.TappedPu / unit.Primary.TappedPu))
            )
            .ToLookup(output => output.Bus);
        foreach (var bus in buses)
        {
            var above =
                bus.FedFrom is not { } near ? [1, 1, 1]
                : near.NominalKv == bus.NominalKv ? boosts[near]
                : [.. Enumerable.Repeat(At(near, near.Live), 3)];
            // A phase between two units of a delta takes their mean, and one without a unit passes as it is.
            boosts[bus] = !banks.Contains(bus)
                ? above
                :
                [
                    .. Each.Select(
                        (phase, i) =>
                            above[i]
                            * banks[bus]
                                .Where(output => output.Phases.HasFlag(phase))
                                .Select(output => output.Ratio)
                                .DefaultIfEmpty(1)
                                .Average()
                    ),
                ];
        }
    }

    public double At(Bus bus, Phases phases) =>
        boosts[bus].Where((_, i) => phases.HasFlag(Each[i])).DefaultIfEmpty(1).Average();
}
