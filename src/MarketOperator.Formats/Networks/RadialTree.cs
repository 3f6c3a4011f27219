using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks;

/// <summary>Arranges closed links as a tree that points away from the source, or names a loop.</summary>
internal static class RadialTree
{
    private const int MostNamedInLoop = 200;

    /// <summary>Needs no valid numbers, so that a meshed network is refused for being meshed and not for some detail.</summary>
    /// <returns>For each line of the tree, in the file's order, the links that make it up, all running away from the source.</returns>
    public static List<List<Link>> Arrange(IReadOnlyList<Link> links, string root, ImportWarnings warnings)
    {
        var bundles = Bundle(links, warnings);
        var joined = new DisjointSets();
        var closesLoop = bundles.ToLookup(bundle => !joined.Join(bundle[0].From, bundle[0].To));

        var touching = closesLoop[false]
            .SelectMany(bundle =>
                new[]
                {
                    (Near: bundle[0].From, Far: bundle[0].To, bundle[0].Name),
                    (Near: bundle[0].To, Far: bundle[0].From, bundle[0].Name),
                }
            )
            .ToLookup(end => end.Near);
        var above = new Dictionary<string, (string Bus, string Link, int Depth)>(StringComparer.Ordinal)
        {
            [root] = (root, "", 0),
        };
        for (var pending = new Queue<string>([root]); pending.TryDequeue(out var bus); )
        {
            foreach (
                var end in touching[bus].Where(end => above.TryAdd(end.Far, (bus, end.Name, above[bus].Depth + 1)))
            )
                pending.Enqueue(end.Far);
        }

        if (closesLoop[true].FirstOrDefault() is not [var closing, ..])
            return bundles.ConvertAll(bundle =>
                above[bundle[0].From].Depth < above[bundle[0].To].Depth
                    ? bundle
                    : bundle.ConvertAll(link => link.Reversed())
            );

        var (one, other, up, down) = (closing.To, closing.From, new List<string> { closing.Name }, new Stack<string>());
        while (one != other)
        {
            if (above[one].Depth >= above[other].Depth)
            {
                up.Add(above[one].Link);
                one = above[one].Bus;
            }
            else
            {
                down.Push(above[other].Link);
                other = above[other].Bus;
            }
        }
        var count = closesLoop[true].Count();
        throw new ImportException(
            closing.Place,
            $"The network is meshed, and a feeder must be radial. {(count == 1 ? "Its one loop" : $"One of its {count} loops")} is made of "
                + $"{ImportWarnings.Some(up.Concat(down), MostNamedInLoop)}. Open one line in each loop."
                + (
                    links.Any(link => link.Branch.IsSecondRoute && link.Branch is { Wires: null, Transformer: null })
                        ? " Phases that reach a bus by different routes are no loop to the option model=unbalanced."
                        : ""
                )
        );
    }

    // Closed switches make their buses one point, so a ring of them is no mesh, and branches that end at one point are in parallel.
    private static List<List<Link>> Bundle(IReadOnlyList<Link> links, ImportWarnings warnings)
    {
        var points = new DisjointSets();
        var spanning = links
            .Where(link => link.IsShort && points.Join(link.From, link.To))
            .ToHashSet(ReferenceEqualityComparer.Instance);
        var (bundles, byEnds, rerouted) = (
            new List<List<Link>>(),
            new Dictionary<(string, string), List<Link>>(),
            new HashSet<string>()
        );
        foreach (var link in links)
        {
            var (from, to) = (points.Find(link.From), points.Find(link.To));
            if (spanning.Contains(link))
            {
                bundles.Add([link]);
            }
            else if (from == to)
            {
                if (link.Ratio != 1 || link.ShiftDegrees % 360 != 0 || link.Branch.Transformer is not null)
                    throw new ImportException(
                        link.Place,
                        $"{link.Name} changes the voltage, but its ends are one bus or are joined by closed switches. Open one of them."
                    );
                warnings.Add(
                    "Left out, as both ends are one bus or are joined without impedance by other branches",
                    link.Name
                );
                if (link.IsShort && link.From != link.To)
                    rerouted.Add(from);
            }
            else if (byEnds.TryGetValue((from, to), out var bundle) || byEnds.TryGetValue((to, from), out bundle))
            {
                var aligned = points.Find(bundle[0].From) == from ? link : link.Reversed();
                bundle.Add(aligned);
                rerouted.UnionWith(
                    new[] { aligned.From, aligned.To }.Except([bundle[0].From, bundle[0].To]).Select(points.Find)
                );
            }
            else
            {
                bundles.Add(byEnds[(from, to)] = [link]);
            }
        }

        foreach (
            var bundle in bundles.Where(bundle =>
                spanning.Contains(bundle[0])
                && double.IsFinite(bundle[0].LimitKva)
                && rerouted.Contains(points.Find(bundle[0].From))
            )
        )
        {
            bundle[0] = bundle[0] with { LimitKva = double.PositiveInfinity };
            warnings.Add("Ratings are left out where a switch shares its current with other paths", bundle[0].Name);
        }
        return bundles;
    }
}
