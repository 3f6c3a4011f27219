using MarketOperator.Core.Grid;
using MarketOperator.Formats.Meters;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>A feeder's customers, and which of them and of its nodes match what was typed, in any letter case.</summary>
internal sealed class FeederSearch
{
    public const string Field = "find";

    private const int MostShown = 30;

    public FeederSearch(Network network, IReadOnlyList<DrawnCustomer> customers, string? text)
    {
        (Customers, Text) = (customers, text?.Trim() ?? "");
        if (Text.Length == 0)
            return;
        var meterKey = Nmi.KeyOf(Text);
        bool IsExact(DrawnCustomer each) =>
            Is(each.Id) || Is(each.Name) || (each.Meter is not null && Nmi.KeyOf(each.Meter) == meterKey);
        var found = customers
            .Where(each => IsExact(each) || Holds(each.Id) || Holds(each.Name) || Holds(each.Meter))
            .ToLookup(IsExact);

        // Nodes are often numbered, and whoever types 34 does not mean 134.
        var nodes = network.Nodes().Select(node => node.Id).Where(Holds).ToLookup(Is);
        List<Found> all =
        [
            .. found[true].Select(each => new Found(each.Node, each)),
            .. nodes[true]
                .Except(found[true].Where(each => each.Id == each.Node).Select(each => each.Node))
                .Select(node => new Found(node, null)),
            .. found[false].Select(each => new Found(each.Node, each)),
            .. nodes[false].Where(_ => !nodes.Contains(true)).Select(node => new Found(node, null)),
        ];
        (Count, Matches) = (all.Count, [.. all.Take(MostShown)]);

        bool Is(string? name) => Text.Equals(name, StringComparison.OrdinalIgnoreCase);
        bool Holds(string? name) => name?.Contains(Text, StringComparison.OrdinalIgnoreCase) == true;
    }

    public IReadOnlyList<DrawnCustomer> Customers { get; }

    public string Text { get; }

    public int Count { get; }

    /// <summary>The first of them, whole names before parts.</summary>
    public IReadOnlyList<Found> Matches { get; } = [];
}

/// <param name="Customer">Null if it is the node that matches.</param>
internal sealed record Found(string Node, DrawnCustomer? Customer);
