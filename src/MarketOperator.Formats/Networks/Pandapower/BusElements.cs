using System.Numerics;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Everything that stands at one bus: sources, loads, generators and shunts.</summary>
internal sealed class BusElements(NetFile file, Topology topology, ParsedNetwork network, bool keepsPhases)
{
    public static readonly string[] Tables =
    [
        "ext_grid",
        "gen",
        "load",
        "sgen",
        "storage",
        "motor",
        "asymmetric_load",
        "asymmetric_sgen",
        "shunt",
        "ward",
        "xward",
    ];

    private static readonly string[] VoltageDependence =
    [
        "const_z_p_percent",
        "const_z_q_percent",
        "const_i_p_percent",
        "const_i_q_percent",
    ];

    // A column's phase, and in delta its pair.
    private static readonly (char Letter, Phases Wye, Phases Delta)[] PhaseColumns =
    [
        ('a', Phases.A, Phases.A | Phases.B),
        ('b', Phases.B, Phases.B | Phases.C),
        ('c', Phases.C, Phases.C | Phases.A),
    ];

    public Dictionary<ParsedSource, Row> SourceRows { get; } = new(ReferenceEqualityComparer.Instance);

    private ILookup<(double?, double?), Row> ShuntSteps =>
        field ??= file.Rows("shunt_characteristic_table")
            .ToLookup(row => (row.Optional("id_characteristic"), row.Optional("step")));

    public void Add(string table, Row row)
    {
        var bus = topology.Bus(row, "bus");
        var isSource = table == "ext_grid" || (table == "gen" && row.Flag("slack") == true);
        if (!row.IsInService || (isSource && !topology.IsInService(row, "bus")))
        {
            network.Warnings.Add("Out of service, and left out", row.Name);
            return;
        }
        if (isSource)
        {
            // Its short-circuit power plays no part in pandapower's power flow.
            network.Sources.Add(new ParsedSource(row.OwnName, bus.Id, row.Place) { VoltagePu = row.Number("vm_pu") });
            SourceRows[network.Sources[^1]] = row;
            return;
        }

        var scaling = (table is "gen" or "sgen" or "asymmetric_sgen" ? -1 : 1) * row.Number("scaling", 1);
        var isDelta = string.Equals(row.Text("type")?.Trim(), "delta", StringComparison.OrdinalIgnoreCase);
        if (
            keepsPhases
            && !isDelta
            && row.Text("type") != "wye"
            && table is "load" or "sgen" or "asymmetric_load" or "asymmetric_sgen"
        )
            network.Warnings.Add(
                "Where the type is neither wye nor delta, wye is taken, though runpp_3ph leaves such elements out",
                row.Name
            );
        switch (table)
        {
            case "gen":
                network.Loads.Add(Load(row.Number("p_mw") * scaling) with { HeldVoltagePu = row.Number("vm_pu") });
                break;
            case "motor":
                var mw =
                    row.Number("pn_mech_mw")
                    * row.Number("loading_percent", 100)
                    / row.Positive("efficiency_percent")
                    * scaling;
                network.Loads.Add(Load(new Complex(mw, Math.Abs(mw) * Math.Tan(Math.Acos(row.Positive("cos_phi"))))));
                break;
            case "asymmetric_load" or "asymmetric_sgen":
                var parts = PhaseColumns
                    .Select(phase =>
                        Load(Power(row, $"_{phase.Letter}") * scaling) with
                        {
                            Phases = isDelta ? phase.Delta : phase.Wye,
                        }
                    )
                    .ToList();
                var isEven = parts.DistinctBy(part => (part.Kw, part.Kvar)).Count() == 1;
                network.Loads.AddRange(
                    isEven
                        ? [Load(3 * Power(row, "_a") * scaling)]
                        : parts.Where(part => part.Kw != 0 || part.Kvar != 0)
                );
                break;
            case "shunt":
                var atStep =
                    row.Flag("step_dependency_table") != true
                        ? Power(row, "") * row.Number("step", 1)
                        : Power(
                            ShuntSteps[(row.Number("id_characteristic_table"), row.Number("step"))].FirstOrDefault()
                                ?? throw row.Wrong(
                                    "step",
                                    "a step of its characteristic in shunt_characteristic_table"
                                ),
                            ""
                        );
                AddShunt(atStep * Math.Pow(bus.NominalKv / (row.Optional("vn_kv") ?? bus.NominalKv), 2));
                break;
            case "ward" or "xward":
                network.Loads.Add(Load(Power(row, "s")));
                AddShunt(Power(row, "z"));
                if (table == "xward" && topology.AddInternalBus(row, bus.NominalKv) is var inside)
                {
                    network.Branches.Add(
                        new ParsedBranch(row.Name, bus.Id, inside.Id, row.Place)
                        {
                            ImpedanceOhm = new Complex(row.Number("r_ohm"), row.Number("x_ohm")),
                        }
                    );
                    network.Loads.Add(Load(0) with { Bus = inside.Id, HeldVoltagePu = row.Number("vm_pu") });
                }
                break;
            default:
                network.Loads.Add(Load(Power(row, "") * scaling));
                if (VoltageDependence.Any(column => row.Optional(column) is not (null or 0)))
                    network.Warnings.Add(
                        "Loads that vary with voltage (const_z, const_i) are taken as constant power, at what they draw at 1 pu",
                        row.Name
                    );
                break;
        }

        ParsedLoad Load(Complex mva) =>
            new(keepsPhases ? row.OwnName : row.Name, bus.Id, 1000 * mva.Real, 1000 * mva.Imaginary, row.Place)
            {
                IsDelta = isDelta,
            };

        void AddShunt(Complex mva) =>
            network.Shunts.Add(new ParsedShunt(row.Name, bus.Id, 1000 * mva.Real, 1000 * mva.Imaginary, row.Place));
    }

    private static Complex Power(Row row, string part) =>
        new(row.Number($"p{part}_mw"), row.Number($"q{part}_mvar", 0));
}
