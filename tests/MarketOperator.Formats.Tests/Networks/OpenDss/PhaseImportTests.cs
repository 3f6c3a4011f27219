using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class PhaseImportTests
{
    // 230 V behind 0.5 Ω on each phase, and no coupling.
    private const string Street = """
        New Circuit.street bus1=a basekv=0.4 pu=(230 3 sqrt * 400 /) z1=[0 0]
        New Line.ab a b r1=0.5 r0=0.5 x1=0 x0=0 c1=0 c0=0 normamps=15

        """;

    private const string TwoRoutes =
        LowVoltage
        + """
            New Line.ae a.1 e.1 phases=1
            New Line.aw a.2 w.2 phases=1
            New Line.ez e.1 z.1 phases=1
            New Line.wz w.2 z.2 phases=1 normamps=40

            """;

    [Theory]
    [InlineData("phases=1 bus1=b.2", "Load.Home b b 6")]
    [InlineData("bus1=b", "Load.Home b abc 6")]
    [InlineData("bus1=b conn=delta", "Load.Home b abc delta 6")]
    [InlineData("phases=1 bus1=b.3.1", "Load.Home b ac delta 6")]
    [InlineData("phases=2 bus1=b conn=delta bus1=b.1.2.3", "Load.Home.ab b ab delta 3|Load.Home.bc b bc delta 3")]
    [InlineData("bus1=b.1.2.3.4", "Load.Home b abc delta 6")]
    [InlineData("phases=1 bus1=c.1\nNew Line.bc b.3 c.1 phases=1", "Load.Home c c 6")]
    [InlineData(
        "phases=1 bus1=b.1 kw=0\nNew Generator.Roof phases=1 bus1=b.1 kw=5",
        "Load.Home b a 0|Generator.Roof b a -5"
    )]
    public void A_load_keeps_its_name_node_and_phases(string properties, string expected) =>
        Assert.Equal(
            expected.Split('|'),
            Import(Street + "New Load.Home kw=6 " + properties, ByPhase)
                .Background.Select(load =>
                    FormattableString.Invariant(
                        $"{load.Id} {load.Node} {load.Phases}{(load.Delta == true ? " delta" : "")} {load.LoadKw[0]}"
                    )
                )
        );

    [Theory]
    [InlineData("Transformer.t buses=[a b] conns=[d y] kvs=[10 0.4] kva=300", 433.013)]
    [InlineData("Transformer.t buses=[b a] conns=[d d] kvs=[0.4 10] kva=300", 433.013)]
    [InlineData("Transformer.t buses=[a b] kvs=[10 0.4] kva=300 normhkva=150", 216.506)]
    [InlineData("Transformer.t phases=1 windings=3 buses=[a.1 b.1.0 b.0.2] kvs=[5.77 0.12 0.12] kvas=[24 24 24]", 100)]
    [InlineData(
        "Transformer.t phases=1 buses=[a.1.2 b.1.2] kvs=[10 0.4] kva=40\nNew Transformer.u like=t buses=[a.3.2 b.3.2]",
        100
    )]
    // The first takes two thirds.
    [InlineData(
        "Transformer.t buses=[a b] kvs=[10 0.4] kva=300 xhl=4 %loadloss=0\nNew Transformer.u like=t buses=[a b] xhl=8",
        649.519
    )]
    [InlineData("Line.l a b normamps=100\nNew Line.m b a length=2 normamps=100", 150)]
    [InlineData("Line.l a.1 b.1 phases=1 normamps=100\nNew Line.m a.2 b.2 phases=1 normamps=80", 80)]
    public void A_rating_is_a_limit_on_each_phase(string elements, double amps) =>
        Assert.Equal(
            amps,
            Assert.Single(Import(HighVoltage + "New " + elements, ByPhase).Feeder.Lines).LimitAmps!.Value,
            1e-3
        );

    [Fact]
    public void Levels_bands_and_earthing_are_kept()
    {
        var feeder = Import(
            HighVoltage
                + """
                New Transformer.t buses=[a b.1.2.3.4] conns=[d y] kvs=[10 0.42] ppm=0
                New Line.bc b.2.4 c.2.4 phases=2
                New Reactor.star phases=1 bus1=b.4 r=0 x=1e-7
                New Reactor.rod phases=1 bus1=c.4 r=10 x=0.001
                New Reactor.pipe like=rod bus1=c.4
                Set VoltageBases=[10 0.4] NormVminpu=0.94 NormVmaxpu=1.1
                """,
            ByPhase
        ).Feeder;

        Assert.Equal((0.4, 0.94, 1.1), (feeder.BaseKv, feeder.MinVoltagePu, feeder.MaxVoltagePu));
        Assert.Equal(["abcn", "bn"], feeder.Lines.Select(line => line.Conductors));
        Assert.Equal(
            [
                new FeederNode { Id = "a", BaseKv = 10 },
                new() { Id = "b", EarthOhm = 1e-6 },
                new() { Id = "c", EarthOhm = 5 },
            ],
            feeder.Nodes!
        );
    }

    [Fact]
    public void The_source_lowers_the_voltage_but_its_losses_are_not_the_feeders()
    {
        // 20 A in each phase, through 0.25 Ω of the source and 0.5 Ω of the line.
        const string Script = Street + "Edit Vsource.source z1=[0.25 0]\nNew Load.l bus1=b kv=0.4 kw=12.9 pf=1";

        var flow = Flow(Import(Script, ByPhase));

        Assert.Equal(215, flow.Nodes![1].Phases![0].Volts[0], 1e-4);
        Assert.Equal(0.6, flow.LossesKw!.Value[0], 1e-6);
        Warns(Import(Script).Warnings, "not the feeder's", "0.3 kW");
    }

    [Fact]
    public void The_equivalent_says_how_far_the_worst_phase_is()
    {
        // 20 A lift one phase to 240 V. Spread over three, 6.857 A lift them to 233.4 V.
        var warnings = Import(Street + "New Generator.roof phases=1 bus1=b.2 kv=0.23 kw=4.8 pf=1").Warnings;

        Warns(
            warnings,
            "0.0285 pu from the equivalent",
            "b.b is at 1.0392",
            "Losses are 0.2 kW",
            "current:b.b:0, by 5 A",
            "model=unbalanced"
        );
    }

    [Fact]
    public void A_balanced_file_gets_no_such_warning() =>
        Assert.DoesNotContain(Import(Street + "New Load.l bus1=b kv=0.4").Warnings, warning =>
            warning.Contains("unbalanced", StringComparison.Ordinal)
        );

    [Fact]
    public void Phases_by_two_routes_are_tied_and_the_equivalent_names_the_option()
    {
        var feeder = Import(TwoRoutes, ByPhase).Feeder;

        Assert.Equal([new Tie("z.from.w", "z", "b")], feeder.Ties!);
        Assert.Equal(40, feeder.Lines.Single(line => line.To == "z.from.w").LimitAmps);
        Warns([Refusal(() => Import(TwoRoutes)).Message], "meshed", "model=unbalanced");
    }

    [Theory]
    [InlineData(TwoRoutes + "New Line.loop e.1 w.1 phases=1\nNew Line.back w.1 a.1 phases=1", "meshed")]
    [InlineData(
        Street + "New Line.bc b.1.2 c.1.2 phases=2\nNew Transformer.t buses=[c d] kvs=[0.4 0.4]",
        "Transformer.t has a phase"
    )]
    [InlineData(Street + "New Line.bc b.1.4.5 c.1.4.5", "one neutral")]
    [InlineData(Street + "New Line.bc b.1.1 c.1.2 phases=2", "on the same phase")]
    [InlineData(
        Street + "New Transformer.t buses=[b c] conns=[d d] kvs=[0.4 0.4] ppm=0",
        "at Transformer.t: Nothing fixes"
    )]
    [InlineData(
        Street + "New Line.bc b.1.2 c.1.2 phases=2 rmatrix=[1|1 1] xmatrix=[0]",
        "at Line.bc: The impedance matrix is singular"
    )]
    public void What_cannot_be_kept_is_refused_at_its_line(string script, string message)
    {
        var fault = Refusal(() => Import(script, ByPhase));

        Assert.Contains(message, fault.Message, StringComparison.Ordinal);
        Assert.NotNull(fault.Line);
    }

    [Fact]
    public void The_equivalent_says_when_the_phases_cannot_be_had() =>
        Warns(
            Import(Street + "New Line.bc b.1.4.5 c.1.4.5").Warnings,
            "model=unbalanced",
            "refuses this file",
            "one neutral"
        );

    [Theory]
    [InlineData("Vsource.source.frequency=50", 1.0, "given for 60 Hz")]
    [InlineData("", 1.2, "OpenDSS would find no voltage")]
    public void A_reactance_is_for_the_frequency_at_which_its_element_was_made(
        string source,
        double xOhm,
        string warning
    )
    {
        var network = Import(
            $"{LowVoltage}{source}\nNew Line.ab a b x1=1.2 xg=0\nSet DefaultBaseFrequency=50\nNew Line.bc b c x1=1.2"
        );

        Assert.Equal([xOhm, 1.2], network.Feeder.Lines.Select(line => line.XOhm));
        Warns(network.Warnings, warning);
    }
}
