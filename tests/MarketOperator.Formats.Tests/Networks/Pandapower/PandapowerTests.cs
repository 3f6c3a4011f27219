using System.Text;
using System.Text.Json.Nodes;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Pandapower;

namespace MarketOperator.Formats.Tests.Networks.Pandapower;

public class PandapowerTests
{
    internal const string Cable =
        "from_bus=0 to_bus=1 length_km=2 r_ohm_per_km=0.5 x_ohm_per_km=0 c_nf_per_km=0 max_i_ka=0.1 in_service=true";

    // On 1 MVA and 0.4 kV, 1 pu is 0.16 ohms.
    internal const string Trafo =
        "hv_bus=0 lv_bus=1 sn_mva=1 vn_hv_kv=10 vn_lv_kv=0.4 vk_percent=5 vkr_percent=3 pfe_kw=0 i0_percent=0 tap_neutral=1 tap_pos=1 tap_step_percent=2.5";

    internal const string Trafo3 =
        "hv_bus=0 mv_bus=1 lv_bus=2 vn_hv_kv=10 vn_mv_kv=10 vn_lv_kv=10 sn_hv_mva=2 sn_mv_mva=1 sn_lv_mva=1 "
        + "vk_hv_percent=3 vk_mv_percent=5 vk_lv_percent=4 vkr_hv_percent=0 vkr_mv_percent=0 vkr_lv_percent=0";

    [Theory]
    [InlineData("current")]
    [InlineData("quoted")]
    [InlineData("bare")]
    [InlineData("columns")]
    public void Every_layout_gives_the_same_feeder(string layout)
    {
        var text = Net.At(1, 1).With("line", Cable).With("load", "bus=1 p_mw=0.18 q_mvar=0 scaling=0.5").Text(layout);

        Assert.True(PandapowerReader.Recognises(text));
        Assert.Equal(0.9, Net.Import(text).VoltageAt("b"));
    }

    [Fact]
    public void Before_version_2_powers_were_in_kilowatts_and_generation_was_negative()
    {
        var net = Net.At(10, 0.4)
            .With("load", "bus=1 p_kw=30 q_kvar=10")
            .With("sgen", "bus=1 p_kw=-8 q_kvar=-1")
            .With(
                "trafo",
                "hv_bus=0 lv_bus=1 sn_kva=1000 vn_hv_kv=10 vn_lv_kv=0.4 vsc_percent=5 vscr_percent=3 tp_side=lv tp_mid=0 tp_pos=2 tp_st_percent=2.5"
            );

        var imported = Net.Import(net.Text("columns"));

        Assert.Equal(
            ((22, 9), 1.05, 1000),
            (imported.PowerAt("b"), imported.LineInto("b").Ratio, imported.LineInto("b").LimitKw)
        );
    }

    [Fact]
    public void A_line_counts_its_parallel_systems_derating_charging_and_temperature()
    {
        var net = Net.At(10, 10)
            .With(
                "line",
                Cable
                    + " parallel=2 df=0.5 max_loading_percent=80 c_nf_per_km=100 g_us_per_km=5 temperature_degree_celsius=70"
            );
        net.Settings["f_hz"] = 60;
        var cold = net.Import();
        net.Settings["user_pf_options"] = new JsonObject { ["consider_line_temperature"] = true };

        Assert.Equal(
            (0.5, 0.6, 1),
            (cold.LineInto("b").ROhm, net.Import().LineInto("b").ROhm, cold.NodeNamed("b").ShuntKw)
        );
        Assert.Equal(Math.Sqrt(3) * 10 * 80, cold.LineInto("b").LimitKw!.Value, 6);
        Assert.Equal(-Math.Tau * 60 * 200e-9 * 100 * 1000, cold.NodeNamed("b").ShuntKvar!.Value, 6);
    }

    [Theory]
    [InlineData("tap_side=hv tap_pos=-7", 1.25, 3)]
    [InlineData("tap_side=lv tap_pos=5 tap_changer_type=Ratio", 1.1, 3 * 1.21)]
    [InlineData("tap_side=lv tap_pos=31 tap_step_degree=90 tap_changer_type=Symmetrical", 1.25, 3 * 1.5625)]
    [InlineData("tap_side=lv tap_pos=5 tap_changer_type=Ideal", 1, 3)]
    [InlineData("tap_side=lv tap_pos=5 tap_phase_shifter=true", 1, 3)]
    [InlineData("tap_side=lv tap_pos=5 tap_changer_type=null", 1, 3)]
    [InlineData("tap2_side=hv tap2_pos=-1 tap2_neutral=0 tap2_step_percent=20", 1.25, 3)]
    [InlineData("vn_lv_kv=0.44 parallel=2", 1.1, 1.5 * 1.21)]
    [InlineData("tap_side=hv tap_dependency_table=true id_characteristic_table=4", 1.25, 2)]
    public void Taps_and_rated_voltages_set_the_ratio_and_refer_the_impedance(
        string cells,
        double ratio,
        double ohmsAt10Kv
    )
    {
        var line = Net.At(10, 0.4)
            .With("trafo", $"{Trafo} {cells}")
            .With(
                "trafo_characteristic_table",
                "id_characteristic=4 step=1 voltage_ratio=0.8 vk_percent=6 vkr_percent=2"
            )
            .Import()
            .LineInto("b");

        Assert.Equal(ratio, line.Ratio ?? 1, 9);
        Assert.Equal(ohmsAt10Kv, line.ROhm, 9);
    }

