using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks;

/// <summary>The chosen source, and the part of the network that it reaches through closed branches.</summary>
internal sealed class Supply
{
    private readonly DisjointSets islands = new();
    private readonly ILookup<string, ParsedBus> busesOf;
    private readonly ILookup<string, ParsedLoad> loadsOf;

    public Supply(ParsedNetwork network, string? pick)
    {
        var closed = network.Branches.Where(branch => branch.Open == OpenEnds.None).ToList();
        closed.ForEach(branch => islands.Join(branch.From, branch.To));
        (busesOf, loadsOf) = (
            network.Buses.ToLookup(bus => islands.Find(bus.Id)),
            network.Loads.ToLookup(load => islands.Find(load.Bus))
        );

        Source = Choose(network.Sources, pick);
        (Buses, Branches) = ([.. busesOf[islands.Find(Source.Bus)]], closed.FindAll(branch => Feeds(branch.From)));
        if (Buses.Count == 1)
            throw new ImportException(
                Source.Place,
                $"The source {Source.Name} feeds nothing: no closed line leaves its bus '{Source.Bus}'."
            );
        WarnOfTheRest(network);
    }

    public ParsedSource Source { get; }

    public IReadOnlyList<ParsedBus> Buses { get; }

    /// <summary>The closed ones.</summary>
    public IReadOnlyList<ParsedBranch> Branches { get; }

    public bool Feeds(string bus) => islands.Find(bus) == islands.Find(Source.Bus);

    private ParsedSource Choose(List<ParsedSource> sources, string? pick)
    {
        if (sources.Count == 0)
            throw new ImportException("The network has no source in service.");
        var meant = pick is null ? sources : Matching(sources, pick.Trim());

        // Ideal sources that hold one bus at one voltage are one source.
        if (
            meant is [var first, ..]
            && meant
                .Skip(1)
                .All(s =>
                    s.Bus == first.Bus
                    && s.VoltagePu == first.VoltagePu
                    && s.ImpedanceOhm == 0
                    && first.ImpedanceOhm == 0
                )
        )
            return first;

        var problem =
            pick is null ? $"The network has {sources.Count} sources, and a feeder has one."
            : meant.Count == 0 ? $"There is no source '{pick}'."
            : $"'{pick}' fits {meant.Count} sources.";
        var sharing = sources.ToLookup(source => islands.Find(source.Bus));
        throw new ImportException([
            new ImportFault(null, null, $"{problem} Pick one with the option source, by its name or its bus."),
            .. sources
                .Take(Core.Cases.Faults.MostListed)
                .Select(source =>
                {
                    var island = islands.Find(source.Bus);
                    var others = Some(
                        sharing[island].Where(other => !ReferenceEquals(other, source)).Select(other => other.Name)
                    );
                    return new ImportFault(
                        source.Place,
                        $"'{source.Name}' at bus '{source.Bus}' feeds {Describe([island])}{(others.Length > 0 ? $", together with {others}" : "")}."
                    );
                }),
        ]);
    }

    private static List<ParsedSource> Matching(List<ParsedSource> sources, string pick)
    {
        // The last spelling leaves out a class, as in Vsource.north.
        Func<ParsedSource, string>[] spellings =
        [
            source => source.Name,
            source => source.Bus,
            source => source.Name.Split('.', 2)[^1],
        ];
        return new[] { StringComparer.Ordinal, StringComparer.OrdinalIgnoreCase }
            .SelectMany(comparer =>
                spellings.Select(spelling => sources.FindAll(source => comparer.Equals(spelling(source), pick)))
            )
            .FirstOrDefault(found => found.Count > 0, []);
    }

    private void WarnOfTheRest(ParsedNetwork network)
    {
        foreach (var other in network.Sources.Where(source => !ReferenceEquals(source, Source) && Feeds(source.Bus)))
            network.Warnings.Add(
                $"Other sources are connected to this feeder. They are taken as switched off, so that {Source.Name} supplies everything",
                other.Name
            );

        var elsewhere = network.Sources.Where(source => !Feeds(source.Bus)).ToList();
        var live = elsewhere.Select(source => islands.Find(source.Bus)).ToHashSet();
        if (live.Count > 0)
            network.Warnings.Add(
                $"Left out, as fed from {Some(elsewhere.Select(source => source.Name))}: {Describe(live)}."
            );

        var dead = busesOf
            .Select(island => island.Key)
            .Where(island => !live.Contains(island) && !Feeds(island))
            .ToList();
        if (dead.Count > 0)
            network.Warnings.Add(
                $"Left out, as no source reaches them: {Describe(dead)} ({Some(dead.SelectMany(island => busesOf[island]).Select(bus => bus.Id))})."
            );

        foreach (
            var branch in network.Branches.Where(branch =>
                branch.Open != OpenEnds.None && (Feeds(branch.From) || Feeds(branch.To))
            )
        )
            network.Warnings.Add("Open or out of service, and so not among the lines", branch.Name);
    }

    private string Describe(IReadOnlyCollection<string> some)
    {
        var (nodes, kw) = (
            some.Sum(island => busesOf[island].Count()),
            some.SelectMany(island => loadsOf[island]).Select(load => load.Kw).ToList()
        );
        var generation = -kw.Where(value => value < 0).Sum();
        return $"{nodes} {(nodes == 1 ? "node" : "nodes")} with {Amount(kw.Where(value => value > 0).Sum())} kW of load{(generation > 0 ? $" and {Amount(generation)} kW of generation" : "")}";
    }
}
