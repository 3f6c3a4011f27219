using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>Ohms and nanofarads for a unit of length. A matrix that is not given follows from the sequence values.</summary>
internal sealed record LineConstants
{
    public int Order { get; init; } = 3;

    public Complex Z1 { get; init; } = new(0.058, 0.1206);

    public Complex Z0 { get; init; } = new(0.1784, 0.4047);

    public double C1 { get; init; } = 3.4;

    public double C0 { get; init; } = 1.6;

    public double[,]? R { get; init; }

    public double[,]? X { get; init; }

    public double[,]? C { get; init; }

    public bool IsSequence => R is null && X is null && C is null;

    public LineConstants AsSequence => this with { R = null, X = null, C = null };

    public Complex Ohm(int i, int j) =>
        IsSequence && Order == 1
            ? Z1
            : new(
                R?[i, j] ?? Matrices.FromSequence(Z1.Real, Z0.Real, i, j),
                X?[i, j] ?? Matrices.FromSequence(Z1.Imaginary, Z0.Imaginary, i, j)
            );

    public double Nanofarad(int i, int j) =>
        IsSequence && Order == 1 ? C1 : C?[i, j] ?? Matrices.FromSequence(C1, C0, i, j);

    /// <returns>Null if the property is not one of the constants.</returns>
    public LineConstants? With(Value value, double hz) =>
        value.Property switch
        {
            "r1" => AsSequence with { Z1 = new(value.Number(), Z1.Imaginary) },
            "x1" => AsSequence with { Z1 = new(Z1.Real, value.Number()) },
            "r0" => AsSequence with { Z0 = new(value.Number(), Z0.Imaginary) },
            "x0" => AsSequence with { Z0 = new(Z0.Real, value.Number()) },
            "c1" => AsSequence with { C1 = value.Number() },
            "c0" => AsSequence with { C0 = value.Number() },
            "b1" => AsSequence with { C1 = value.Number() * 1000 / (Math.Tau * hz) },
            "b0" => AsSequence with { C0 = value.Number() * 1000 / (Math.Tau * hz) },
            "rmatrix" => this with { R = value.Matrix(Order) },
            "xmatrix" => this with { X = value.Matrix(Order) },
            "cmatrix" => this with { C = value.Matrix(Order) },
            _ => null,
        };

    public static LineConstants Of(Complex[,] ohm, Func<int, int, double> nanofarad) =>
        new()
        {
            Order = ohm.GetLength(0),
            R = Matrices.Of(ohm.GetLength(0), (i, j) => ohm[i, j].Real),
            X = Matrices.Of(ohm.GetLength(0), (i, j) => ohm[i, j].Imaginary),
            C = Matrices.Of(ohm.GetLength(0), nanofarad),
        };
}

/// <summary>The earth's part in a line's impedance, by which OpenDSS corrects it to another frequency.</summary>
internal sealed record EarthReturn(double ROhm = 0.01805, double XOhm = 0.155081, double OhmMetre = 100)
{
    public EarthReturn With(Value value) =>
        value.Property switch
        {
            "rg" => this with { ROhm = value.Number() },
            "xg" => this with { XOhm = value.Number() },
            _ => this with { OhmMetre = value.Positive() },
        };

    public Complex AtFrequency(Complex ohm, double baseHz, double hz)
    {
        var factor = hz / baseHz;
        var shift = 0.5 * XOhm / Math.Log(658.5 * Math.Sqrt(OhmMetre / baseHz)) * Math.Log(factor);
        return factor == 1 ? ohm : new(ohm.Real + ROhm * (factor - 1), (ohm.Imaginary - shift) * factor);
    }
}

internal sealed class LineCode : Element
{
    private int? neutral;

    public LineConstants Constants { get; private set; } = new();

    public EarthReturn Earth { get; private set; } = new();

    public double? UnitM { get; private set; }

    public double? RatingAmps { get; private set; }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "nphases":
                (Constants, neutral) = (Constants.AsSequence with { Order = value.Integer(1, MostConductors) }, null);
                break;
            case "units":
                UnitM = value.UnitM();
                break;
            case "normamps":
                RatingAmps = value.Number();
                break;
            case "rg" or "xg" or "rho":
                Earth = Earth.With(value);
                break;
            case "neutral":
                neutral = value.Integer(0, MostConductors);
                break;
            case "kron" when value.Flag() && !Constants.IsSequence && neutral != 0:
                circuit.Budget.SpendOnMatrix(Constants.Order, value.Place);
                Reduce(value);
                break;
            // Alone among the sequence values, this one leaves a line code's matrices in force.
            case "c0":
                Constants = Constants with { C0 = value.Number() };
                break;
            default:
                Constants = Constants.With(value, BaseHz ?? circuit.Settings.BaseHz) ?? Constants;
                base.Set(value, circuit);
                break;
        }
        Phases = Constants.Order;
    }

    private void Reduce(Value value)
    {
        var (full, k) = (Constants, (neutral ?? Constants.Order) - 1);
        if (full.Order == 1 || k >= full.Order)
            throw value.Fault("finds no neutral to take out");
        Constants = LineConstants.Of(Matrices.Without(Matrices.Of(full.Order, full.Ohm), k), (i, j) =>
            full.Nanofarad(i < k ? i : i + 1, j < k ? j : j + 1)
        );
        neutral = 0;
    }
}
