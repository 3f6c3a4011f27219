using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

/// <summary>What controls do to the balanced equivalent, and what is said of them.</summary>
public class ControlTests
{
    // A step is 0.75 V, so 123 V is four steps up.
    private const string Regulated =
        HighVoltage
        + """
            New Transformer.reg buses=[a b] kvs=[10 10] kvas=[9000 9000] xhl=0.0001 %loadloss=0
            New RegControl.reg transformer=reg winding=2 vreg=123 band=0.8 ptratio=(10000 3 sqrt / 120 /)

            """;

    private const string Switched =
        HighVoltage
        + """
            New Line.ab a b r1=0 x1=2 c1=0 c0=0
            New Capacitor.bank b kv=10 kvar=500
            New CapControl.bank capacitor=bank element=Line.ab type=kvar onsetting=300 offsetting=-300

            """;

    [Theory]
    [InlineData("Solve\nSet ControlMode=OFF", 1.025, "what its Solve did")]
    [InlineData("Solve\nDisable RegControl.reg", 1.025, "what its Solve did")]
    [InlineData("Solve\nTransformer.reg.taps=[1 0.95]\nSet ControlMode=OFF", 0.95, "as the script leaves")]
    [InlineData("Solve\nRegControl.reg.vreg=126", 1.05, "estimates of where")]
    [InlineData("~ reversible=y revneutral=y\nNew Generator.g bus1=b kv=10 kw=500", 1, "estimates of where")]
    [InlineData("~ reversible=y revneutral=y\nNew Generator.g bus1=b kv=10 kw=50", 1.025, "estimates of where")]
    public void A_tap_is_where_the_last_solve_with_its_control_leaves_it(string rest, double ratio, string how)
    {
        var network = Import(Regulated + rest);

        Assert.Equal(ratio, network.Feeder.Lines[0].Ratio ?? 1, 1e-9);
        Warns(network.Warnings, how, "Transformer.reg at");
    }

    [Theory]
    [InlineData("", 0, "Capacitor.bank off")]
    [InlineData("Solve\nSet ControlMode=OFF", 0, "Capacitor.bank off")]
    [InlineData("Set ControlMode=OFF\nSolve", -500, "Capacitor.bank on")]
    [InlineData("Solve\nNew Load.l bus1=b kv=10 kw=1 kvar=400", -500, "Capacitor.bank on")]
    [InlineData(
        "~ type=time",
        -500,
        "are not followed, so what they control may not be where OpenDSS would leave it: CapControl.bank"
    )]
    public void So_is_a_capacitor(string rest, double kvar, string warning)
    {
        var network = Import(Switched + rest);

        Assert.Equal(kvar, network.Feeder.Nodes?.Single().ShuntKvar ?? 0, 1e-6);
        Warns(network.Warnings, warning);
    }

    [Fact]
    public void A_control_that_hunts_is_called_a_poor_estimate() =>
        Warns(Import(Switched + "~ onsetting=-10").Warnings, "poor estimates", "Capacitor.bank");

    [Fact]
    public void Solves_beyond_the_budget_are_named_and_the_last_is_still_followed()
    {
        var network = Import(
            Regulated + string.Concat(Enumerable.Repeat("Solve\n", 1200)) + "RegControl.reg.vreg=126\nSolve"
        );

        Assert.Equal(1.05, network.Feeder.Lines[0].Ratio!.Value, 1e-9);
        Warns(network.Warnings, "too many power flows", "RegControl.reg");
    }

    [Theory]
    // 1.02 pu behind 2 Ω takes 1.02 × 0.02 × 10² / 2 Mvar.
    [InlineData(5000, -1020)]
    [InlineData(400, -400)]
    public void A_generator_holds_its_voltage_within_its_limits(int mostKvar, double kvar)
    {
        var network = Import(
            $"{HighVoltage}New Line.ab a b r1=0 x1=2 c1=0 c0=0\nNew Generator.g bus1=b kv=10 kw=0 model=3 vpu=1.02 maxkvar={mostKvar}"
        );

        Assert.Equal(kvar, Assert.Single(network.Background).LoadKvar!.Value[0], 0.01);
        Warns(network.Warnings, "holds their voltage", "Generator.g");
    }
}
