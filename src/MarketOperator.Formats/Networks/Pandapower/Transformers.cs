using System.Numerics;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Transformers at their stored taps. One with three windings is three with two, around a star point.</summary>
internal sealed class Transformers(NetFile file, Topology topology, ImportWarnings warnings)
{
    private static readonly string[] Sides = ["hv", "mv", "lv"];

    private ILookup<(double?, double?), Row> Characteristics =>
        field ??= file.Rows("trafo_characteristic_table")
            .ToLookup(row => (row.Optional("id_characteristic"), row.Optional("step")));

    public ParsedBranch TwoWinding(Row row)
    {
        var (tabled, parallel) = (Tabled(row), row.Has("parallel") ? row.Positive("parallel") : 1);
        var (high, low) = Tapped(row);
        var mva = row.Positive("sn_mva");
        var winding = new Winding(
            high,
            low,
            ShortCircuit(tabled ?? row, "") / mva / parallel,
            Magnetising(row, mva) * parallel
        );
        var isOut = !topology.IsInService(row, "hv_bus") || !topology.IsInService(row, "lv_bus");
        return Branch(row, row.Name, topology.Bus(row, "hv_bus"), topology.Bus(row, "lv_bus"), winding) with
        {
            RatingKva = Math.Min(
                1000 * mva * parallel * Lines.Derating(row),
                Math.Min(topology.SwitchKva("t", row, "hv_bus"), topology.SwitchKva("t", row, "lv_bus"))
            ),
            Open =
                (topology.IsOpen("t", row, "hv_bus") || isOut ? OpenEnds.From : OpenEnds.None)
                | (topology.IsOpen("t", row, "lv_bus") || isOut ? OpenEnds.To : OpenEnds.None),
        };
    }

    /// <summary>The voltages in kV of two windings at their taps, with their phase shift.</summary>
    public (Complex High, Complex Low) Tapped(Row row)
    {
        var (high, low) = (
            new Complex(row.Positive("vn_hv_kv"), 0),
            Complex.FromPolarCoordinates(
                row.Positive("vn_lv_kv"),
                -double.DegreesToRadians(row.Optional("shift_degree") ?? 0)
            )
        );
        foreach (var changer in new[] { "tap", "tap2" })
        {
            var (side, factor) = Tap(row, changer, Tabled(row));
            (high, low) =
                side == "hv" ? (high * factor, low)
                : side == "lv" ? (high, low * factor)
                : (high, low);
        }
        return (high, low);
    }

    public void AddThreeWinding(Row row, ParsedNetwork network)
    {
        var (tabled, ratedKv, mva) = (
            Tabled(row),
            row.Positive("vn_hv_kv"),
            Array.ConvertAll(Sides, side => row.Positive($"sn_{side}_mva"))
        );
        var star = topology.AddInternalBus(row, topology.Bus(row, "hv_bus").NominalKv);
        var (tapSide, factor) = Tap(row, "tap", tabled);
        var lossSide = (row.Text("loss_side") ?? file.FlowOptions.Text("trafo3w_losses") ?? "hv").ToLowerInvariant();

        // vk_hv lies between hv and mv, vk_mv between mv and lv, and vk_lv between lv and hv, each on the smaller of the two ratings.
        var between = Sides
            .Select((side, i) => ShortCircuit(tabled ?? row, $"_{side}") / Math.Min(mva[i], mva[(i + 1) % 3]))
            .ToArray();
        foreach (var (i, side) in Sides.Index())
        {
            var leg = (between[i] + between[(i + 2) % 3] - between[(i + 1) % 3]) / 2;
            if (leg.Real < 0)
                warnings.Add(
                    "A winding's share of a three-winding transformer's resistance is negative, and is taken as zero",
                    row.Name
                );
            var (outer, inner) = (
                Complex.FromPolarCoordinates(
                    row.Positive($"vn_{side}_kv"),
                    -double.DegreesToRadians(row.Optional($"shift_{side}_degree") ?? 0)
                ),
                new Complex(ratedKv, 0)
            );
            if (side == tapSide)
                (outer, inner) =
                    row.Flag("tap_at_star_point") == true ? (outer, inner / factor) : (outer * factor, inner);

            var winding = new Winding(
                i == 0 ? outer : inner,
                i == 0 ? inner : outer,
                new Complex(Math.Max(0, leg.Real), leg.Imaginary),
                side == lossSide ? Magnetising(row, mva[i]) : 0
            );
            var (bus, isOpen) = (topology.Bus(row, $"{side}_bus"), topology.IsOpen("t3", row, $"{side}_bus"));
            network.Branches.Add(
                Branch(row, $"{row.Name} {side}", i == 0 ? bus : star, i == 0 ? star : bus, winding) with
                {
                    RatingKva = Math.Min(
                        1000 * mva[i] * Lines.Derating(row),
                        topology.SwitchKva("t3", row, $"{side}_bus")
                    ),
                    Open =
                        !isOpen ? OpenEnds.None
                        : !row.IsInService ? OpenEnds.Both
                        : i == 0 ? OpenEnds.From
                        : OpenEnds.To,
                }
            );
        }
        if (lossSide == "star" && Magnetising(row, mva[0]) * 1000 * Math.Pow(star.NominalKv / ratedKv, 2) is var drawn)
            network.Shunts.Add(new ParsedShunt(row.Name, star.Id, drawn.Real, -drawn.Imaginary, row.Place));
    }

