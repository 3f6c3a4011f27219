using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MarketOperator.Core.Grid;

/// <summary>A circuit reduced to its load branches: how far an amp in each moves the voltage across each, and any quantity.</summary>
internal sealed class BranchImpedances
{
    private const int MostBranches = 1000;

    // A solve over the tree costs about this many entries of a dense product for each terminal.
    private const int EntriesPerTerminal = 60;

    private readonly Ports ports;
    private readonly Complex[][] ohm;

    // Each is found when it is first read. Threads that race find the same.
    private readonly Complex[]?[] rows;

    public BranchImpedances(Ports ports)
    {
        this.ports = ports;
        rows = new Complex[]?[ports.Circuit.Quantities.Length];
        ohm = Array.ConvertAll(ports.Branches, branch =>
        {
            using Scratch amps = new(ports.Circuit.Size),
                volts = new(ports.Circuit.Size);
            branch.Inject(amps.Span, 1);
            ports.Circuit.Solve(amps.Span, volts.Span);
            return AcrossBranches(volts.Span);
        });
    }

    public static bool ArePreferred(Ports ports) =>
        ports.Branches.Length is var count and <= MostBranches
        && count * count <= EntriesPerTerminal * ports.Circuit.Size;

    /// <summary>The matrix is symmetric, so a column serves as a row.</summary>
    public Complex ShiftAcross(int branch, ReadOnlySpan<Complex> branchAmps) => Dot(ohm[branch], branchAmps);

    public Complex ChangeOf(int quantity, ReadOnlySpan<Complex> branchAmps) =>
        Dot(rows[quantity] ??= RowOf(quantity), branchAmps);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Complex Dot(ReadOnlySpan<Complex> left, ReadOnlySpan<Complex> right)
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

    private Complex[] RowOf(int quantity)
    {
        using Scratch weights = new(quantity + 1),
            perAmp = new(ports.Circuit.Size);
        weights.Span[quantity] = 1;
        ports.Circuit.SolveAdjoint(weights.Span, perAmp.Span);
        return AcrossBranches(perAmp.Span);
    }

    private Complex[] AcrossBranches(ReadOnlySpan<Complex> volts)
    {
        var across = new Complex[ports.Branches.Length];
        for (var k = 0; k < across.Length; k++)
            across[k] = ports.Branches[k].Across(volts);
        return across;
    }
}
