using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Tests.Networks.Pandapower;

public class PandapowerPhaseTests
{
    private const string Cable =
        "r_ohm_per_km=0.3 x_ohm_per_km=0.1 c_nf_per_km=250 max_i_ka=0.2 r0_ohm_per_km=1.1 x0_ohm_per_km=0.45 c0_nf_per_km=140 g_us_per_km=0 parallel=1";

    private const string Kiosk =
        "hv_bus=1 lv_bus=2 sn_mva=0.25 vn_hv_kv=20 vn_lv_kv=0.41 vkr_percent=1.3 vk_percent=5 pfe_kw=0.8 i0_percent=1.2 shift_degree=150 parallel=1 "
        + "vector_group=Dyn vk0_percent=4.5 vkr0_percent=1.1 mag0_percent=10 mag0_rx=0.2 si0_hv_partial=0.8 tap_side=hv tap_neutral=0 tap_pos=0 tap_step_percent=2.5";

    private const string Idle = "p_a_mw=0 q_a_mvar=0 p_b_mw=0 q_b_mvar=0 p_c_mw=0 q_c_mvar=0 type=wye";

    // The voltages at e are those of pandapower's runpp_3ph for the same network.
    [Theory]
    [InlineData("shift_degree=150", 0.915419, 1.045933, 1.073257)]
    [InlineData("shift_degree=30", 0.919896, 1.046448, 1.068896)]
    [InlineData("shift_degree=0", 0.918528, 1.044757, 1.071731)]
    [InlineData("tap_pos=-2", 0.978146, 1.100051, 1.126388)]
    [InlineData("tap_pos=2 tap_side=lv parallel=2", 0.981865, 1.100162, 1.124301)]
    [InlineData("vector_group=YNyn shift_degree=180", 0.921423, 1.036114, 1.077468)]
    [InlineData("vector_group=YNyn shift_degree=0 tap_pos=2", 0.863372, 0.987781, 1.029406)]
    public void Each_phase_has_the_voltage_that_pandapower_finds(string trafo, double a, double b, double c) =>
        AssertVoltages(Village().Where("trafo", 0, trafo), a, b, c);

    [Fact]
    public void In_delta_the_columns_a_b_and_c_lie_across_ab_bc_and_ca()
    {
        var net = Village()
            .Where("load", 0, "type=delta")
            .Where("asymmetric_load", 0, "type=delta")
            .Where("asymmetric_load", 1, "type=delta")
            .Where("asymmetric_sgen", 0, "type=delta");

        AssertVoltages(net, 1.018101, 0.992103, 1.027977);
    }

    [Fact]
    public void Shunts_and_branches_in_parallel_count_as_in_pandapower()
    {
        AssertVoltages(Village().With("shunt", "bus=4 p_mw=0.001 q_mvar=-0.03"), 0.924866, 1.053834, 1.087550);
        AssertVoltages(Village().With("trafo", Kiosk + " sn_mva=0.4"), 0.925522, 1.050023, 1.073968);
        AssertVoltages(
            Village()
                .With(
                    "line",
                    Cable
                        + " from_bus=3 to_bus=4 length_km=0.15 r_ohm_per_km=0.6 x_ohm_per_km=0.08 r0_ohm_per_km=2 x0_ohm_per_km=0.3"
                ),
            0.937970,
            1.039607,
            1.068771
        );
    }

    [Fact]
    public void Customers_keep_their_names_nodes_and_phases() =>
        Assert.Equal(
            [
                ("shop", "d", "abc", 40),
                ("home", "e", "a", 30),
                ("home", "e", "b", 4),
                ("mill", "b", "b", 400),
                ("roof", "d", "c", -16.0),
            ],
            Village().Unbalanced().Background.Select(load => (load.Id, load.Node, load.Phases, load.LoadKw[0]))
        );

    [Fact]
    public void Ratings_are_limits_on_each_phase_at_the_node_below()
    {
        var (down, up) = (
            Village().Unbalanced(),
            Village().Where("ext_grid", 0, "bus=2").Where("trafo", 0, "vector_group=YNyn shift_degree=0").Unbalanced()
        );

        Assert.Equal(400, down.LineInto("d").LimitAmps);
        Assert.Equal(250 / Math.Sqrt(3) / 0.41, down.LineInto("c").LimitAmps!.Value, 6);
        Assert.Equal(250 / Math.Sqrt(3) / 20, up.LineInto("b").LimitAmps!.Value, 6);
    }

    // With no load but 1 kW on a, its fall in pu is 1 kW / 250 kVA × (2 r1 + r0).
    [Theory]
    [InlineData("Dyn5", 0.02 * 2 + 0.01)]
    [InlineData("Yzn5", 0.02 * 2 + 0.01)]
    [InlineData("Yyn0", 0.02 * 2 + 0.002 + 0.1)]
    public void The_vector_group_sets_the_way_of_the_zero_sequence(string group, double resistance)
    {
        var net = Net.At(20, 0.4)
            .With(
                "trafo",
                $"hv_bus=0 lv_bus=1 sn_mva=0.25 vn_hv_kv=20 vn_lv_kv=0.4 vk_percent=2 vkr_percent=2 vk0_percent=1 vkr0_percent=1 vector_group={group} mag0_rx=1e9 si0_hv_partial=0.8 mag0_percent={(group == "Dyn5" ? "1e9" : "10")}"
            )
            .With("asymmetric_load", Idle + " bus=1 p_a_mw=0.001");

        Assert.Equal(1 - resistance / 250, net.Unbalanced().PhasesAt("b")[0], 1e-6);
    }