    [Fact]
    public void The_magnetising_branch_lies_in_the_middle_of_the_impedance()
    {
        // Unloaded, 0.05 pu before a conductance of 1 pu divides the voltage by 1.05.
        var imported = Net.At(10, 0.4)
            .With("trafo", Trafo + " vk_percent=10 vkr_percent=10 pfe_kw=1000 i0_percent=100")
            .Import();
        var reactive = Net.At(10, 0.4)
            .With("trafo", Trafo + " vk_percent=0 vkr_percent=0 pfe_kw=6 i0_percent=1")
            .Import();

        Assert.Equal(1 / 1.05, imported.VoltageAt("b"), 1e-8);
        Assert.Equal((3, 4), (reactive.NodeNamed("b").ShuntKw, reactive.NodeNamed("b").ShuntKvar));
    }

    [Theory]
    [InlineData("false", 1.25, 1)]
    [InlineData("true", 1.25, 1.5625)]
    public void Three_windings_meet_at_a_star_point(string atStar, double ratio, double ohms)
    {
        var imported = Net.At(10, 10, 10)
            .With(
                "trafo3w",
                $"{Trafo3} tap_side=hv tap_pos=-2 tap_neutral=0 tap_step_percent=10 tap_at_star_point={atStar}"
            )
            .Import();

        Assert.Equal(
            [(ohms, 2000), (2, 1000), (3.0, (double?)1000)],
            imported.Feeder.Lines.Select(line => (line.XOhm, line.LimitKw))
        );
        Assert.Equal(ratio, imported.VoltageAt("c"));
    }

    [Theory]
    [InlineData("switch", "bus=2 element=1 et=l closed=false")]
    [InlineData("switch", "bus=1 element=1 et=l closed=false")]
    [InlineData("line", "in_service=false")]
    [InlineData("bus", "in_service=false")]
    public void A_line_is_cut_by_a_switch_at_either_end_or_by_being_out_of_service(string table, string cells)
    {
        var net = Net.At(10, 10, 10)
            .With("line", Cable)
            .With("line", Cable + " from_bus=1 to_bus=2")
            .With("load", "bus=2 p_mw=0.004");

        var imported = (
            table == "switch" ? net.With(table, cells) : net.Where(table, table == "bus" ? 2 : 1, cells)
        ).Import();

        Assert.EndsWith("1 node with 4 kW of load (c).", imported.WarningOn("no source reaches"));
    }

    [Fact]
    public void Switches_join_buses_and_open_transformers()
    {
        var imported = Net.At(10, 10, 10, 10, 10, 0.4)
            .With("trafo3w", Trafo3)
            .With("trafo", Trafo + " lv_bus=5")
            .With("switch", "bus=2 element=0 et=t3 closed=false")
            .With("switch", "bus=5 element=0 et=t closed=false")
            .With("switch", "bus=0 element=3 et=b closed=true z_ohm=5 in_ka=0.1")
            .With("switch", "bus=3 element=4 et=b closed=false")
            .Import();

        Assert.EndsWith("(c, e, f).", imported.WarningOn("no source reaches"));
        Assert.Equal(2 * Math.Sqrt(5), imported.LineInto("d").ROhm, 9);
        Assert.Equal(1732.05, imported.LineInto("d").LimitKw!.Value, 2);
    }

    [Theory]
    [InlineData("sgen", "p_mw=0.01 q_mvar=0.002 scaling=0.5", -5, -1, null)]
    [InlineData("storage", "p_mw=0.01 q_mvar=0", 10, 0, null)]
    [InlineData("motor", "pn_mech_mw=0.009 efficiency_percent=90 loading_percent=80 cos_phi=0.8", 8, 6, null)]
    [InlineData("ward", "ps_mw=0.003 qs_mvar=0.001 pz_mw=0 qz_mvar=0", 3, 1, null)]
    [InlineData("load", "p_mw=0.01 q_mvar=0 const_z_percent=30", 10, 0, "constant power")]
    [InlineData("load", "p_mw=0.01 q_mvar=0 const_i_q_percent=30", 10, 0, "constant power")]
    [InlineData("asymmetric_load", "p_a_mw=0.001 p_b_mw=0.002 p_c_mw=0 q_a_mvar=0.001 scaling=2", 6, 2, "unbalanced")]
    [InlineData("asymmetric_sgen", "p_a_mw=0.001 p_b_mw=0.001 p_c_mw=0.001", -3, 0, null)]
    public void Each_kind_of_load_has_its_sign_and_scaling(
        string table,
        string cells,
        double kw,
        double kvar,
        string? warning
    )
    {
        var imported = Net.At(10, 10)
            .Where("bus", 1, "min_vm_pu=0.9 max_vm_pu=1.1")
            .With("line", Cable)
            .With(table, "bus=1 " + cells)
            .With(table, "bus=1 in_service=false")
            .Import();

        Assert.Equal((kw, kvar), imported.PowerAt("b"));
        Assert.Equal(warning is null ? 1 : 2, imported.Warnings.Count);
        imported.WarningOn(warning ?? $"Out of service, and left out: {table} 1.");
    }

