using System.Numerics;
using System.Runtime.CompilerServices;

namespace MarketOperator.Core.Grid;

/// <summary>
/// The AC power flow at constant power, by the fixed point u = u⁰ + Z conj(s / u) over the load branches. Of a circuit's
/// solutions only the one at high voltage attracts it. One object solves flow after flow and allocates nothing for them.
/// </summary>
internal sealed class CircuitFlow(Ports ports, BranchImpedances? reduced)
{
    private const int MostIterations = 500;

    private readonly Complex[] kva = new Complex[ports.Connections.Length],
        va = new Complex[ports.Branches.Length],
        across = new Complex[ports.Branches.Length],
        branchAmps = new Complex[ports.Branches.Length],
        branchShift = new Complex[ports.Branches.Length],
        amps = new Complex[ports.Circuit.Size],
        shift = new Complex[ports.Circuit.Size];

    private readonly double[] perSquaredVolt = Array.ConvertAll(ports.NoLoadVolts, volts => 1 / Squared(volts));

    // Whether amps and shift are those of branchAmps.
    private bool isExpanded;

    public Ports Ports => ports;

    /// <summary>It stops when no branch's voltage moves by more than this part of its value at no load.</summary>
    public double Tolerance { get; set; } = 1e-9;

    /// <summary>If not, nothing that is read means anything.</summary>
    public bool IsSolved { get; private set; }

    /// <summary>What it was last given.</summary>
    public ReadOnlySpan<Complex> Kva => kva;

    /// <summary>The voltage across each branch. A copy can start a later flow.</summary>
    public ReadOnlySpan<Complex> BranchVolts => across;

    /// <summary>In lines, transformers and shunts, but not in the source's impedance.</summary>
    public double LossesKw => kva.Sum(power => power.Real) - UpwardKva(0).Real;

    /// <summary>A quantity's phasor, in volts or amps. Before reading many, call <see cref="Expand"/>.</summary>
    public Complex this[int quantity] =>
        ports.Circuit.Quantities[quantity].NoLoad
        + (
            isExpanded
                ? ports.Circuit.ChangeOf(quantity, amps, shift)
                : BranchImpedances.Dot(ports.PerBranchAmp(quantity), branchAmps)
        );

    /// <param name="injectedKva">At each connection, positive into the grid.</param>
    /// <param name="start">The <see cref="BranchVolts"/> of a like flow, even this one's; by default, those of no load.</param>
    /// <returns>Whether there is a solution.</returns>
    public bool Solve(ReadOnlySpan<Complex> injectedKva, ReadOnlySpan<Complex> start = default)
    {
        injectedKva.CopyTo(kva);
        ports.Split(kva, va);
        return IsSolved = (!start.IsEmpty && Iterate(start)) || Iterate(ports.NoLoadVolts);
    }

    /// <summary>Finds the whole circuit's state, in at most one solve. After that any quantity takes constant time.</summary>
    public void Expand()
    {
        if (!isExpanded)
            ports.Solve(branchAmps, amps, shift);
        isExpanded = true;
    }

    /// <summary>
    /// How Re(weight × quantity) moves for each kW at the first so many connections. It counts the first round of
    /// what the others draw in response, which is enough for the signs.
    /// </summary>
    public void Gradient(int quantity, Complex weight, Span<double> perKw)
    {
        using Scratch perAmp = new(across.Length),
            echo = new(across.Length),
            returned = new(across.Length);
        var row = ports.PerBranchAmp(quantity);
        for (var k = 0; k < row.Length; k++)
        {
            perAmp.Span[k] = weight * row[k];
            echo.Span[k] =
                -Complex.Conjugate(perAmp.Span[k] * across[k] * across[k])
                * va[k]
                * (1 / (Squared(across[k]) * Squared(across[k])));
        }

        if (reduced is null)
            ports.ShiftAcross(echo.Span, returned.Span);
        else
            reduced.ShiftAcross(echo.Span, returned.Span);
        for (var k = 0; k < row.Length; k++)
        {
            var whole = perAmp.Span[k] + returned.Span[k];
            perAmp.Span[k] = whole * across[k] * (1 / Squared(across[k]));
        }

        ports.Gather(perAmp.Span, perKw);
    }

    /// <summary>From a conductor of a node to earth.</summary>
    public Complex Volts(int node, char conductor)
    {
        Expand();
        var terminal = ports.Circuit.Wiring.Terminal(node, conductor);
        return ports.Circuit.NoLoadVolts[terminal] + shift[terminal];
    }

    /// <summary>What leaves a node through the line above it; at the source, into the wider grid.</summary>
    public Complex UpwardKva(int node)
    {
        var (sum, (first, end)) = (Complex.Zero, ports.Circuit.QuantitiesOf(node));
        for (var q = first; q < end; q++)
        {
            if (ports.Circuit.Quantities[q] is { IsVoltage: false } current)
                sum += Volts(node, current.Conductor) * Complex.Conjugate(this[q]);
        }
        return sum / 1000;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Squared(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Iterate(ReadOnlySpan<Complex> start)
    {
        start.CopyTo(across);
        var noLoad = ports.NoLoadVolts;
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            for (var k = 0; k < across.Length; k++)
            {
                var (volts, power) = (across[k], va[k]);
                var inverse = 1 / Squared(volts);
                branchAmps[k] = new(
                    (power.Real * volts.Real + power.Imaginary * volts.Imaginary) * inverse,
                    (power.Real * volts.Imaginary - power.Imaginary * volts.Real) * inverse
                );
            }
            ShiftBranches();

            // A sum keeps a NaN, which a quick maximum may drop.
            var (moved, total) = (0.0, 0.0);
            for (var k = 0; k < across.Length; k++)
            {
                var volts = noLoad[k] + branchShift[k];
                var step = Squared(volts - across[k]) * perSquaredVolt[k];
                (moved, total, across[k]) = (double.MaxNative(moved, step), total + step, volts);
            }
            if (double.IsNaN(total))
                return false;
            if (moved <= Tolerance * Tolerance)
                return true;

            // A step of several times the whole voltage is divergence.
            if (!(moved < 25))
                return false;
        }
        return false;
    }

    private void ShiftBranches()
    {
        isExpanded = false;
        if (reduced is not null)
        {
            reduced.ShiftAcross(branchAmps, branchShift);
            return;
        }
        Expand();
        for (var k = 0; k < branchShift.Length; k++)
            branchShift[k] = ports.Branches[k].Across(shift);
    }
}
