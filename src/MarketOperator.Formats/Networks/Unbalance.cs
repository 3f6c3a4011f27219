using MarketOperator.Core.Ac;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks;

/// <summary>Says what the balanced equivalent of an unbalanced network hides.</summary>
internal static class Unbalance
{
    private const string InGeneral =
        "The network is unbalanced, and is reduced to a balanced equivalent in which each node's load is spread over its phases. This hides the differences between "
        + "phases: single-phase solar raises its own phase's voltage far more than shown, up to about six times as much, and one phase can be overloaded while the total is not.";

    private const string Option = "The option model=unbalanced (--model unbalanced)";

    /// <param name="byPhase">The same flow on the unbalanced model.</param>
    public static string Warning(PowerFlowResult balanced, Func<PowerFlowResult> byPhase)
    {
        try
        {
            return $"{InGeneral} {Distance(balanced, byPhase())} {Option} keeps the phases.";
        }
        catch (ImportException refusal)
        {
            return $"{InGeneral} {Option} would keep the phases, but refuses this file, so the difference is not known. {refusal.Faults[0]}";
        }
    }

    private static string Distance(PowerFlowResult balanced, PowerFlowResult phased)
    {
        if (phased.Nodes is null || balanced.Nodes is null)
            return $"At the file's own loads the {(phased.Nodes is null ? "phases have" : "equivalent has")} no solution.";
        var equivalent = balanced.Nodes.ToDictionary(node => node.Id, node => node.VoltagePu[0]);
        var worst = (
            from node in phased.Nodes
            where equivalent.ContainsKey(node.Id)
            from phase in node.Phases!
            select (node.Id, phase.Phase, Pu: phase.VoltagePu[0], Shown: equivalent[node.Id])
        ).MaxBy(at => Math.Abs(at.Pu - at.Shown));
        var broken = new[] { phased.WorstVoltage, phased.WorstFlow }
            .Where(limit => limit is not null)
            .Select(limit => $" The phases break {limit!.Constraint}, by {Rounded(limit.Excess)} {limit.Unit}.");
        return $"At the file's own loads the worst phase is {Rounded(Math.Abs(worst.Pu - worst.Shown))} pu from the equivalent: "
            + $"{worst.Id}.{worst.Phase} is at {Rounded(worst.Pu)} pu, and is shown at {Rounded(worst.Shown)}. "
            + $"Losses are {Rounded(phased.LossesKw!.Value[0])} kW, and are shown as {Rounded(balanced.LossesKw!.Value[0])}.{string.Concat(broken)}";
    }

    private static string Rounded(double value) => Amount(Math.Round(value, 4));
}