    [Theory]
    [InlineData("line", "r0_ohm_per_km=null", "r0_ohm_per_km of line 0 is missing")]
    [InlineData("line", "r0_ohm_per_km=-1", "r0_ohm_per_km of line 0 is '-1'")]
    [InlineData("trafo", "vector_group=Xyz", "vector_group of trafo 0 is 'Xyz'")]
    [InlineData("trafo", "vkr0_percent=9", "vkr0_percent of trafo 0 is '9'")]
    [InlineData("trafo", "si0_hv_partial=90", "si0_hv_partial of trafo 0 is '90'")]
    [InlineData("ext_grid", "s_sc_max_mva=0", "s_sc_max_mva of ext_grid 0 is '0'")]
    public void Bad_zero_sequence_data_refuses_only_the_unbalanced_model(string table, string cells, string words)
    {
        var net = Village().Where(table, 0, cells);

        Assert.Contains(words, Assert.Throws<ImportException>(net.Unbalanced).Message, StringComparison.Ordinal);
        Assert.False(net.Import().Feeder.IsUnbalanced());
    }

    [Fact]
    public void A_line_that_is_not_on_the_feeder_needs_no_zero_sequence_data() =>
        AssertVoltages(
            Village()
                .With("bus", "name=f vn_kv=0.4")
                .With("bus", "name=g vn_kv=0.4")
                .With("line", Cable + " from_bus=5 to_bus=6 length_km=1 r0_ohm_per_km=null"),
            0.915419,
            1.045933,
            1.073257
        );

    [Theory]
    [InlineData("trafo", "vector_group=null", "taken to be Dyn")]
    [InlineData("trafo", "vk0_percent=null", "vk0_percent")]
    [InlineData("trafo", "mag0_percent=null", "mag0_percent")]
    [InlineData("trafo", "shift_degree=140", "multiple of 30")]
    [InlineData("trafo", "vector_group=Yzn", "zigzag")]
    [InlineData("line", "c0_nf_per_km=null", "c0_nf_per_km")]
    [InlineData("ext_grid", "x0x_max=null", "x0x_max")]
    [InlineData("ext_grid", "s_sc_max_mva=100", "negative-sequence")]
    [InlineData("load", "type=null", "neither wye nor delta")]
    public void What_is_assumed_is_named(string table, string cells, string words) =>
        Assert.Contains(
            $"{table} 0",
            Village().Where(table, 0, cells).Unbalanced().WarningOn(words),
            StringComparison.Ordinal
        );

    [Fact]
    public void Behind_a_delta_winding_only_loads_between_phases_have_a_way_back()
    {
        var net = Net.At(20, 20, 0.4)
            .With("switch", "et=b bus=0 element=1")
            .With("trafo", Kiosk + " vector_group=YNd")
            .With("load", "bus=2 p_mw=0.1 type=wye");

        Assert.All(net.Unbalanced().PhasesAt("c"), pu => Assert.Equal(net.Import().VoltageAt("c"), pu, 1e-6));
        Assert.Contains("trafo 0", net.Unbalanced().WarningOn("No star point"), StringComparison.Ordinal);
        net.With("asymmetric_load", Idle + " name=home bus=2 p_b_mw=0.001");
        Assert.Contains(
            "home on phase b has no way back",
            Assert.Throws<ImportException>(net.Unbalanced).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Three_windings_are_refused() =>
        Assert.Contains(
            "trafo3w 0 has three windings",
            Assert
                .Single(
                    Assert
                        .Throws<ImportException>(Net.At(10, 10, 10).With("trafo3w", PandapowerTests.Trafo3).Unbalanced)
                        .Faults
                )
                .Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_balanced_import_says_how_far_the_worst_phase_is() =>
        Assert.Contains(
            "e.a is at 0.9154 pu",
            Village().Import().WarningOn("model=unbalanced"),
            StringComparison.Ordinal
        );

    private static void AssertVoltages(Net net, params double[] expected) =>
        Assert.Equal(expected, net.Unbalanced().PhasesAt("e"), (one, other) => Math.Abs(one - other) < 2e-6);

    internal static Net Village() =>
        Net.At(20, 20, 0.4, 0.4, 0.4)
            .Where("ext_grid", 0, "vm_pu=1.02 s_sc_max_mva=1e6 rx_max=0.1 x0x_max=2 r0x0_max=0.3")
            .With("line", Cable + " from_bus=0 to_bus=1 length_km=8 g_us_per_km=2")
            .With("line", Cable + " from_bus=2 to_bus=3 length_km=0.2 parallel=2")
            .With("line", Cable + " from_bus=4 to_bus=3 length_km=0.15")
            .With("trafo", Kiosk)
            .With("load", "name=shop bus=3 p_mw=0.04 q_mvar=0.01 type=wye")
            .With("asymmetric_load", Idle + " name=home bus=4 p_a_mw=0.03 q_a_mvar=0.008 p_b_mw=0.004")
            .With("asymmetric_load", Idle + " name=mill bus=1 p_b_mw=0.4 q_b_mvar=0.1")
            .With("asymmetric_sgen", Idle + " name=roof bus=3 p_c_mw=0.02 q_c_mvar=-0.003 scaling=0.8");
}
