namespace MarketOperator.Core.Grid;

/// <summary>Which conductors each node of an unbalanced feeder has. Each is a terminal, numbered by node and then in the order abcn.</summary>
internal sealed class Wiring
{
    public const string All = "abcn";

    public Wiring(Network network)
    {
        Network = network;
        var (feeder, count) = (network.Feeder, network.Count);
        (LineIndex, Conductors, First, Nodes) = (
            new int[count],
            new string[count],
            new int[count + 1],
            new FeederNode?[count]
        );
        Conductors[0] = All;
        foreach (var (i, line) in feeder.Lines.Index())
        {
            var below = Math.Max(network.NumberOf(line.From), network.NumberOf(line.To));
            (LineIndex[below], Conductors[below]) = (i, Sorted(line.Conductors!));
        }
        foreach (var tie in feeder.Ties ?? [])
            Conductors[network.NumberOf(tie.To)] = Sorted(Conductors[network.NumberOf(tie.To)] + tie.Conductors);
        foreach (var node in feeder.Nodes ?? [])
            Nodes[network.NumberOf(node.Id)] = node;
        for (var n = 0; n < count; n++)
            First[n + 1] = First[n] + Conductors[n].Length;
    }

    public Network Network { get; }

    public string[] Conductors { get; }

    /// <summary>Each node's first terminal, and at the end the number of terminals.</summary>
    public int[] First { get; }

    /// <summary>Where the line above each node but the source stands among the feeder's.</summary>
    public int[] LineIndex { get; }

    public FeederNode?[] Nodes { get; }

    /// <summary>The terminal after all the others. Its voltage is zero.</summary>
    public int Earth => First[^1];

    public static string Sorted(string conductors) => string.Concat(All.Where(conductors.Contains));

    public Line? LineAbove(int node) => node == 0 ? null : Network.Feeder.Lines[LineIndex[node]];

    public string PhasesAt(int node) => Conductors[node].TrimEnd('n');

    /// <summary>Earth for a conductor that the node lacks, such as a neutral.</summary>
    public int Terminal(int node, char conductor) =>
        Conductors[node].IndexOf(conductor) is var k and >= 0 ? First[node] + k : Earth;

    public double BaseKv(int node) => Nodes[node]?.BaseKv ?? Network.Feeder.BaseKv;
}
