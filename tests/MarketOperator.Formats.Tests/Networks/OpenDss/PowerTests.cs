using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class PowerTests
{
    [Theory]
    [InlineData("Load.x", "", 10, 5.397428221)]
    [InlineData("Load.x", "kw=8 pf=0.8", 8, 6)]
    [InlineData("Load.x", "kw=8 pf=-0.8", 8, -6)]
    [InlineData("Load.x", "kw=-8 kvar=1", -8, 1)]
    [InlineData("Load.x", "kw=0 kvar=0", 0, 0)]
    [InlineData("Load.x", "kva=10 pf=0.8", 8, 6)]
    [InlineData("Load.x", "pf=0.8 xfkva=20", 8, 6)]
    [InlineData("Load.x", "pf=0.8 xfkva=20\nSet AllocationFactors=0.25", 4, 3)]
    [InlineData("Load.x", "pf=0.8 kwh=1440", 8, 6)]
    [InlineData("Load.x", "kw=4 kvar=3\nLoad.x.kw=8", 8, 6)]
    [InlineData("Load.x", "kw=4 kvar=3\nSet LoadMult=2", 8, 6)]
    [InlineData("Load.x", "kw=4 kvar=3 status=fixed\nSolve loadmult=2", 4, 3)]
    [InlineData("Generator.x", "kw=8 pf=0.8\nSet GenMult=0.5", -4, -3)]
    [InlineData("Generator.x", "kw=8 kvar=-2", -8, 2)]
    [InlineData("PVSystem.x", "pmpp=10 kva=10 irradiance=0.8 pf=-0.8", -8, 6)]
    [InlineData("PVSystem.x", "pmpp=12 kva=10", -10, 0)]
    [InlineData("PVSystem.x", "pmpp=10 kva=10 kvar=6", -8, -6)]
    [InlineData("PVSystem.x", "pmpp=10 kva=10 irradiance=0.1", 0, 0)]
    [InlineData("PVSystem.x", "pmpp=10 kva=10 irradiance=0.5 effcurve=e", -4.75, 0)]
    [InlineData("Storage.x", "kwrated=5", 0.05, 0)]
    [InlineData("Storage.x", "kwrated=5 state=discharging %discharge=40", -2, 0)]
    [InlineData("Storage.x", "kwrated=5 %stored=50 kw=-3", 3, 0)]
    public void Power_is_that_of_the_snapshot(string element, string properties, double kw, double kvar)
    {
        var load = Assert.Single(
            Parse(
                LowVoltage
                    + Cable
                    + $"New XYCurve.e npts=2 xarray=[0 1] yarray=[0.9 1]\nNew {element} bus1=b {properties}"
            ).Loads
        );

        Near(kw, kvar, new(load.Kw, load.Kvar), 1e-8);
    }

    [Theory]
    [InlineData("Capacitor.x b kvar=300 kv=10", 0, -300)]
    [InlineData("Capacitor.x b kvar=300 kv=20 conn=delta", 0, -75)]
    [InlineData("Capacitor.x b.2 phases=1 kvar=300 kv=10", 0, -100)]
    [InlineData("Capacitor.x b.1.2 phases=1 conn=delta kvar=(150 2 *) kv=10", 0, -300)]
    [InlineData("Capacitor.x b kvar=300 kv=10 numsteps=3 states=[1 1 0]", 0, -200)]
    [InlineData("Capacitor.x b cuf=(1000 120 pi * /)", 0, -100)]
    [InlineData("Reactor.x b kvar=300 kv=10", 0, 300)]
    [InlineData("Reactor.x b r=300 x=400", 120, 160)]
    public void A_shunt_is_given_at_the_voltage_of_its_bus(string element, double kw, double kvar)
    {
        var shunt = Assert.Single(Parse(HighVoltage + Cable + "New " + element).Shunts);

        Near(kw, kvar, new(shunt.Kw, shunt.Kvar), 1e-8);
    }

    [Fact]
    public void An_earthed_neutral_is_no_shunt() =>
        Assert.Empty(Parse(LowVoltage + Cable + "New Reactor.earth phases=1 bus1=b.4 bus2=b.0 r=10 x=0").Shunts);

    [Theory]
    [InlineData("mvasc3=20 x1r1=0.75", 4, 3)]
    [InlineData("isc3=(2000 3 sqrt /) x1r1=0.75", 4, 3)]
    [InlineData("r1=4 x1=3", 4, 3)]
    [InlineData("puz1=[0.4, 0.3] basemva=10", 4, 3)]
    [InlineData("", 0.0121267813, 0.0485071250)]
    public void A_source_has_its_impedance(string properties, double rOhm, double xOhm) =>
        Near(
            rOhm,
            xOhm,
            Assert.Single(Parse($"New Circuit.c bus1=a basekv=10 {properties}\n" + Cable).Sources).ImpedanceOhm
        );

    [Fact]
    public void A_source_for_each_phase_is_one_source()
    {
        var network = Parse(
            """
            New Circuit.c bus1=a.1 phases=1 basekv=(10 3 sqrt /) pu=1.01 r1=1 x1=2
            New Vsource.b like=source bus1=a.2 pu=1.02 angle=-120
            New Vsource.c like=source bus1=a.3 pu=1.06 angle=120
            New Line.ab a b
            """
        );

        var source = Assert.Single(network.Sources);
        Assert.Equal(10, network.Buses[0].NominalKv);
        Assert.Equal(1.03, source.VoltagePu, 1e-12);
        Near(1, 2, source.ImpedanceOhm);
    }

    [Fact]
    public void A_single_phase_spur_has_its_true_voltage()
    {
        // 4.4 kW through 0.5 Ω from 230 V draws 20 A, and leaves 220 V.
        var network = Import(
            """
            New Circuit.c bus1=a basekv=0.4 pu=(230 3 sqrt * 400 /) z1=[0 0]
            New Line.spur a.3 b.3 phases=1 r1=0.5 x1=0 c1=0
            New Load.home bus1=b.3 phases=1 kv=0.23 kw=4.4 pf=1
            """
        );

        var flow = PowerFlow.Run(
            new PowerFlowQuery { Feeder = network.Feeder, Background = network.Background },
            new CaseLimits(),
            new Faults()
        )!;
        Assert.Equal(220, flow.Nodes![1].VoltagePu[0] * 400 / Math.Sqrt(3), 1e-4);
        Assert.Equal(0.2, flow.LossesKw!.Value[0], 1e-6);
    }
}
