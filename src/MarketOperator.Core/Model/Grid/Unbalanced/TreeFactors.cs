using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>
/// The circuit's equations, eliminated node by node from the leaves, so that nothing fills in. All at and below a node
/// is a current g beside an admittance Y. With the voltages v of the node above, its own are u = A v + B g; it sends
/// g − Y u into its line; and Aᵀ g joins the g above. The currents in wires are unknowns beside u, so a wire's
/// impedance is never inverted and may be zero.
/// </summary>
internal sealed class TreeFactors
{
    // A node's blocks are stored as if it had all four conductors.
    private const int Side = 4,
        Block = Side * Side;

    private readonly int[] first,
        parent;
    private readonly Complex[] a,
        b,
        y;

    /// <param name="anchors">Terminals that are given one siemens to earth, since only a tie feeds them.</param>
    public TreeFactors(Wiring wiring, IEnumerable<int> anchors)
    {
        (first, parent) = (wiring.First, wiring.Network.Parent);
        (a, b, y) = (
            new Complex[Block * parent.Length],
            new Complex[Block * parent.Length],
            new Complex[Block * parent.Length]
        );
        var anchored = anchors.ToHashSet();
        for (var n = parent.Length - 1; n >= 0 && Floating is null; n--)
        {
            var own = Admittances.AtNode(wiring.Nodes[n], wiring.Conductors[n]);
            Add(y, n, Size(n), Size(n), (i, j) => own[i, j] + (i == j && anchored.Contains(first[n] + i) ? 1 : 0));
            Floating = Eliminate(wiring, n) ? null : n;
        }
    }

    /// <summary>A node whose voltages nothing fixes. If there is one, nothing can be solved.</summary>
    public int? Floating { get; }

    /// <summary>Turns the currents injected at terminals into each node's g, in place, and gives the voltages.</summary>
    /// <param name="source">The voltages behind the source's impedance; empty for zero.</param>
    /// <param name="series">Voltages that each line adds to its node's; empty for none.</param>
    public void Solve(
        Span<Complex> amps,
        Span<Complex> volts,
        ReadOnlySpan<Complex> source,
        ReadOnlySpan<Complex> series
    )
    {
        for (var n = parent.Length - 1; n > 0; n--)
        {
            var above = amps[first[parent[n]]..first[parent[n] + 1]];
            for (var i = 0; i < Size(n); i++)
            {
                var gathered = amps[first[n] + i];
                for (var j = 0; j < above.Length && gathered != Complex.Zero; j++)
                    above[j] += a[Block * n + Side * i + j] * gathered;
            }
        }
        for (var n = 0; n < parent.Length; n++)
        {
            var above = n == 0 ? source : volts[first[parent[n]]..first[parent[n] + 1]];
            var gathered = amps[first[n]..first[n + 1]];
            for (var i = 0; i < gathered.Length; i++)
                volts[first[n] + i] =
                    Row(a, n, i, above)
                    + Row(b, n, i, gathered)
                    + (series.IsEmpty ? Complex.Zero : series[first[n] + i]);
        }
        volts[first[^1]] = Complex.Zero;
    }

    /// <summary>Y u at one terminal of a node. Y is symmetric.</summary>
    public Complex Drawn(int node, int terminal, ReadOnlySpan<Complex> volts) =>
        Row(y, node, terminal - first[node], volts[first[node]..first[node + 1]]);

    private static Complex Row(Complex[] blocks, int node, int row, ReadOnlySpan<Complex> vector)
    {
        var entries = blocks.AsSpan(Block * node + Side * row, vector.Length);
        var sum = Complex.Zero;
        for (var j = 0; j < vector.Length; j++)
            sum += entries[j] * vector[j];
        return sum;
    }

    private static void Add(Complex[] blocks, int node, int rows, int columns, Func<int, int, Complex> entry)
    {
        for (var k = 0; k < rows * columns; k++)
            blocks[Block * node + Side * (k / columns) + k % columns] += entry(k / columns, k % columns);
    }

    private int Size(int node) => first[node + 1] - first[node];

    // With the wires' currents w towards the source, and their ends picked out by E below and P above:
    //     (Y + Yuu) u + E w = g − Yuv v
    //            Eᵀ u − Z w = Pᵀ v
    private bool Eliminate(Wiring wiring, int n)
    {
        var (line, below, above) = (wiring.LineAbove(n), wiring.Conductors[n], wiring.Conductors[parent[n]]);
        var (wires, k) = (line?.Wires ?? Wiring.All, below.Length);
        var z = line is null ? Admittances.SourceOhm(wiring.Network.Feeder.SourceImpedance) : Admittances.WireOhm(line);
        var own = line is null
            ? new Complex[2 * k, 2 * k]
            : Admittances.OfLine(line, wiring.Network.Ids[n], below, above);
        var left = Dense.Of(k + wires.Length, k + wires.Length, (i, j) => i < k && j < k
                ? y[Block * n + Side * i + j] + own[i, j]
            : i >= k && j >= k ? -z[i - k, j - k]
            : below[Math.Min(i, j)] == wires[Math.Max(i, j) - k] ? 1
            : 0);
        if (Dense.Inverse(left) is not { } inverse)
            return false;
        var right = Dense.Of(k + wires.Length, above.Length, (i, j) => i < k ? -own[i, k + j]
            : wires[i - k] == above[j] ? 1
            : 0);
        var perVolt = Dense.Times(inverse, right);
        Add(a, n, k, above.Length, (i, j) => perVolt[i, j]);
        Add(b, n, k, k, (i, j) => inverse[i, j]);
        if (n > 0)
        {
            var returned = Dense.Times(Dense.Transposed(right), perVolt);
            Add(y, parent[n], above.Length, above.Length, (i, j) => own[k + i, k + j] - returned[i, j]);
        }
        return true;
    }
}
