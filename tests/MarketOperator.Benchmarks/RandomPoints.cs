using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Tests.Support;

namespace MarketOperator.Benchmarks;

/// <summary>The worst that random points within a result's envelopes do under AC power flow.</summary>
internal sealed class RandomPoints
{
    public const int Count = 10_000;

    private const int AtOnce = 100;

    public RandomPoints(MarketCase market, MarketResult result)
    {
        var results = result.Prosumers!.ToDictionary(p => p.Id);
        var (network, random) = (Network.Of(market.Feeder), new Random(1));
        var lines = market.Feeder.Lines.ToDictionary(line =>
            Math.Max(network.NumberOf(line.From), network.NumberOf(line.To))
        );
        foreach (var times in Enumerable.Range(0, Count).Select(k => k % market.Horizon.Intervals).Chunk(AtOnce))
        {
            var loads = FieldPromises.Drawn(market, market.Prosumers.Select(p => (p, results[p.Id])), times, random);
            var flow = PowerFlow.Run(new() { Feeder = market.Feeder, Background = loads }, new(), new());
            if (flow is not { Converged: true, Nodes: { } nodes })
                throw new BenchmarkException($"A point within the envelopes has no AC solution. {flow?.Failure}");

            OutsidePu = Math.Max(OutsidePu, flow.WorstVoltage?.Excess ?? 0);
            foreach (var node in nodes.Skip(1))
                Take(node, lines[network.NumberOf(node.Id)], times.Length);
        }
    }

    public double LowestPu { get; private set; } = double.PositiveInfinity;

    public double HighestPu { get; private set; }

    /// <summary>The most by which a voltage is outside its band.</summary>
    public double OutsidePu { get; }

    /// <summary>The highest current, or on a balanced feeder apparent power, as a part of its limit.</summary>
    public double Loading { get; private set; }

    private void Take(PowerFlowNode node, Line line, int count)
    {
        foreach (var voltagePu in node.Phases?.Select(phase => phase.VoltagePu) ?? [node.VoltagePu])
        {
            LowestPu = Math.Min(LowestPu, voltagePu.ToArray(count).Min());
            HighestPu = Math.Max(HighestPu, voltagePu.ToArray(count).Max());
        }

        // A transformer's rating is not a limit on its neutral.
        foreach (var current in node.Currents?.Where(each => each.Conductor != "n" || line.Transformers is null) ?? [])
            Loading = Math.Max(Loading, current.Amps.ToArray(count).Max() / line.LimitAmps ?? 0);
        for (var k = 0; k < count; k++)
            Loading = Math.Max(Loading, double.Hypot(node.FlowKw[k], node.FlowKvar[k]) / line.LimitKw ?? 0);
    }
}
