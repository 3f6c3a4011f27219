namespace MarketOperator.Core.Grid;

/// <summary>ν(t): what the background load leaves of each limit for the market.</summary>
internal static class Headroom
{
    /// <summary>To the linear model, a shunt is the load that it is at 1 pu.</summary>
    public static LinearFlow BackgroundFlow(Network network, int intervals, IEnumerable<BackgroundLoad> background) =>
        new(
            network,
            intervals,
            Injections(network, intervals, background)
                .Concat(
                    Enumerable
                        .Range(0, network.Count)
                        .Where(n => network.ShuntKw[n] != 0 || network.ShuntKvar[n] != 0)
                        .Select(n => (n, (Series)(-network.ShuntKw[n]), (Series)(-network.ShuntKvar[n])))
                )
        );

    public static IEnumerable<(int Node, Series Kw, Series Kvar)> Injections(
        Network network,
        int intervals,
        IEnumerable<BackgroundLoad> background
    )
    {
        // Rounding depends on the order of a sum, and the result must not depend on the order of the input.
        var byValue = Comparer<double[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));
        var injections = background
            .Select(load =>
                (Node: network.NumberOf(load.Node), Kw: Negated(load.LoadKw), Kvar: Negated(load.LoadKvar ?? 0))
            )
            .OrderBy(load => load.Kw, byValue)
            .ThenBy(load => load.Kvar, byValue);
        return injections.Select(load => (load.Node, (Series)load.Kw, (Series)load.Kvar));

        double[] Negated(Series series) => Array.ConvertAll(series.ToArray(intervals), value => -value);
    }

    public static ConstraintTable Of(Network network, int intervals, LinearFlow background)
    {
        var source = network.Feeder.SourceVoltagePu * network.Feeder.SourceVoltagePu;
        return ConstraintTable.Of(network, network.Constraints, intervals, (k, t) =>
            (k.IsVoltage ? k.Sign * (network.SquaredBound(k) - source) : network.LimitKw[k.Node]) - background.Use(k, t)
        );
    }
}
