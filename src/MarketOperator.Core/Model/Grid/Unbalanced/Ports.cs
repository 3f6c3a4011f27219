using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>
/// A circuit as it is seen from a list of connections. Power is in kVA, positive into the grid, with one entry for each
/// connection. It is safe for several threads; a flow made from it is for one.
/// </summary>
internal sealed class Ports
{
    // Connections share the branches that they have in common.
    private readonly int[][] branchesOf;
    private readonly Lazy<BranchImpedances?> impedances;

    // Each is found when it is first read. Threads that race find the same.
    private readonly Complex[]?[] perBranchAmp;

    public Ports(Circuit circuit, ConnectionPoint[] connections)
    {
        (Circuit, Connections) = (circuit, connections);
        OrderedDictionary<LoadBranch, int> numbers = [];
        branchesOf = Array.ConvertAll(connections, connection =>
            Array.ConvertAll(circuit.BranchesOf(connection), branch =>
                numbers.TryAdd(branch, numbers.Count) ? numbers.Count - 1 : numbers[branch]
            )
        );
        Branches = [.. numbers.Keys];
        NoLoadVolts = Array.ConvertAll(Branches, branch => branch.Across(circuit.NoLoadVolts));
        perBranchAmp = new Complex[]?[circuit.Quantities.Length];
        impedances = new(() => BranchImpedances.ArePreferred(this) ? new BranchImpedances(this) : null);
    }

    public Circuit Circuit { get; }

    public ConnectionPoint[] Connections { get; }

    public LoadBranch[] Branches { get; }

    /// <summary>Across each branch.</summary>
    public Complex[] NoLoadVolts { get; }

    /// <summary>For a few flows, of which everything is read.</summary>
    public CircuitFlow NewFlow() => new(this, null);

    /// <summary>For many flows, of which little is read. The first call reduces the circuit to its branches, if that pays.</summary>
    public CircuitFlow NewFastFlow() => new(this, impedances.Value);

    /// <summary>The first-order change of every quantity from no load, in volts or amps. It takes one solve.</summary>
    public void Change(ReadOnlySpan<Complex> kva, Span<Complex> change)
    {
        using Scratch drawn = new(Branches.Length),
            amps = new(Circuit.Size),
            shift = new(Circuit.Size);
        Split(kva, drawn.Span);
        for (var k = 0; k < Branches.Length; k++)
            drawn.Span[k] = Complex.Conjugate(drawn.Span[k] / NoLoadVolts[k]);
        Solve(drawn.Span, amps.Span, shift.Span);
        for (var q = 0; q < Circuit.Quantities.Length; q++)
            change[q] = Circuit.ChangeOf(q, amps.Span, shift.Span);
    }

    /// <summary>How far an amp in each branch moves a quantity.</summary>
    public Complex[] PerBranchAmp(int quantity)
    {
        if (perBranchAmp[quantity] is { } known)
            return known;
        using Scratch weights = new(quantity + 1),
            perAmp = new(Circuit.Size);
        weights.Span[quantity] = 1;
        Circuit.SolveAdjoint(weights.Span, perAmp.Span);
        var row = new Complex[Branches.Length];
        for (var k = 0; k < row.Length; k++)
            row[k] = Branches[k].Across(perAmp.Span);
        return perBranchAmp[quantity] = row;
    }

    /// <summary>How far a current in each branch moves the voltage across each.</summary>
    public void ShiftAcross(ReadOnlySpan<Complex> branchAmps, Span<Complex> across)
    {
        using Scratch amps = new(Circuit.Size),
            shift = new(Circuit.Size);
        Solve(branchAmps, amps.Span, shift.Span);
        for (var k = 0; k < Branches.Length; k++)
            across[k] = Branches[k].Across(shift.Span);
    }

    /// <summary>The adjoint of <see cref="Split"/> for real power, at the first so many connections.</summary>
    public void Gather(ReadOnlySpan<Complex> perVa, Span<double> perKw)
    {
        perKw.Clear();
        for (var c = 0; c < perKw.Length; c++)
        {
            foreach (var k in branchesOf[c])
                perKw[c] += perVa[k].Real * (1000.0 / branchesOf[c].Length);
        }
    }

    /// <summary>The volt-amperes of each branch.</summary>
    public void Split(ReadOnlySpan<Complex> kva, Span<Complex> va)
    {
        va.Clear();
        for (var c = 0; c < branchesOf.Length; c++)
        {
            foreach (var k in branchesOf[c])
                va[k] += kva[c] * (1000.0 / branchesOf[c].Length);
        }
    }

    /// <summary><see cref="Circuit.Solve"/> for a current in each branch.</summary>
    public void Solve(ReadOnlySpan<Complex> branchAmps, Span<Complex> amps, Span<Complex> shiftVolts)
    {
        amps.Clear();
        for (var k = 0; k < Branches.Length; k++)
            Branches[k].Inject(amps, branchAmps[k]);
        Circuit.Solve(amps, shiftVolts);
    }
}
