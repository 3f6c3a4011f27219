using MarketOperator.Formats.Networks;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class TransformerTests
{
    // 1 Ω and 2 MW at 10 kV: about 2 % is lost on the way to c.
    private const string Regulated =
        HighVoltage
        + """
            New Transformer.reg buses=[a b] kvs=[10 10] kvas=[9000 9000] xhl=0.0001 %loadloss=0
            New Line.bc b c r1=1 x1=0 c1=0 c0=0
            New Load.l bus1=c kv=10 kw=2000 pf=1
            New RegControl.c transformer=reg winding=2 vreg=123 band=0.8 ptratio=(10000 3 sqrt / 120 /)

            """;

    [Theory]
    [InlineData("buses=[a b] conns=[delta wye] kvs=[10 0.4] kvas=[200 200] xhl=4 %loadloss=1")]
    [InlineData("buses=[b, a] kvs='0.4, 10' kva=200 x12=4 %rs=(0.3 0.7)")]
    [InlineData("xhl=4\n~ wdg=1 bus=a conn=d kv=10 kva=200 %r=0.5\n~ wdg=2 bus=b.1.2.3.4 kv=0.4 %r=0.5")]
    [InlineData("buses=[a b] xfmrcode=small")]
    public void Per_cent_become_ohms_on_the_secondary(string properties)
    {
        var network = Parse(
            HighVoltage
                + "New XfmrCode.small kvs=[10 0.4] kvas=[200 200] xscarray=[4] %loadloss=1\nNew Transformer.t "
                + properties
        );

        var branch = Assert.Single(network.Branches);
        // The base is 0.4² / 0.2 = 0.8 Ω.
        Near(0.008, 0.032, branch.ImpedanceOhm);
        Assert.Equal(("b", 1, 200, 0.4), (branch.To, branch.Ratio, branch.RatingKva, network.Buses[1].NominalKv));
    }

    [Theory]
    [InlineData("Set VoltageBases=[10 0.4]", null, 0.4, 1.05 / 1.025)]
    [InlineData("Set VoltageBases=[10 0.4 0.41 0.42]", null, 0.41, 0.42 / 0.41 / 1.025)]
    [InlineData("", 0.4, 0.4, 1.05 / 1.025)]
    [InlineData("", null, 0.42, 1 / 1.025)]
    public void The_ratio_is_of_taps_and_of_ratings_over_bases(
        string setting,
        double? baseKv,
        double nominalKv,
        double ratio
    )
    {
        var network = Parse(
            HighVoltage + "New Transformer.t buses=[a b] kvs=[10 0.42] taps=[1.025 1]\n" + setting,
            new ImportOptions { BaseKv = baseKv }
        );

        Assert.Equal(nominalKv, network.Buses[1].NominalKv);
        Assert.Equal(ratio, network.Branches[0].Ratio, 1e-12);
    }

    [Fact]
    public void The_core_is_a_shunt() =>
        Near(
            0.002 / 0.8,
            -0.01 / 0.8,
            Branch(
                HighVoltage + "New Transformer.t buses=[a b] kvs=[10 0.4] kva=200 %noloadloss=0.2 %imag=1"
            ).ShuntSiemens
        );

    [Fact]
    public void A_centre_tapped_transformer_and_its_service_line_carry_the_load_at_twice_the_leg_voltage()
    {
        var network = Parse(
            HighVoltage
                + """
                New Transformer.t phases=1 windings=3 buses=[a.2 b.1.0 b.0.2] kvs=[(10 3 sqrt /) 0.12 0.12] kvas=[25 25 25] %rs=[0.6 1.2 1.2] xhl=2 xht=2 xlt=1.2
                New Line.service b.1.2 c.1.2 phases=2 rmatrix=[0.05|0.01 0.05] xmatrix=[0] normamps=100
                Set VoltageBases=[10 (0.12 3 sqrt *)]
                """
        );

        // R = 0.6 + 2.4 / 4 and X = 1.4 + 1.2 / 4 per cent of 3 × 120² / 25000 = 1.728 Ω.
        Near(0.012 * 1.728, 0.017 * 1.728, network.Branches[0].ImpedanceOhm);
        Assert.Equal(1, network.Branches[0].Ratio, 1e-12);
        // A loop of 0.08 Ω at 240 V, referred to 120 √3 V.
        Near(0.08 * 3 / 4, 0, network.Branches[1].ImpedanceOhm);
        Assert.Equal(24, network.Branches[1].RatingKva!.Value, 1e-9);
    }

    [Theory]
    [InlineData("a.1 b.1|a.2 b.2|a.3 b.3", "(10 3 sqrt /) (0.4 3 sqrt /)", 300)]
    [InlineData("a.1.2 b.1.2|a.2.3 b.2.3|a.3.1 b.3.1", "10 0.4", 300)]
    [InlineData("a.1.2 b.1.2|a.3.2 b.3.2", "10 0.4", 173.20508)]
    [InlineData("a.1 b.1.2|a.2 b.2.3", "(10 3 sqrt /) 0.4", 173.20508)]
    public void A_bank_of_single_phase_units_is_one_transformer(string buses, string kvs, double limitKva)
    {
        var units = buses.Split('|');
        var feeder = Import(
            HighVoltage
                + string.Concat(
                    units.Select(
                        (ends, i) => $"New Transformer.t{i} phases=1 buses=[{ends}] kvs=[{kvs}] kva=100 xhl=3\n"
                    )
                )
        ).Feeder;

        var line = Assert.Single(feeder.Lines);
        Assert.Equal(limitKva, line.LimitKw!.Value, 1e-4);
        // At that limit each unit is full, and absorbs 3 kvar.
        Assert.Equal(3 * units.Length, line.XOhm * Math.Pow(limitKva / feeder.BaseKv, 2) / 1000, 1e-4);
    }

    [Fact]
    public void An_open_delta_regulator_takes_in_its_jumper()
    {
        var line = Branch(
            HighVoltage
                + """
                New Transformer.ab phases=1 buses=[a.1.2 b.1.2] conns=[d d] kvs=[10 10] taps=[1 1.04]
                New Transformer.cb like=ab buses=[a.3.2 b.3.2] taps=[1 1.06]
                New Line.jumper a.2 b.2 phases=1 r1=0.001
                """
        );

        Assert.Equal(1.05, line.Ratio, 1e-12);
        Assert.Equal(Phases.All, line.Phases);
    }

    [Fact]
    public void Three_windings_meet_at_a_star_point()
    {
        var network = Parse(
            HighVoltage
                + "New Transformer.t windings=3 buses=[a b c] kvs=[10 2 1] kvas=[1000 600 400] xhl=8 xht=10 xlt=6 %rs=[0.1 0.2 0.3]"
        );

        Near(0.1, 6, network.Branches[0].ImpedanceOhm);
        Near(0.002 * 4, 0.02 * 4, network.Branches[1].ImpedanceOhm);
        Near(0.003, 0.04, network.Branches[2].ImpedanceOhm);
        Assert.Equal([1000, 600, 400], network.Branches.Select(branch => branch.RatingKva!.Value));
    }

    [Fact]
    public void A_four_wire_delta_is_refused() =>
        Assert.Contains(
            "four-wire delta",
            Refusal(() =>
                Parse(
                    HighVoltage
                        + """
                        New Transformer.light phases=1 windings=3 buses=[a.1 b.1.0 b.0.2] kvs=[5.77 0.12 0.12]
                        New Transformer.power phases=1 buses=[a.2 b.2.3] kvs=[5.77 0.24]
                        """
                )
            ).Message,
            StringComparison.Ordinal
        );

    [Theory]
    // A step is 0.75 V, so 123 V is four steps up.
    [InlineData("", "1.025", "estimates")]
    // To hold 123 V at c takes 2.35 V more, whether it is measured there or worked out from the current.
    [InlineData("~ bus=c", "1.04375", "estimates")]
    [InlineData("~ ctprim=100 r=(100 120 * 10000 3 sqrt / /)", "1.04375", "estimates")]
    [InlineData("~ vreg=140", "1.1", "estimates")]
    [InlineData("~ tapnum=-2", "1.025", "estimates")]
    [InlineData("~ tapnum=-2 maxtapchange=0", "0.9875", "as the script leaves")]
    [InlineData("Transformer.reg.taps=[1 1.05]", "1.025", "estimates")]
    [InlineData("Transformer.reg.taps=[1 1.05]\nSet ControlMode=OFF", "1.05", "as the script leaves")]
    [InlineData("Set ControlMode=OFF", "1", "as the script leaves")]
    public void A_regulator_has_the_tap_written_or_else_the_one_it_settles_at(string change, string tap, string how)
    {
        var network = Import(Regulated + change);

        Assert.Equal(
            double.Parse(tap, System.Globalization.CultureInfo.InvariantCulture),
            network.Feeder.Lines[0].Ratio ?? 1,
            1e-9
        );
        Warns(network.Warnings, $"These are {how}", $"Transformer.reg at {tap}.");
    }

    [Fact]
    public void A_regulator_is_not_misled_by_one_on_another_phase()
    {
        var network = Import(
            HighVoltage
                + """
                New Transformer.first phases=1 buses=[a.1 b.1] kvs=[(10 3 sqrt /) (10 3 sqrt /)]
                New Line.pastFirst a.2.3 b.2.3 phases=2 switch=y
                New Transformer.second like=first buses=[b.2 c.2]
                New Line.pastSecond b.1.3 c.1.3 phases=2 switch=y
                New RegControl.first transformer=first winding=2 vreg=126 band=0.8 ptratio=(10000 3 sqrt / 120 /)
                New RegControl.second like=first transformer=second
                """
        );

        Warns(network.Warnings, "These are estimates", "Transformer.first at 1.05, Transformer.second at 1.05.");
    }

    [Fact]
    public void Each_unit_of_a_bank_settles_at_its_own_setting()
    {
        var network = Import(
            HighVoltage
                + string.Concat(
                    Enumerable
                        .Range(1, 3)
                        .Select(i =>
                            $"""
                                New Transformer.r{i} phases=1 buses=[a.{i} b.{i}] kvs=[(10 3 sqrt /) (10 3 sqrt /)]
                                New RegControl.r{i} transformer=r{i} winding=2 vreg={117
                                    + 3 * i} band=0.8 ptratio=(10000 3 sqrt / 120 /)

                                """
                        )
                )
        );

        Warns(
            network.Warnings,
            "These are estimates",
            "Transformer.r1 at 1, Transformer.r2 at 1.025, Transformer.r3 at 1.05."
        );
    }
}