    [Fact]
    public void Shunts_impedances_and_voltage_sources_follow_pandapowers_models()
    {
        var imported = Net.At(10, 10, 10)
            .With("impedance", "from_bus=0 to_bus=1 rft_pu=0.01 xft_pu=0.02 sn_mva=2 bf_pu=0.01")
            .With("line", Cable + " to_bus=2")
            .With("shunt", "bus=2 p_mw=0 q_mvar=-0.1 step=2 vn_kv=20")
            .With("gen", "bus=1 p_mw=0.1 vm_pu=1.01")
            .With("xward", "bus=0 ps_mw=0 pz_mw=0.005 r_ohm=0 x_ohm=10 vm_pu=1.1")
            .With("controller", "in_service=true")
            .Import();

        Assert.Equal(
            (0.5, 1, -20, 5),
            (
                imported.LineInto("b").ROhm,
                imported.LineInto("b").XOhm,
                imported.NodeNamed("a").ShuntKvar,
                imported.NodeNamed("a").ShuntKw
            )
        );
        Assert.Equal((-50, -100), (imported.NodeNamed("c").ShuntKvar, imported.PowerAt("b").Kw));
        Assert.Equal(1.01, imported.VoltageAt("b"), 1e-7);
        Assert.Equal(-1100, imported.PowerAt("inside xward 0").Kvar, 2);
        imported.WarningOn("Controllers are not run");
    }

    [Fact]
    public void A_bus_without_a_name_of_its_own_goes_by_its_index()
    {
        var net = Net.At(1, 1, 1, 1).Where("bus", 1, "name=null").Where("bus", 2, "name=a").Where("bus", 3, "name=1");

        var feeder = net.With("line", Cable)
            .With("line", Cable + " to_bus=2")
            .With("line", Cable + " to_bus=3")
            .Import()
            .Feeder;

        Assert.Equal(["a #0", "1~2", "a #2", "1"], feeder.Lines.Select(line => line.To).Prepend(feeder.SourceNode));
    }

    [Fact]
    public void What_only_Python_takes_for_JSON_is_read()
    {
        var text = Net.At(1, 1)
            .With("line", Cable)
            .Text()
            .Replace(
                "\"f_hz\"",
                """ "odd": [NaN, -Infinity], "name": "NaN \ud83d\ude00\ud83d", "f_hz" """,
                StringComparison.Ordinal
            );

        Assert.Equal("NaN 😀\uFFFD", Net.Import(text).Feeder.Id);
    }

    [Theory]
    [InlineData("load", "bus=9 p_mw=1", "bus of load 0 is '9'; it must be the index of a bus.")]
    [InlineData("load", "bus=1 p_mw=null name=Mill", "p_mw of load 0 (Mill) is missing.")]
    [InlineData("load", "bus=1 p_mw=much", "p_mw of load 0 is 'much'; it must be a number.")]
    [InlineData("switch", "bus=1 element=5 et=l closed=false", "switch 0 is open, but its element 5 does not exist")]
    [InlineData("trafo", Trafo + " vkr_percent=6", "it must be at most vk_percent.")]
    [InlineData("svc", "bus=1 in_service=true", "a static var compensator: svc 0.")]
    [InlineData("impedance", "from_bus=0 to_bus=1 rft_pu=1 xft_pu=1 rtf_pu=2 sn_mva=1", "differs by direction")]
    public void A_fault_names_its_element_and_the_line_of_its_table(string table, string cells, string words)
    {
        var text = Net.At(1, 1).With("line", Cable).With(table, cells).Text();

        var fault = Assert.Single(Assert.Throws<ImportException>(() => Net.Import(text)).Faults);

        Assert.Contains(words, fault.Message);
        Assert.Contains($"\"{table}\"", text.Split('\n')[fault.Line!.Value - 1]);
    }

    [Fact]
    public void A_guessed_code_page_is_warned_of()
    {
        var text = Net.At(1, 1)
            .With("line", Cable)
            .Text()
            .Replace("\"f_hz\"", "\"name\": \"Süd\", \"f_hz\"", StringComparison.Ordinal);

        var network = PandapowerReader.Read(
            NetworkFiles.Of("net.json", Encoding.Latin1.GetBytes(text)),
            "net.json",
            new ImportOptions()
        );

        Assert.Equal("Süd", network.Name);
        Assert.Contains("Windows-1252", Assert.Single(network.Warnings.ToList()));
    }

    [Fact]
    public void Broken_JSON_is_refused_with_its_line() =>
        Assert.Equal(
            3,
            Assert.Throws<ImportException>(() => Net.Import("{\n\"bus\": {},\n\"line\" {}}")).Faults[0].Line
        );
}
