using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>What stands between a bus's phases, or between them and its neutral.</summary>
internal abstract class Connected : Element
{
    public bool IsDelta { get; private set; }

    /// <summary>Line-to-line, but across the element if it has one phase.</summary>
    public double Kv { get; private set; } = 12.47;

    /// <summary>The rated voltage across each phase.</summary>
    public double PhaseKv => IsDelta || Phases == 1 ? Kv : Kv / Math.Sqrt(3);

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "conn":
                IsDelta = value.IsDelta();
                break;
            case "kv":
                Kv = value.NotNegative();
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }
}

/// <summary>A capacitor or reactor: a shunt, or in series if its second bus is another.</summary>
internal abstract class Passive : Connected
{
    public double? RatingAmps { get; private set; }

    public bool IsInSeries =>
        !IsDelta
        && TerminalOrNull(1) is { } far
        && !far.IsAt(Terminal(0))
        && far.Nodes(Phases, Phases).Any(node => node != 0);

    /// <summary>Of each phase, when all are loaded alike. Null if no step of it is switched in.</summary>
    /// <param name="baseHz">What its figures are given for.</param>
    public abstract Complex? PhaseOhm(double baseHz, double hz);

    /// <summary>Whether the script couples its phases, by a matrix or a zero-sequence impedance.</summary>
    public bool IsCoupled { get; private set; }

    /// <summary>In series, with that coupling.</summary>
    public virtual Complex[,]? Ohm(double baseHz, double hz) =>
        PhaseOhm(baseHz, hz) is { } ohm ? Matrices.Of(Phases, (i, j) => i == j ? ohm : 0) : null;

    public override void Set(Value value, Circuit circuit)
    {
        IsCoupled |= Phases > 1 && (value.Property is "cmatrix" or "rmatrix" or "xmatrix" or "z0");
        if (value.Property == "normamps")
            RatingAmps = value.Number() is > 0 and var amps ? amps : null;
        base.Set(value, circuit);
    }

    /// <summary>The mean self term less the mean mutual one.</summary>
    protected double PositiveSequence(Value value)
    {
        var matrix = value.Matrix(Phases);
        var (self, all) = (Enumerable.Range(0, Phases).Sum(i => matrix[i, i]), matrix.Cast<double>().Sum());
        return (self - (all - self) / 2) / Phases;
    }
}

internal sealed class Capacitor : Passive
{
    private const int MostSteps = 100;

    private double[] kvar = [1200],
        rOhm = [],
        xOhm = [],
        states = [];
    private double[]? microfarad;

    public int Steps { get; private set; } = 1;
    public double StepKvar => kvar.FirstOrDefault();

    /// <summary>How many of its steps are switched in. A control takes them in order.</summary>
    public int StepsIn
    {
        get => Enumerable.Range(0, Steps).Count(i => i >= states.Length || states[i] != 0);
        set => states = [.. Enumerable.Range(0, Steps).Select(i => i < value ? 1.0 : 0)];
    }

