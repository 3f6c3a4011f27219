namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>Goes outwards from the sources, to find each bus's live phases and voltage level, and which way power comes to it.</summary>
internal static class Walk
{
    /// <param name="sources">With their levels and live phases set.</param>
    public static void From(IReadOnlyList<Bus> sources, Buses buses, IEnumerable<Edge> edges, VoltageLevels levels)
    {
        var edgesAt = edges
            .SelectMany(edge => edge.Ends.Select(bus => (bus, edge)))
            .ToLookup(end => end.bus, end => end.edge);
        var (reached, byLine) = (new List<Bus>(), new List<(Bus Near, Bus Far)>());
        foreach (var source in sources)
            Reach(source);

        // A bus is queued again whenever it gains a phase, so three times at most.
        var queue = new Queue<Bus>(sources);
        while (queue.TryDequeue(out var near))
        {
            foreach (var (edge, far) in Neighbours(near))
            {
                if (
                    edge.Carries(near, far).Where(end => !far.Live.HasFlag(Bus.PhaseOf(end.Node))).ToList()
                    is [_, ..] gained
                )
                {
                    Cross(edge, near, far);
                    gained.ForEach(end => far.Gain(end.Node, near, end.Letter));
                    queue.Enqueue(far);
                }
            }
        }
        // What is dead needs a level too, and any will do where nothing joins it to a source.
        var next = 0;
        foreach (var bus in buses.All)
        {
            for (; next < reached.Count; next++)
            {
                foreach (var (edge, far) in Neighbours(reached[next]))
                    Cross(edge, reached[next], far);
            }
            if (bus.Order == 0)
            {
                (bus.NominalKv, bus.NoLoadKv) = (sources[0].NominalKv, sources[0].NoLoadKv);
                Reach(bus);
            }
        }

        foreach (var primary in edges.OfType<Unit>().Select(unit => unit.Primary))
            primary.Bus.Feeds(primary.IsBetweenPhases);
        foreach (var (near, far) in Enumerable.Reverse(byLine))
            (near.FeedsBetweenPhases, near.FeedsToNeutral) = (
                near.FeedsBetweenPhases || far.FeedsBetweenPhases,
                near.FeedsToNeutral || far.FeedsToNeutral
            );

        IEnumerable<(Edge, Bus)> Neighbours(Bus bus) =>
            edgesAt[bus].SelectMany(edge => edge.Ends.Where(end => end != bus).Select(end => (edge, end)));

        void Reach(Bus bus)
        {
            reached.Add(bus);
            bus.Order = reached.Count;
        }

        void Cross(Edge edge, Bus near, Bus far)
        {
            if (far.Order > 0)
                return;
            edge.Level(near, far, levels);
            far.FedFrom = near;
            Reach(far);
            if (edge is Run)
                byLine.Add((near, far));
        }
    }
}
