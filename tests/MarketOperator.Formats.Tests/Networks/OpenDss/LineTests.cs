using MarketOperator.Formats.Networks;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class LineTests
{
    private const string Pair = "phases=2 rmatrix=[1|0.2 1] xmatrix=[0.8|0.4 0.8]";

    [Theory]
    [InlineData("linecode=perKm length=500 units=m", 0.2)]
    [InlineData("units=m length=500 linecode=perKm", 0.2)]
    [InlineData("linecode=perKm length=1 units=kft", 0.4 * 0.3048)]
    [InlineData("linecode=perKm length=1 units=mi", 0.4 * 1.609344)]
    [InlineData("linecode=perKm length=3", 1.2)]
    [InlineData("linecode=bare length=3 units=ft", 1.2)]
    [InlineData("r1=0.4 length=3 units=m", 1.2)]
    [InlineData("linecode=perKm length=9 switch=y", 0.001)]
    [InlineData("length=2", 0.116)]
    public void Lengths_are_converted_where_both_units_are_known(string properties, double rOhm)
    {
        var line = Branch(
            LowVoltage + "New LineCode.perKm r1=0.4 units=km\nNew LineCode.bare r1=0.4\nNew Line.x a b " + properties
        );

        Assert.Equal(rOhm, line.ImpedanceOhm.Real, 1e-12);
    }

    [Theory]
    // One phase carries all the power: 3 Z.
    [InlineData("a.2 b.2 phases=1 r1=0.5 x1=0.1 r0=9", "b.2 phases=1", 1.5, 0.3)]
    // Two phases at 120°: 3 (2 Zs − Zm) / 4.
    [InlineData("a.1.3 b.1.3 " + Pair, "b.1.3 phases=2", 1.35, 0.9)]
    // Out and back at the line-to-line voltage: 2 (Zs − Zm).
    [InlineData("a.1.3 b.1.3 " + Pair, "b.1.3 phases=1 conn=delta", 1.6, 0.8)]
    // Out by the phase and back by the neutral: 3 × 2 (Zs − Zm).
    [InlineData("a.1.4 b.1.4 " + Pair, "b.1.4 phases=1", 4.8, 2.4)]
    // An earthed neutral: 3 (Zs − Zm² / Zs).
    [InlineData("a.1.0 b.1.0 phases=2 rmatrix=[1|0.2 1] xmatrix=[0]", "b.1 phases=1", 2.88, 0)]
    // Balanced currents leave none for a neutral: Zs − Zm.
    [InlineData("a.1.2.3.4 b.1.2.3.4 phases=4 r1=0.3 x1=0.2 r0=1 x0=1", "b.1.2.3.4", 0.3, 0.2)]
    public void The_equivalent_has_the_same_losses_for_the_same_power(
        string line,
        string load,
        double rOhm,
        double xOhm
    ) => Near(rOhm, xOhm, Branch(LowVoltage + $"New Line.x {line}\nNew Load.l bus1={load}").ImpedanceOhm);

    [Fact]
    public void A_line_code_can_be_reduced_by_kron() =>
        Near(
            2.88,
            0,
            Branch(
                LowVoltage + "New LineCode.c nphases=2 rmatrix=[1|0.2 1] xmatrix=[0] kron=y\nNew Line.x a.1 b.1 c"
            ).ImpedanceOhm
        );

    [Fact]
    public void A_line_for_each_phase_is_no_loop()
    {
        var network = Import(
            LowVoltage
                + string.Concat(
                    "123".Select(phase => $"New Line.p{phase} a.{phase} b.{phase} phases=1 r1=0.2 x1=0 normamps=100\n")
                )
        );

        var line = Assert.Single(network.Feeder.Lines);
        Assert.Equal(0.2, line.ROhm, 1e-9);
        Assert.Equal(Math.Sqrt(3) * 0.4 * 100, line.LimitKw!.Value, 1e-6);
        Warns(network.Warnings, "single-phase solar raises its own phase's voltage far more");
    }

    [Fact]
    public void The_phases_are_kept()
    {
        var line = Assert.Single(Parse(LowVoltage + "New Line.x a.3.1 b.3.1 " + Pair, ByPhase).Branches);

        Assert.Equal(Phases.A | Phases.C, line.Phases);
        Assert.Equal("ca", line.Wires!.Conductors);
        Near(0.2, 0.4, line.Wires.Ohm[0, 1]);
        Assert.Null(line.RatingKva);
    }

    [Fact]
    public void A_blown_fuse_cuts_off_its_phase()
    {
        var network = Parse(
            LowVoltage
                + "New Line.x a b r1=1 r0=1\nNew Load.lit bus1=b.1 phases=1\nNew Load.dark bus1=b.2 phases=1\nOpen Line.x 1 2"
        );

        Assert.Equal(1.5, network.Branches[0].ImpedanceOhm.Real, 1e-9);
        Assert.Equal("Load.lit", Assert.Single(network.Loads).Name);
        Warns(network.Warnings.ToList(), "no source reaches", "Load.dark");
    }

    [Fact]
    public void Charging_follows_the_frequency() =>
        Near(
            0,
            2 * Math.PI * 50 * 600e-9,
            Branch(
                "Set DefaultBaseFrequency=50\n" + HighVoltage + "New Line.x a b c1=300 c0=100 length=2"
            ).ShuntSiemens,
            1e-15
        );

    [Fact]
    public void Reactances_given_for_another_frequency_are_scaled()
    {
        var network = Parse(HighVoltage + "New LineCode.c r1=0.3 x1=0.5 basefreq=50\nNew Line.x a b c");

        Near(0.3, 0.6, network.Branches[0].ImpedanceOhm);
        Warns(network.Warnings.ToList(), "60 Hz", "50 Hz", "Line.x");
    }

    [Theory]
    [InlineData(
        "Set EarthModel=Carson\nNew LineGeometry.g nconds=3 nphases=3 cond=1 wire=w x=0 h=10 units=m cond=2 wire=w x=1 h=10 cond=3 wire=w x=2 h=10",
        "geometry=g",
        0.51
    )]
    [InlineData(
        "Set EarthModel=Carson\nNew LineSpacing.s nconds=3 nphases=3 x=[0 100 200] h=[1000 1000 1000] units=cm",
        "spacing=s wires=[w w w]",
        0.51
    )]
    // Deri's model starts from Rdc = Rac / 1.02, and adds the skin effect, (f μ₀ / Rdc)² / 48.
    [InlineData(
        "New LineSpacing.s nconds=3 nphases=3 x=[0 1 2] h=[10 10 10] units=m\nNew LineGeometry.g nconds=3 nphases=3 spacing=s wires=[w w w]",
        "geometry=g",
        0.50016
    )]
    public void Three_wires_have_the_reactance_of_their_mean_distance(string types, string properties, double rOhm)
    {
        var line = Branch(
            "Set DefaultBaseFrequency=50\n"
                + HighVoltage
                + "New WireData.w rac=0.51 runits=km gmrac=4 radius=5 gmrunits=mm normamps=200\n"
                + $"{types}\nNew Line.x a b {properties} length=1 units=km"
        );

        Near(rOhm, 50 * 4e-4 * Math.PI * Math.Log(Math.Cbrt(2) / 0.004), line.ImpedanceOhm, 1e-5);
        // Near the earth the capacitance is a little above 2πε₀ / ln(1.26 m / 5 mm) = 10.06 nF.
        Assert.InRange(line.ShuntSiemens.Imaginary / (2 * Math.PI * 50e-9), 10.06, 10.25);
        Assert.Equal(Math.Sqrt(3) * 10 * 200, line.RatingKva!.Value, 1e-6);
    }

    [Fact]
    public void A_cable_returns_by_its_screen()
    {
        var line = Branch(
            "Set DefaultBaseFrequency=50 EarthModel=Carson\n"
                + HighVoltage
                + """
                New CNData.c k=10 DiaStrand=2 GmrStrand=1 Rstrand=1e-9 DiaCable=22 DiaIns=16 InsLayer=4 EpsR=2 Rac=0.3 GMRac=3 Runits=km Radunits=mm
                New LineGeometry.g nconds=1 nphases=1 cond=1 cncable=c x=0 h=-1 units=m
                New Line.x a.1 b.1 geometry=g length=1 units=km
                """
        );

        // A perfect screen at 10 mm, and insulation from 4 mm to 8 mm.
        Near(3 * 0.3, 3 * 50 * 4e-4 * Math.PI * Math.Log(10.0 / 3), line.ImpedanceOhm);
        Assert.Equal(
            2 * Math.PI * 50 * 2 * Math.PI * 8.854e-9 * 2 / Math.Log(2) / 3,
            line.ShuntSiemens.Imaginary,
            1e-12
        );
    }

    [Theory]
    [InlineData("New Reactor.x a b r=0.1 x=2", 0.1, 2)]
    [InlineData("New Reactor.x a b z1=[0.1, 2]", 0.1, 2)]
    [InlineData("New Capacitor.x a b kv=10 kvar=20000", 0, -5)]
    public void A_reactor_or_capacitor_between_two_buses_is_a_line(string element, double rOhm, double xOhm) =>
        Near(rOhm, xOhm, Branch(HighVoltage + element).ImpedanceOhm);
}
