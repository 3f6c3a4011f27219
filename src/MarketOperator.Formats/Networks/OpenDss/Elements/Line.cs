using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>A line or switch. Its constants are its own, a line code's, or those of its conductors' places, whichever was given last.</summary>
internal sealed class Line : Element
{
    private const double KilofootM = 304.8;

    private LineConstants constants = new();
    private EarthReturn earth = new();
    private EarthModel? earthModel;
    private LineGeometry? geometry;
    private LineSpacing? spacing;
    private Wire[] cables = [],
        wires = [];
    private double length = 1;
    private double? unitM,
        codeUnitM,
        ratingAmps;

    // How many of the length's units make one of the constants'.
    private double unitsPerConstant = 1;
    private bool hasCode,
        hasCapacitance,
        hasOwnSequence;

    public bool IsSwitch { get; private set; }

    /// <summary>Null unless the script gives one.</summary>
    public double? RatingAmps =>
        (
            ratingAmps
            ?? geometry?.RatingAmps
            ?? (spacing is null ? null : cables.Concat(wires).FirstOrDefault()?.RatingAmps)
        )
            is > 0
                and var amps
            ? amps
            : null;

    /// <summary>Whether nothing gives it an impedance, so that it has OpenDSS's default.</summary>
    public bool IsBlank =>
        geometry is null && spacing is null && constants is { R: null } && constants.Z1 == new LineConstants().Z1;

    public bool IsFromGeometry => geometry is not null || spacing is not null;

    public override void Set(Value value, Circuit circuit)
    {
        earthModel ??= circuit.Settings.Earth;
        switch (value.Property)
        {
            case "linecode":
                Take(circuit.Get<LineCode>(value, Classes.LineCode));
                break;
            case "length":
                length = value.NotNegative();
                break;
            case "units":
                unitsPerConstant = hasCode
                    ? codeUnitM / value.UnitM() ?? 1
                    : unitsPerConstant * (unitM / value.UnitM() ?? 1);
                unitM = value.UnitM();
                break;
            case "phases" when geometry is null && constants.IsSequence:
                constants = constants with { Order = value.Integer(1, MostConductors) };
                break;
            case "phases" when value.Integer(1, MostConductors) != Phases:
                circuit.Warnings.Add(
                    "As in OpenDSS, a number of phases that comes after a matrix or geometry of another size is ignored",
                    ToString()
                );
                break;
            case "switch":
                if (IsSwitch = value.Flag())
                {
                    Own(constants.AsSequence with { Z1 = new(1, 1), Z0 = new(1, 1), C1 = 1.1, C0 = 1 });
                    length = 0.001;
                }
                break;
            case "geometry":
                (geometry, spacing, hasCode, ratingAmps) = (
                    circuit.Get<LineGeometry>(value, Classes.Geometry),
                    null,
                    false,
                    null
                );
                break;
            case "spacing":
                (spacing, geometry, hasCode, cables, wires) = (
                    circuit.Get<LineSpacing>(value, Classes.Spacing),
                    null,
                    false,
                    [],
                    []
                );
                break;
            case "wires":
                (wires, ratingAmps) = (Wire.Named(value, circuit), null);
                break;
            case "cncables" or "tscables":
                (cables, ratingAmps) = (Wire.Named(value, circuit), null);
                break;
            case "earthmodel":
                earthModel = Settings.EarthOf(value);
                break;
            case "rg" or "xg" or "rho":
                earth = earth.With(value);
                break;
            case "normamps":
                ratingAmps = value.Number();
                break;
            default:
                if (constants.With(value, BaseHz ?? circuit.Settings.BaseHz) is { } changed)
                    Own(changed);
                hasCapacitance |= value.Property is "c1" or "c0" or "b1" or "b0" or "cmatrix";
                base.Set(value, circuit);
                break;
        }
        Phases = geometry?.Order ?? spacing?.Phases ?? constants.Order;
    }

    /// <summary>For the whole length, at the circuit's frequency.</summary>
    public (Complex[,] Ohm, Complex[,] Siemens) Whole(Settings settings, Carson carson)
    {
        var layout = geometry?.Layout() ?? spacing?.Layout([.. cables, .. wires], this);
        var per = layout is null ? constants : carson.PerMetre(layout, earthModel ?? settings.Earth, earth.OhmMetre);
        var units = layout is null ? length / unitsPerConstant : length * (unitM ?? 1);
        // The default capacitance is for 1000 ft.
        var charging = layout is null && hasOwnSequence && !hasCapacitance ? unitM / KilofootM ?? 1 : 1;
        return (
            Matrices.Of(per.Order, (i, j) =>
                units
                * (
                    layout is null
                        ? earth.AtFrequency(per.Ohm(i, j), settings.BaseHzOf(this), settings.Hz)
                        : per.Ohm(i, j)
                )
            ),
            Matrices.Of(per.Order, (i, j) =>
                new Complex(0, Math.Tau * settings.Hz * 1e-9 * per.Nanofarad(i, j) * charging * units)
            )
        );
    }

    private void Take(LineCode code)
    {
        (constants, earth, BaseHz, BornHz, ratingAmps) = (
            code.Constants,
            code.Earth,
            code.BaseHz,
            code.BornHz,
            code.RatingAmps
        );
        (hasCode, hasOwnSequence, geometry, spacing) = (true, false, null, null);
        (codeUnitM, unitsPerConstant) = (code.UnitM, code.UnitM / unitM ?? 1);
    }

    // Constants of its own are for the unit of its length, whatever that is.
    private void Own(LineConstants own) =>
        (constants, hasOwnSequence, hasCode, geometry, spacing, unitM, unitsPerConstant) = (
            own,
            own.IsSequence,
            false,
            null,
            null,
            null,
            1
        );
}
