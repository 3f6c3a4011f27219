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
    private const int EntriesPerTerminal = 60;

    private readonly Complex[][] ohm;

    public BranchImpedances(Ports ports)
    {
        var count = ports.Branches.Length;
        ohm = new Complex[count][];
        for (var k = 0; k < count; k++)
        {
            using var amps = new Scratch(count);
            amps.Span[k] = 1;
            ports.ShiftAcross(amps.Span, ohm[k] = new Complex[count]);
        }
    }

    public static bool ArePreferred(Ports ports) =>
        ports.Branches.Length is var count and <= MostBranches
        && count * count <= EntriesPerTerminal * ports.Circuit.Size;

    /// <summary>The matrix is symmetric, so a column serves as a row.</summary>
    public Complex ShiftAcross(int branch, ReadOnlySpan<Complex> branchAmps) => Dot(ohm[branch], branchAmps);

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
