using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Tests.Networks;

/// <summary>Short ways to look into an imported network.</summary>
internal static class Solved
{
    public static double VoltageAt(this ImportedNetwork network, string node) => network.FlowAt(node).VoltagePu[0];

    public static PowerFlowNode FlowAt(this ImportedNetwork network, string node) =>
        PowerFlow
            .Run(
                new PowerFlowQuery { Feeder = network.Feeder, Background = network.Background },
                new CaseLimits(),
                new Faults()
            )!
            .Nodes!.Single(at => at.Id == node);

    /// <summary>In pu, from each phase to the neutral.</summary>
    public static double[] PhasesAt(this ImportedNetwork network, string node) =>
        [.. network.FlowAt(node).Phases!.Select(phase => phase.VoltagePu[0])];

    public static Line LineInto(this ImportedNetwork network, string node) =>
        network.Feeder.Lines.Single(line => line.To == node);

    public static FeederNode NodeNamed(this ImportedNetwork network, string node) =>
        network.Feeder.Nodes!.Single(at => at.Id == node);

    public static (double Kw, double Kvar) PowerAt(this ImportedNetwork network, string node) =>
        network
            .Background.Where(load => load.Node == node)
            .Select(load => (load.LoadKw[0], load.LoadKvar!.Value[0]))
            .Single();

    public static string WarningOn(this ImportedNetwork network, string words) =>
        Assert.Single(network.Warnings, warning => warning.Contains(words, StringComparison.Ordinal));
}
