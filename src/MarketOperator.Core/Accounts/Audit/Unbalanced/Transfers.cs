using System.Numerics;

namespace MarketOperator.Core.Audit;

/// <summary>
/// How far an amp in each load branch moves each of some phasors. The matrix is symmetric, so a row takes one solve, as a
/// column does. The columns are kept only while they are small. It is safe for several threads.
/// </summary>
internal sealed class Transfers
{
    private const int MostKept = 2_000_000;

    private readonly SparseLu factors;
    private readonly Term[][] phasors;
    private readonly Term[][] branches;
    private readonly Complex[][]? columns;
    private readonly Complex[]?[] rows;
    private readonly Complex[] right;
    private readonly Complex[] solution;
    private readonly Lock scratch = new();

    public Transfers(SparseLu factors, Term[][] phasors, Term[][] branches)
    {
        (this.factors, this.phasors, this.branches) = (factors, phasors, branches);
        (rows, right, solution) = (new Complex[phasors.Length][], factors.NewVector(), factors.NewVector());
        if ((long)phasors.Length * branches.Length <= MostKept)
            columns = Array.ConvertAll(branches, branch => Respond(branch, phasors));
    }

    /// <summary>Over the phasors.</summary>
    public Complex[] Column(int branch) => columns?[branch] ?? Respond(branches[branch], phasors);

    /// <summary>Over the branches.</summary>
    public Complex[] Row(int phasor) =>
        rows[phasor] ??= columns is null
            ? Respond(phasors[phasor], branches)
            : Array.ConvertAll(columns, column => column[phasor]);

    /// <summary>What is read from the circuit when it is driven so.</summary>
    public Complex[] Respond(Term[] drive, Term[][] readings)
    {
        var read = new Complex[readings.Length];
        lock (scratch)
        {
            Term.Add(drive, 1, right);
            factors.Solve(right, solution);
            for (var r = 0; r < read.Length; r++)
                read[r] = Term.Sum(readings[r], solution);
        }

        return read;
    }
}
