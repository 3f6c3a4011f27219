using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>A bare conductor, or a cable with a concentric neutral or a tape shield.</summary>
internal sealed class Wire : Element
{
    private const double GmrOverRadius = 0.7788,
        AcOverDc = 1.02,
        TapeOhmMetre = 2.3718e-8;

    private double? rdc,
        rac,
        gmr,
        radius,
        capacitiveRadius,
        resistanceUnitM,
        gmrUnitM,
        radiusUnitM,
        amps,
        emergencyAmps;
    private double? strandDiameter,
        strandGmr,
        strandOhm,
        insulation,
        insulatedDiameter,
        cableDiameter,
        shieldDiameter,
        tape;
    private double permittivity = 2.3,
        tapeLapPercent = 20;
    private int strands = 2;

    public double? RatingAmps => amps ?? emergencyAmps / 1.5;

    public bool IsCable => Class != Classes.Wire;

    public double AcOhmPerM => Need(rac ?? rdc * AcOverDc, "Rac") / (resistanceUnitM ?? 1);

    public double DcOhmPerM => Need(rdc ?? rac / AcOverDc, "Rdc") / (resistanceUnitM ?? 1);

    public double GmrM => Need(gmr ?? radius * GmrOverRadius, "GMRac") * GmrUnitM;

    public double RadiusM => Need(capacitiveRadius ?? radius ?? gmr / GmrOverRadius, "radius") * RadiusUnitM;

    /// <summary>A cable's, between its core and its screen, over 2πε₀.</summary>
    public double RelativeCapacitance =>
        permittivity / -Math.Log(1 - 2 * Need(insulation, "InsLayer") / Need(insulatedDiameter, "DiaIns"));

    private double GmrUnitM => gmrUnitM ?? radiusUnitM ?? 1;

    private double RadiusUnitM => radiusUnitM ?? gmrUnitM ?? 1;

    public static Wire Get(Value name, Circuit circuit) =>
        name.Property[0] switch
        {
            'c' => circuit.Get<Wire>(name, Classes.ConcentricCable),
            't' => circuit.Get<Wire>(name, Classes.TapedCable),
            _ => circuit.Get<Wire>(name, Classes.Wire, Classes.ConcentricCable, Classes.TapedCable),
        };

    public static Wire[] Named(Value names, Circuit circuit) =>
        [.. names.Items().Take(MostConductors).Select(name => Get(name, circuit))];

    /// <summary>A cable's screen as one conductor, and its distance from the core.</summary>
    public (double OhmPerM, double GmrM, double RadiusM) Screen()
    {
        if (Class == Classes.TapedCable)
        {
            var (diameter, thickness) = (
                Need(shieldDiameter, "DiaShield") * RadiusUnitM,
                Need(tape, "TapeLayer") * RadiusUnitM
            );
            return (
                TapeOhmMetre / (Math.PI * diameter * thickness * Math.Sqrt(50 / (100 - tapeLapPercent))),
                (diameter - thickness) / 2,
                (diameter - thickness) / 2
            );
        }
        var ring = (Need(cableDiameter, "DiaCable") - Need(strandDiameter, "DiaStrand")) / 2 * RadiusUnitM;
        var strand = Need(strandGmr ?? strandDiameter / 2 * GmrOverRadius, "GmrStrand") * GmrUnitM;
        return (
            Need(strandOhm, "Rstrand") / (resistanceUnitM ?? 1) / strands,
            ring * Math.Pow(strand * strands / ring, 1.0 / strands),
            ring
        );
    }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "rdc":
                rdc = value.Number();
                break;
            case "rac":
                rac = value.Number();
                break;
            case "gmrac":
                gmr = value.Number();
                break;
            case "radius":
                radius = value.Number();
                break;
            case "diam":
                radius = value.Number() / 2;
                break;
            case "capradius":
                capacitiveRadius = value.Number() is > 0 and var given ? given : null;
                break;
            case "runits":
                resistanceUnitM = value.UnitM();
                break;
            case "gmrunits":
                gmrUnitM = value.UnitM();
                break;
            case "radunits":
                radiusUnitM = value.UnitM();
                break;
            case "normamps":
                amps = value.Number();
                break;
            case "emergamps":
                emergencyAmps = value.Number();
                break;
            case "k":
                strands = value.Integer(1, 1000);
                break;
            case "diastrand":
                strandDiameter = value.Number();
                break;
            case "gmrstrand":
                strandGmr = value.Number();
                break;
            case "rstrand":
                strandOhm = value.Number();
                break;
            case "epsr":
                permittivity = value.Number();
                break;
            case "inslayer":
                insulation = value.Number();
                break;
            case "diains":
                insulatedDiameter = value.Number();
                break;
            case "diacable":
                cableDiameter = value.Number();
                break;
            case "diashield":
                shieldDiameter = value.Number();
                break;
            case "tapelayer":
                tape = value.Number();
                break;
            case "tapelap":
                tapeLapPercent = value.Number();
                break;
        }
    }

    private double Need(double? figure, string property) =>
        figure is > 0 and { } given ? given : throw Fault($"needs {property} above 0");
}
