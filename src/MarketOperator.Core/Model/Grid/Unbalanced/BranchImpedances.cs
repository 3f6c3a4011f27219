using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MarketOperator.Core.Grid;

/// <summary>A circuit reduced to its load branches: how far an amp in each moves the voltage across each.</summary>
internal sealed class BranchImpedances
{
    private const int MostBranches = 1000;

    // A solve over the tree costs about this many entries of a dense product for each terminal.
    private const int EntriesPerTerminal = 300;

    // The vectors of a column that are summed in registers at once.
    private const int Tile = 4;

    // For each tile of rows in turn, its part of each column.
    private readonly Vector<double>[] ohm;

    public BranchImpedances(Ports ports)
    {
        var count = ports.Branches.Length;
        var tiles = (count + RowsInTile - 1) / RowsInTile;
        ohm = new Vector<double>[tiles * count * Tile];
        var entries = MemoryMarshal.Cast<Vector<double>, Complex>(ohm.AsSpan());
        for (var k = 0; k < count; k++)
        {
            using Scratch amps = new(count),
                column = new(tiles * RowsInTile);
            amps.Span[k] = 1;
            ports.ShiftAcross(amps.Span, column.Span);
            for (var tile = 0; tile < tiles; tile++)
                column.Span.Slice(tile * RowsInTile, RowsInTile).CopyTo(entries[((tile * count + k) * RowsInTile)..]);
        }
    }

    private static int RowsInTile => Tile * Vector<double>.Count / 2;

    public static bool ArePreferred(Ports ports) =>
        ports.Branches.Length is var count and <= MostBranches
        && count * count <= EntriesPerTerminal * ports.Circuit.Size;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ShiftAcross(ReadOnlySpan<Complex> branchAmps, Span<Complex> across)
    {
        // The columns times the real parts of the currents, and then times their imaginary parts.
        Span<Vector<double>> sums = stackalloc Vector<double>[2 * Tile];
        var parts = MemoryMarshal.Cast<Vector<double>, Complex>(sums);
        for (int first = 0, next = 0; first < branchAmps.Length; first += RowsInTile)
        {
            Vector<double> a = default,
                b = default,
                c = default,
                d = default,
                e = default,
                f = default,
                g = default,
                h = default;
            foreach (ref readonly var amps in branchAmps)
            {
                var column = ohm.AsSpan(next, Tile);
                Vector<double> real = new(amps.Real),
                    imaginary = new(amps.Imaginary);
                (a, e) = (
                    Vector.MultiplyAddEstimate(column[0], real, a),
                    Vector.MultiplyAddEstimate(column[0], imaginary, e)
                );
                (b, f) = (
                    Vector.MultiplyAddEstimate(column[1], real, b),
                    Vector.MultiplyAddEstimate(column[1], imaginary, f)
                );
                (c, g) = (
                    Vector.MultiplyAddEstimate(column[2], real, c),
                    Vector.MultiplyAddEstimate(column[2], imaginary, g)
                );
                (d, h) = (
                    Vector.MultiplyAddEstimate(column[3], real, d),
                    Vector.MultiplyAddEstimate(column[3], imaginary, h)
                );
                next += Tile;
            }
            (sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]) = (a, b, c, d, e, f, g, h);
            for (var k = 0; k < Math.Min(RowsInTile, branchAmps.Length - first); k++)
                across[first + k] =
                    parts[k] + new Complex(-parts[RowsInTile + k].Imaginary, parts[RowsInTile + k].Real);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Complex Dot(ReadOnlySpan<Complex> left, ReadOnlySpan<Complex> right)
    {
        // Two numbers at a time: (re·re, im·im) and (re·im, im·re) of each pair.
        var x = MemoryMarshal.Cast<Complex, Vector256<double>>(left);
        var y = MemoryMarshal.Cast<Complex, Vector256<double>>(right)[..x.Length];
        var (like, crossed) = (Vector256<double>.Zero, Vector256<double>.Zero);
        for (var k = 0; k < x.Length; k++)
        {
            like += x[k] * y[k];
            crossed += x[k] * Vector256.Shuffle(y[k], Vector256.Create(1, 0, 3, 2));
        }
        var sum = new Complex(like[0] - like[1] + like[2] - like[3], Vector256.Sum(crossed));
        return left.Length % 2 == 0 ? sum : sum + left[^1] * right[^1];
    }
}
