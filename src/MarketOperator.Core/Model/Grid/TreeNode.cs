namespace MarketOperator.Core.Grid;

/// <summary>A node's place in its feeder, and the limits that apply to it.</summary>
/// <param name="Parent">The place of the next node towards the source; 0 for the source itself.</param>
/// <param name="LimitKw">Of the line to that node, if it has one.</param>
public sealed record TreeNode(string Id, int Parent, double MinVoltagePu, double MaxVoltagePu, double? LimitKw)
{
    /// <summary>The line to that node. The source has none.</summary>
    public Line? Line { get; init; }

    /// <summary>The most amps in one conductor of that line. A transformer's rating leaves out the neutral.</summary>
    public double? RatingOf(string conductor) =>
        conductor == "n" && Line?.Transformers is not null ? null : Line?.LimitAmps;
}