    public override Complex? PhaseOhm(double baseHz, double hz)
    {
        Complex siemens = 0;
        for (var i = 0; i < Steps; i++)
        {
            // OpenDSS gives every step the first one's kvar.
            var susceptance = microfarad is null
                ? kvar.FirstOrDefault() / Phases / (1000 * PhaseKv * PhaseKv) * hz / baseHz
                : Math.Tau * hz * 1e-6 * (i < microfarad.Length ? microfarad[i] : microfarad.FirstOrDefault());
            if (susceptance != 0 && (i >= states.Length || states[i] != 0))
                siemens +=
                    1
                    / new Complex(
                        rOhm.ElementAtOrDefault(i),
                        xOhm.ElementAtOrDefault(i) * hz / baseHz - 1 / susceptance
                    );
        }
        return siemens == 0 ? null : 1 / siemens;
    }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "kvar":
                (kvar, microfarad) = (PerStep(value), null);
                break;
            case "cuf":
                microfarad = PerStep(value);
                break;
            case "cmatrix":
                microfarad = [PositiveSequence(value)];
                goto default;
            case "r":
                rOhm = PerStep(value);
                break;
            case "xl":
                xOhm = PerStep(value);
                break;
            case "states":
                states = value.Numbers();
                break;
            case "harm" when value.Numbers().Any(harmonic => harmonic != 0):
                circuit.Warnings.Add("The tuning reactor of a filter is left out", ToString());
                break;
            case "numsteps":
                var count = value.Integer(1, MostSteps);
                if (Steps == 1)
                    (kvar, rOhm, xOhm) = ([kvar.FirstOrDefault() / count], Spread(rOhm, count), Spread(xOhm, count));
                (Steps, states) = (count, []);
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }

    private static double[] Spread(double[] ohm, int count) =>
        [.. Enumerable.Repeat(ohm.FirstOrDefault() * count, count)];

    // One step's figure may be a calculation.
    private double[] PerStep(Value value) =>
        Steps == 1 && value.Items() is [_, .., var last] && Calculator.Plain(last.Text) is null
            ? [value.Number()]
            : value.Numbers();
}

internal sealed class Reactor : Passive
{
    private double kvar = 100,
        rOhm,
        parallelOhm;
    private double? xOhm,
        millihenry;
    private bool isParallel;
    private Complex? zeroSequenceOhm;
    private double[,]? rMatrix,
        xMatrix;

    public override Complex[,]? Ohm(double baseHz, double hz)
    {
        if (!isParallel && (rMatrix ?? xMatrix)?.GetLength(0) == Phases && (xMatrix ?? rMatrix)!.GetLength(0) == Phases)
            return Matrices.Of(Phases, (i, j) => new Complex(rMatrix?[i, j] ?? 0, (xMatrix?[i, j] ?? 0) * hz / baseHz));
        return Phases > 1 && zeroSequenceOhm is { } z0 && PhaseOhm(baseHz, hz) is { } z1
            ? Matrices.Of(Phases, (i, j) =>
                new Complex(
                    Matrices.FromSequence(z1.Real, z0.Real, i, j),
                    Matrices.FromSequence(z1.Imaginary, z0.Imaginary * hz / baseHz, i, j)
                )
            )
            : base.Ohm(baseHz, hz);
    }

    public override Complex? PhaseOhm(double baseHz, double hz)
    {
        var x = Math.Tau * hz * millihenry / 1000 ?? (xOhm ?? 1000 * PhaseKv * PhaseKv * Phases / kvar) * hz / baseHz;
        var ohm = isParallel && rOhm != 0 ? 1 / new Complex(1 / rOhm, -1 / x) : new Complex(rOhm, x);
        return double.IsInfinity(x) ? null
            : parallelOhm == 0 ? ohm
            : ohm * parallelOhm / (ohm + parallelOhm);
    }

    public override void Set(Value value, Circuit circuit)
    {
        if (value.Property is "kvar" or "x" or "z" or "z1" or "lmh")
            (rMatrix, xMatrix) = (null, null);
        switch (value.Property)
        {
            case "z0":
                zeroSequenceOhm = value.Complex();
                goto default;
            case "kvar":
                (kvar, xOhm, millihenry) = (value.Number(), null, null);
                break;
            case "r":
                rOhm = value.Number();
                break;
            case "x":
                (xOhm, millihenry) = (value.Number(), null);
                break;
            case "rmatrix":
                (rOhm, xOhm, rMatrix) = (PositiveSequence(value), xOhm ?? 0, value.Matrix(Phases));
                goto default;
            case "xmatrix":
                (xOhm, millihenry, xMatrix) = (PositiveSequence(value), null, value.Matrix(Phases));
                goto default;
            case "z" or "z1":
                (rOhm, xOhm, millihenry) = (value.Complex().Real, value.Complex().Imaginary, null);
                break;
            case "lmh":
                millihenry = value.Number();
                break;
            case "rp":
                parallelOhm = value.Number();
                break;
            case "parallel":
                isParallel = value.Flag();
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }
}
