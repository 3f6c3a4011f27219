using System.Numerics;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>The branches without windings: lines, impedances and switches between buses.</summary>
internal static class Lines
{
    public static ParsedBranch Line(Row row, Topology topology, NetFile file)
    {
        var (from, to) = (topology.Bus(row, "from_bus"), topology.Bus(row, "to_bus"));
        var (km, parallel) = (row.Number("length_km"), row.Has("parallel") ? row.Positive("parallel") : 1);
        var warming =
            file.FlowOptions.Flag("consider_line_temperature") == true
                ? 1 + row.Number("alpha", 0.004) * (row.Number("temperature_degree_celsius") - 20)
                : 1;
        var nanofarads = row.Number("c_nf_per_km", 0);

        // pandapower takes a line per unit of its first bus, even if the other differs.
        var referral = Math.Pow(to.NominalKv / from.NominalKv, 2);
        var ratedKva = row.Optional("max_i_ka") is > 0 and var ka
            ? Math.Sqrt(3) * from.NominalKv * 1000 * ka * parallel * Derating(row)
            : double.PositiveInfinity;
        return new ParsedBranch(row.Name, from.Id, to.Id, row.Place)
        {
            ImpedanceOhm =
                new Complex(row.Number("r_ohm_per_km") * warming, row.Number("x_ohm_per_km"))
                * km
                / parallel
                * referral,
            ShuntSiemens =
                new Complex(1e-6 * row.Number("g_us_per_km", 0), 1e-9 * nanofarads * Math.Tau * file.Frequency)
                * km
                * parallel
                / referral,
            RatingKva = Math.Min(
                ratedKva,
                Math.Min(topology.SwitchKva("l", row, "from_bus"), topology.SwitchKva("l", row, "to_bus"))
            ),
            Open =
                (topology.IsOpen("l", row, "from_bus") ? OpenEnds.From : OpenEnds.None)
                | (topology.IsOpen("l", row, "to_bus") ? OpenEnds.To : OpenEnds.None),
        };
    }

    /// <summary>The share of its rating that a branch may carry.</summary>
    public static double Derating(Row row) =>
        (row.Optional("df") ?? 1) * (row.Optional("max_loading_percent") is > 0 and var percent ? percent / 100 : 1);

    public static ParsedBranch Impedance(Row row, Topology topology, ParsedNetwork network)
    {
        var (from, to) = (topology.Bus(row, "from_bus"), topology.Bus(row, "to_bus"));
        var (baseOhm, forward) = (
            to.NominalKv * to.NominalKv / row.Positive("sn_mva"),
            new Complex(row.Number("rft_pu"), row.Number("xft_pu"))
        );
        var (atFrom, atTo) = (
            new Complex(row.Optional("gf_pu") ?? 0, row.Optional("bf_pu") ?? 0),
            new Complex(row.Optional("gt_pu") ?? 0, row.Optional("bt_pu") ?? 0)
        );
        var isClosed = row.IsInService && topology.IsInService(row, "from_bus") && topology.IsInService(row, "to_bus");
        if (
            isClosed
            && (
                new Complex(row.Optional("rtf_pu") ?? forward.Real, row.Optional("xtf_pu") ?? forward.Imaginary)
                - forward
            ).Magnitude
                > 1e-9 * forward.Magnitude
        )
            network.Unsupported.Add(
                new Unsupported(row.Name, from.Id, "an impedance that differs by direction", row.Place)
            );
        return new ParsedBranch(row.Name, from.Id, to.Id, row.Place)
        {
            ImpedanceOhm = forward * baseOhm,
            ShuntSiemens = (atFrom + atTo) / baseOhm,
            ShuntAtFromSiemens = atFrom / baseOhm,
            Open = isClosed ? OpenEnds.None : OpenEnds.Both,
        };
    }

    public static ParsedBranch Switch(Row row, Topology topology, NetFile file)
    {
        var (from, to) = (topology.Bus(row, "bus"), topology.Bus(row, "element"));
        var direction = new Complex(file.FlowOptions.Optional("switch_rx_ratio") ?? 2, 1);
        return new ParsedBranch(row.Name, from.Id, to.Id, row.Place)
        {
            ImpedanceOhm =
                Math.Max(0, row.Optional("z_ohm") ?? 0)
                * Math.Pow(to.NominalKv / from.NominalKv, 2)
                * direction
                / direction.Magnitude,
            RatingAmps = row.Optional("in_ka") is > 0 and var ka ? 1000 * ka : null,
            Open =
                row.Flag("closed") != false && topology.IsInService(row, "bus") && topology.IsInService(row, "element")
                    ? OpenEnds.None
                    : OpenEnds.Both,
        };
    }
}
