using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>A Vsource. Its impedance follows from whichever was given last: short-circuit powers, currents, or ohms.</summary>
internal sealed class Source : Element
{
    private double threePhaseMva = 2000,
        onePhaseMva = 2100,
        threePhaseAmps = 10_000,
        onePhaseAmps = 10_540,
        xOverR1 = 4,
        xOverR0 = 3,
        baseMva = 100;
    private Complex z1 = new(1.65, 6.6),
        z0 = new(1.9, 5.7);
    private Complex? z1Pu,
        z0Pu;
    private double angleDegrees;
    private int rotation = 1;
    private bool hasZ0;
    private Given given = Given.Power;

    private enum Given
    {
        Power,
        Current,
        Ohms,
    }

    /// <summary>Line-to-line, but across the source if it has one phase.</summary>
    public double Kv { get; private set; } = 115;

    public double VoltagePu { get; private set; } = 1;

    /// <summary>What one phase's current meets when all phases are loaded alike.</summary>
    public Complex PhaseOhm => Phases > 1 || given == Given.Ohms ? z1 : (2 * z1 + z0) / 3;

    public Complex ZeroSequenceOhm => Phases > 1 ? z0 : PhaseOhm;

    /// <summary>What it runs at, if the script says.</summary>
    public double? Hz { get; private set; }

    public Terminal Bus =>
        TerminalOrNull(0) ?? new Terminal(Name == Circuit.FirstSource ? "sourcebus" : $"{Name}_1", []);

    /// <param name="phase">From 0.</param>
    public double AngleDegrees(int phase) => angleDegrees - rotation * phase * 360.0 / Phases;

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "basekv":
                Kv = value.Positive();
                break;
            case "pu":
                VoltagePu = value.NotNegative();
                break;
            case "angle":
                angleDegrees = value.Number();
                break;
            case "sequence":
                rotation = value.Initial switch
                {
                    'n' => -1,
                    'z' => 0,
                    _ => 1,
                };
                break;
            case "frequency":
                Hz = value.Positive();
                break;
            case "z2" or "puz2":
                circuit.Warnings.Add(
                    "A source's negative-sequence impedance is taken to be its positive one",
                    ToString()
                );
                break;
            case "mvasc3":
                (threePhaseMva, given) = (value.Positive(), Given.Power);
                break;
            case "mvasc1":
                (onePhaseMva, given) = (value.Positive(), Given.Power);
                break;
            case "isc3":
                (threePhaseAmps, given) = (value.Positive(), Given.Current);
                break;
            case "isc1":
                (onePhaseAmps, given) = (value.Positive(), Given.Current);
                break;
            case "x1r1":
                xOverR1 = value.Number();
                break;
            case "x0r0":
                xOverR0 = value.Number();
                break;
            case "r1":
                (z1, given) = (new(value.Number(), z1.Imaginary), Given.Ohms);
                break;
            case "x1":
                (z1, given) = (new(z1.Real, value.Number()), Given.Ohms);
                break;
            case "r0":
                (z0, given) = (new(value.Number(), z0.Imaginary), Given.Ohms);
                break;
            case "x0":
                (z0, given) = (new(z0.Real, value.Number()), Given.Ohms);
                break;
            case "z1":
                (z1, z0, given) = (value.Complex(), hasZ0 ? z0 : value.Complex(), Given.Ohms);
                break;
            case "z0":
                (z0, hasZ0, given) = (value.Complex(), true, Given.Ohms);
                break;
            case "puz1":
                (z1Pu, given) = (value.Complex(), Given.Ohms);
                break;
            case "puz0":
                (z0Pu, given) = (value.Complex(), Given.Ohms);
                break;
            case "basemva":
                baseMva = value.Positive();
                break;
            case "model" when value.Initial == 'i':
                circuit.Warnings.Add("An ideal source is given its short-circuit impedance all the same", ToString());
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }

    public override void Finish(Circuit circuit)
    {
        var (mvaPerAmp3, mvaPerAmp1) = (Math.Sqrt(3) * Kv / 1000, (Phases == 1 ? 1 : Math.Sqrt(3)) * Kv / 1000);
        if (given == Given.Ohms)
        {
            if (z1Pu is { } pu)
                (z1, z0) = (pu * Kv * Kv / baseMva, (z0Pu ?? pu) * Kv * Kv / baseMva);
            (threePhaseMva, onePhaseMva) = (Kv * Kv / z1.Magnitude, 3 * Kv * Kv / (2 * z1 + z0).Magnitude);
        }
        else
        {
            if (given == Given.Current)
                (threePhaseMva, onePhaseMva) = (threePhaseAmps * mvaPerAmp3, onePhaseAmps * mvaPerAmp1);
            z1 = Complex.FromPolarCoordinates(Kv * Kv / threePhaseMva, Math.Atan(xOverR1));
            // R0 is such that |2 Z1 + Z0| = 3 kV² / MVAsc1.
            var (a, b, c) = (
                1 + xOverR0 * xOverR0,
                4 * (z1.Real + z1.Imaginary * xOverR0),
                Math.Pow(2 * z1.Magnitude, 2) - Math.Pow(3 * Kv * Kv / onePhaseMva, 2)
            );
            z0 = (Math.Sqrt(Math.Max(0, b * b - 4 * a * c)) - b) / (2 * a) * new Complex(1, xOverR0);
        }
        (threePhaseAmps, onePhaseAmps) = (threePhaseMva / mvaPerAmp3, onePhaseMva / mvaPerAmp1);
    }
}
