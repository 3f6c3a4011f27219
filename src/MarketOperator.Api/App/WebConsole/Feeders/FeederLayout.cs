using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>Where each node and line of a feeder is drawn, as x + iy with y upwards, and how large that needs to be.</summary>
internal sealed class FeederLayout
{
    public const int MostNamed = 40;

    private const int MostUncrowded = 500;

    // Roughly what the margins, the legend and the colour bar take.
    private static readonly Complex FramePx = new(110, 110);

    private readonly IReadOnlyList<TreeNode> nodes;
    private readonly int[] shownAbove;

    /// <param name="kept">Nodes to show even inside a chain. The source, forks and ends always are.</param>
    /// <param name="found">Those of them that a crowded drawing zooms to.</param>
    public FeederLayout(Feeder feeder, IReadOnlyList<TreeNode> nodes, IReadOnlySet<int> kept, IReadOnlyList<int> found)
    {
        (this.nodes, shownAbove) = (nodes, new int[nodes.Count]);
        var inChain = InChains(nodes, kept);
        bool IsShown(int n) => nodes.Count <= MostNamed || !inChain[n];
        for (var n = 1; n < nodes.Count; n++)
            shownAbove[n] = IsShown(nodes[n].Parent) ? nodes[n].Parent : shownAbove[nodes[n].Parent];
        Shown = [.. Enumerable.Range(0, nodes.Count).Where(IsShown)];

        var map = MapLayout.Of(feeder, nodes);
        (IsMap, Places) = (map is not null, map ?? AsTree());
        var (least, most) = BoundsOf(IsMap ? Places : Shown.Select(n => Places[n]));
        var span = most - least;
        var namedWidthPx =
            (int)FramePx.Real + (((int)span.Real + 1) * Math.Max(32, 8 + (7 * nodes.Max(node => node.Id.Length))));
        LeastWidthPx =
            nodes.Count > MostNamed ? 1000
            : IsMap ? 700
            : Math.Clamp(namedWidthPx + 100, 320, 1100);
        HeightPx = (int)(
            IsMap
                ? Math.Clamp(
                    FramePx.Imaginary + ((LeastWidthPx - FramePx.Real) * span.Imaginary / Math.Max(span.Real, 0.01)),
                    520,
                    nodes.Count > MostNamed ? 900 : 620
                )
                : Math.Clamp(FramePx.Imaginary + (14 * span.Imaginary), 520, 1700)
        );

        // Room for names at the edges.
        var room = IsMap
            ? new Complex(0.09, 0.05)
            : new Complex(0.4 + (span.Real * 0.05), 0.6 + (span.Imaginary * 0.02));
        (Least, Most) = (least - room, most + room);
        IsZoomed = IsCrowded && found.Count > 0;
        if (IsZoomed)
        {
            var (from, to) = BoundsOf(found.Select(n => Places[n]));
            var around = IsMap ? new Complex(0.12, 0.1) : new Complex((Most - Least).Real / 4, 50);
            (Least, Most) = (from - around, to + around);
        }
        var (across, up) = (
            (LeastWidthPx - FramePx.Real) / (Most - Least).Real,
            (HeightPx - FramePx.Imaginary) / (Most - Least).Imaginary
        );
        ScalePx = IsMap ? (Math.Min(across, up), Math.Min(across, up)) : (across, up);
    }

    public bool IsMap { get; }

    public bool IsCrowded => Shown.Length > MostUncrowded;

    public bool IsZoomed { get; }

    /// <summary>In a tree, only shown nodes have one.</summary>
    public Complex[] Places { get; }

    /// <summary>In the order of the network's nodes.</summary>
    public int[] Shown { get; }

    public Complex Least { get; }

    public Complex Most { get; }

    public int LeastWidthPx { get; }

    public int HeightPx { get; }

    /// <summary>Pixels for each unit of x and y, at the least width.</summary>
    public (double X, double Y) ScalePx { get; }

    /// <summary>The nodes at which a drawn stretch ends. On a map each line is one, since it has a course of its own.</summary>
    public IEnumerable<int> StretchEnds => IsMap ? Enumerable.Range(1, nodes.Count - 1) : Shown.Skip(1);

    /// <summary>Whether each node has one line in and one out, and is not kept.</summary>
    public static bool[] InChains(IReadOnlyList<TreeNode> nodes, IReadOnlySet<int> kept)
    {
        var children = new int[nodes.Count];
        foreach (var node in nodes.Skip(1))
            children[node.Parent]++;
        return [.. children.Select((count, n) => n > 0 && count == 1 && !kept.Contains(n))];
    }

    /// <summary>The lines of the stretch that ends at a node, each by the node below it.</summary>
    public IEnumerable<int> LinesTo(int end)
    {
        for (var n = end; n != StartOf(end); n = nodes[n].Parent)
            yield return n;
    }

    public Complex[] RouteTo(int end) =>
        IsMap
            ? [Places[StartOf(end)], Places[end]]
            : [Places[StartOf(end)], new(Places[StartOf(end)].Real, Places[end].Imaginary), Places[end]];

    public Complex MiddleOfLineTo(int end) => (RouteTo(end)[^2] + Places[end]) / 2;

    private static (Complex Least, Complex Most) BoundsOf(IEnumerable<Complex> places) =>
        places
            .Select(at => (Least: at, Most: at))
            .Aggregate(
                (all, one) =>
                    (
                        new(
                            Math.Min(all.Least.Real, one.Least.Real),
                            Math.Min(all.Least.Imaginary, one.Least.Imaginary)
                        ),
                        new(Math.Max(all.Most.Real, one.Most.Real), Math.Max(all.Most.Imaginary, one.Most.Imaginary))
                    )
            );

    private int StartOf(int end) => IsMap ? nodes[end].Parent : shownAbove[end];

    private Complex[] AsTree()
    {
        var merged = Shown.Select(n => nodes[n] with { Parent = Array.BinarySearch(Shown, shownAbove[n]) });
        var places = new Complex[nodes.Count];
        foreach (var (n, (column, row)) in Shown.Zip(TreeLayout.Of([.. merged])))
            places[n] = new(column, -row);
        return places;
    }
}
