using System.Numerics;
using System.Runtime.InteropServices;

namespace MarketOperator.Core.Audit;

/// <summary>The AC power flow at constant power, as the fixed point of the currents in the load branches. It is for one thread.</summary>
internal sealed class BranchFlow
{
    private const int MostSteps = 1000;
    private const double Settled = 1e-8;

    private readonly SparseLu factors;
    private readonly Term[][] branches;
    private readonly Complex[] noLoad;
    private readonly Complex[] volts;
    private readonly Complex[] right;
    private readonly Complex[] shift;

    // The currents twice, laid out so that each part of a complex sum of products is one real sum.
    private readonly Complex[] conjugate;
    private readonly Complex[] swapped;

    // Between the branches, where that is less work than a solve.
    private readonly Complex[][]? impedances;

    public BranchFlow(Netlist netlist, Transfers transfers, Term[][] branches)
    {
        (factors, this.branches, Va) = (netlist.Factors, branches, new Complex[branches.Length]);
        noLoad = Array.ConvertAll(branches, branch => Term.Sum(branch, netlist.NoLoad));
        (volts, conjugate, swapped) = ([.. noLoad], new Complex[branches.Length], new Complex[branches.Length]);
        (right, shift) = (factors.NewVector(), factors.NewVector());
        if ((long)branches.Length * branches.Length < 4L * factors.Entries)
            impedances = Array.ConvertAll(branches, branch => transfers.Respond(branch, branches));
    }

    /// <summary>What is injected in each branch, in volt-amperes.</summary>
    public Complex[] Va { get; }

    /// <summary>Starts from the last solution, and failing that from no load. Says whether there is a solution.</summary>
    public bool Solve() => Settle() || Settle();

    /// <summary>How far the currents move a phasor, from its row of transfers.</summary>
    public Complex Change(Complex[] row)
    {
        ReadOnlySpan<double> entries = MemoryMarshal.Cast<Complex, double>(row.AsSpan()),
            first = MemoryMarshal.Cast<Complex, double>(conjugate.AsSpan()),
            second = MemoryMarshal.Cast<Complex, double>(swapped.AsSpan());
        var (reals, imaginaries, j) = (Vector<double>.Zero, Vector<double>.Zero, 0);
        for (; j <= entries.Length - Vector<double>.Count; j += Vector<double>.Count)
        {
            var some = new Vector<double>(entries[j..]);
            reals += some * new Vector<double>(first[j..]);
            imaginaries += some * new Vector<double>(second[j..]);
        }

        var (real, imaginary) = (Vector.Sum(reals), Vector.Sum(imaginaries));
        for (; j < entries.Length; j++)
            (real, imaginary) = (real + entries[j] * first[j], imaginary + entries[j] * second[j]);
        return new Complex(real, imaginary);
    }

    /// <summary>How far the currents move every unknown. The next call writes over it.</summary>
    public Complex[] Shift()
    {
        for (var b = 0; b < branches.Length; b++)
            Term.Add(branches[b], Complex.Conjugate(conjugate[b]), right);
        factors.Solve(right, shift);
        return shift;
    }

    private static double Squared(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    private bool Settle()
    {
        var moved = 1.0;
        for (var step = 0; step < MostSteps && moved is > Settled * Settled and < 100; step++)
        {
            for (var b = 0; b < Va.Length; b++)
            {
                conjugate[b] = Va[b] * Complex.Conjugate(volts[b]) * (1 / Squared(volts[b]));
                swapped[b] = new Complex(-conjugate[b].Imaginary, conjugate[b].Real);
            }

            if (impedances is null)
                Shift();
            moved = 0;
            for (var b = 0; b < Va.Length; b++)
            {
                var next = noLoad[b] + (impedances is null ? Term.Sum(branches[b], shift) : Change(impedances[b]));
                moved = Math.Max(moved, Squared(next - volts[b]) / Squared(noLoad[b]));
                volts[b] = next;
            }
        }

        if (moved <= Settled * Settled)
            return true;
        noLoad.CopyTo(volts, 0);
        return false;
    }
}