    // pandapower's default is a T, with the magnetising branch between two halves of the impedance. This is the π that equals it.
    private ParsedBranch Branch(Row row, string name, ParsedBus from, ParsedBus to, Winding winding)
    {
        var squaredKv = Math.Pow(winding.ToKv.Magnitude, 2);
        var (z, y) = (winding.Impedance * squaredKv, winding.Admittance / squaredKv);
        var near = new Complex(
            z.Real * (row.Optional("leakage_resistance_ratio_hv") ?? 0.5),
            z.Imaginary * (row.Optional("leakage_reactance_ratio_hv") ?? 0.5)
        );
        var isT = z != 0 && y != 0 && file.FlowOptions.Text("trafo_model") != "pi";
        var series = isT ? z + near * (z - near) * y : z;
        return new ParsedBranch(name, from.Id, to.Id, row.Place)
        {
            ImpedanceOhm = series,
            ShuntSiemens = isT ? y * z / series : y,
            ShuntAtFromSiemens = isT ? y * (z - near) / series : null,
            Ratio = winding.ToKv.Magnitude / to.NominalKv / (winding.FromKv.Magnitude / from.NominalKv),
            ShiftDegrees = double.RadiansToDegrees((winding.FromKv / winding.ToKv).Phase),
        };
    }

    /// <summary>The winding that a tap changer acts on, and by what it multiplies that winding's voltage.</summary>
    private (string? Side, Complex Factor) Tap(Row row, string changer, Row? tabled)
    {
        var side = row.Text($"{changer}_side");
        if (tabled is not null && changer == "tap")
            return (
                side,
                Complex.FromPolarCoordinates(
                    tabled.Positive("voltage_ratio"),
                    double.DegreesToRadians(tabled.Optional("angle_deg") ?? 0)
                )
            );

        var steps = row.Optional($"{changer}_pos") - row.Optional($"{changer}_neutral") ?? 0;
        var (rise, angle) = (
            steps * (row.Optional($"{changer}_step_percent") ?? 0) / 100,
            double.DegreesToRadians(row.Optional($"{changer}_step_degree") ?? 0)
        );
        var type =
            row.Has($"{changer}_changer_type") ? row.Text($"{changer}_changer_type")
            : row.Flag($"{changer}_phase_shifter") == true ? "Ideal"
            : "Ratio";
        var hasSide = side is "hv" or "lv" || (side == "mv" && row.Has("mv_bus"));
        if (rise != 0 && !(hasSide && type is "Ratio" or "Symmetrical" or "Ideal"))
            warnings.Add(
                $"A tap off neutral has no effect without a {changer}_side and a {changer}_changer_type, here as in pandapower",
                row.Name
            );
        return (
            side,
            type switch
            {
                "Ratio" or "Symmetrical" => 1 + Complex.FromPolarCoordinates(rise, angle),
                "Ideal" => Complex.FromPolarCoordinates(1, angle != 0 ? steps * angle : 2 * Math.Asin(rise / 2)),
                _ => 1,
            }
        );
    }

    /// <summary>The row that gives ratio and impedance at the present tap, if the transformer has a table of them.</summary>
    private Row? Tabled(Row row)
    {
        if (row.Flag("tap_dependent_impedance") == true)
            warnings.Add("Impedances that vary with the tap along a spline are taken at their nominal value", row.Name);
        return row.Flag("tap_dependency_table") != true
            ? null
            : Characteristics[(row.Number("id_characteristic_table"), row.Number("tap_pos"))].FirstOrDefault()
                ?? throw row.Wrong("tap_pos", "a step of its characteristic in trafo_characteristic_table");
    }

    /// <summary>Per unit on the transformer's own rating.</summary>
    private static Complex ShortCircuit(Row row, string side)
    {
        var (whole, real) = (row.Number($"vk{side}_percent"), row.Number($"vkr{side}_percent"));
        return Math.Abs(real) <= Math.Abs(whole)
            ? new Complex(real, Math.Sign(whole) * Math.Sqrt(whole * whole - real * real)) / 100
            : throw row.Wrong($"vkr{side}_percent", $"at most vk{side}_percent");
    }

    /// <summary>Per unit on 1 MVA.</summary>
    private static Complex Magnetising(Row row, double mva)
    {
        var (ironMw, wholeMva) = (row.Number("pfe_kw", 0) / 1000, row.Number("i0_percent", 0) / 100 * mva);
        return new Complex(ironMw, -Math.Sqrt(Math.Max(0, wholeMva * wholeMva - ironMw * ironMw)));
    }

    /// <summary>Tapped voltages with their phase shifts; impedance and admittance per unit on 1 MVA and those voltages.</summary>
    private readonly record struct Winding(Complex FromKv, Complex ToKv, Complex Impedance, Complex Admittance);
}
