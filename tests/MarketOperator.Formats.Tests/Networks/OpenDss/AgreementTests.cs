using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

/// <summary>Made-up circuits. The figures are the lowest and highest volts to earth at bus z, by DSS C-API 0.14.5 with loads at constant power.</summary>
public class AgreementTests
{
    private const string Town = """
        New Circuit.town bus1=s basekv=10 mvasc3=120 mvasc1=90
        New Line.in s a r1=0.35 x1=0.38 r0=0.8 x0=1.3 length=3 units=km
        New LineCode.four nphases=4 rmatrix=[.4|.05 .4|.05 .05 .4|.05 .05 .05 .5] xmatrix=[.7|.5 .7|.45 .5 .7|.4 .45 .5 .7]
        New XfmrCode.pole kvs=[10 0.4] kvas=[200 200] xhl=4 %loadloss=1 %imag=1 %noloadloss=0.2

        """;

    private const string Homes = """
        New Load.one phases=1 bus1=z.1 kv=0.23 kw=4 pf=0.9
        New Load.two phases=1 bus1=z.2 kv=0.23 kw=15 pf=0.9

        """;

    private const string HomesOnNeutral = """
        New Load.one phases=1 bus1=z.1.4 kv=0.23 kw=4 pf=0.9
        New Load.two phases=1 bus1=z.2.4 kv=0.23 kw=9 pf=0.9

        """;

    private const string Works = """
        New Load.one phases=1 bus1=z.1 kv=5.8 kw=300 pf=0.9
        New Load.two phases=1 bus1=z.2 kv=5.8 kw=700 pf=0.9

        """;

    private const string Regulator = """
        New Transformer.reg buses=[a b] kvs=[10 10] kvas=[5000 5000] xhl=0.1
        New Line.out b z r1=0.5 x1=0.4 r0=1 x0=1.2 length=4 units=km
        New RegControl.reg transformer=reg winding=2 vreg=122 band=1 ptratio=48

        """;

    private const string Export = """
        New Generator.farm bus1=z kv=10 kw=3500 pf=1

        """;

    private const string Capacitor = """
        New Line.out a z length=1
        New Capacitor.bank z kv=10 kvar=900 numsteps=3
        New CapControl.bank capacitor=bank element=line.in

        """;

    [Theory]
    [InlineData(Homes + "New Transformer.t xfmrcode=pole buses=[a z] conns=[d y]\n", 229.117, 230.759)]
    [InlineData(Homes + "New Transformer.t xfmrcode=pole buses=[a z] conns=[d y] leadlag=lead\n", 229.117, 230.759)]
    [InlineData(Homes + "New Transformer.t xfmrcode=pole buses=[a z] taps=[0.975 1]\n", 234.928, 236.894)]
    [InlineData(
        Homes + "New Transformer.t xfmrcode=pole buses=[a z.1.2.3.4] conns=[d y] wdg=2 rneut=0.1 xneut=0.05\n",
        221.809,
        235.981
    )]
    [InlineData(
        "New Transformer.t xfmrcode=pole buses=[a.1.2.3.4 z] conns=[y d]\n"
            + "New Load.l phases=1 bus1=z.1.2 kv=0.4 kw=60\n",
        224.677,
        230.837
    )]
    [InlineData(
        "New Transformer.t xfmrcode=pole buses=[a z] conns=[y d]\n" + "New Load.l bus1=z kv=0.4 kw=60\n",
        228.287,
        228.287
    )]
    [InlineData(
        Homes
            + "New Transformer.t xfmrcode=pole buses=[a z] conns=[d y]\n"
            + "New Transformer.u like=t buses=[a z] xhl=6 taps=[1 1.01]\n",
        230.732,
        231.714
    )]
    [InlineData(
        Homes
            + "New Transformer.t windings=3 buses=[a z c] conns=[y y d] kvs=[10 0.4 1] kvas=[500 300 200] xhl=6 xht=8 xlt=2\n",
        230.137,
        230.949
    )]
    [InlineData(
        "New AutoTrans.t buses=[a z] conns=[s w] kvs=[10 6] kvas=[2000 2000] xhx=5 taps=[1 1.05]\n"
            + "New Load.l phases=1 bus1=z.1 kv=3.5 kw=300\n",
        3359.53,
        3575.92
    )]
    [InlineData(
        "New Transformer.t phases=1 windings=3 buses=[a.2 z.1.0 z.0.2] kvs=[5.77 0.12 0.12] kvas=[25 25 25] xhl=2 xht=2 xlt=1.4\n"
            + "New Load.l phases=1 bus1=z.1 kv=0.12 kw=9\n",
        119.315,
        119.566
    )]
    [InlineData(
        "New Transformer.ab phases=1 buses=[a.1.2 z.1.2] kvs=[10 10] taps=[1 1.05]\n"
            + "New Transformer.cb like=ab buses=[a.3.2 z.3.2]\n"
            + "New Line.jumper a.2 z.2 phases=1 switch=y\n",
        5773.6,
        6211.66
    )]
    [InlineData(
        HomesOnNeutral
            + "New Transformer.t xfmrcode=pole buses=[a b] conns=[d y]\n"
            + "New Line.l b.1.2.3.0 z.1.2.3.4 four 0.3\n",
        224.208,
        230.96
    )]
    [InlineData(
        HomesOnNeutral
            + "New Transformer.t xfmrcode=pole buses=[a b.1.2.3.4] conns=[d y]\n"
            + "New Line.l b.1.2.3.4 z.1.2.3.4 four 0.3\n"
            + "New Reactor.b phases=1 bus1=b.4 r=1 x=0.5\n"
            + "New Reactor.z phases=1 bus1=z.4 r=10 x=0.001\n",
        223.879,
        231.576
    )]
    [InlineData(
        Homes
            + "New Transformer.t xfmrcode=pole buses=[a b.1.2.3.4] conns=[d y]\n"
            + "New Line.l b.1.2.3.4 z.1.2.3.4 four 0.3\n"
            + "New Reactor.b phases=1 bus1=b.4 r=0.2 x=0\n",
        200.767,
        245.677
    )]
    [InlineData(
        HomesOnNeutral
            + "New Transformer.t xfmrcode=pole buses=[a b] conns=[d y]\n"
            + "New Line.k b c length=0.2\n"
            + "New Line.l c.1.2.3.0 z.1.2.3.4 four 0.3\n",
        222.844,
        231.757
    )]
    [InlineData(
        Homes
            + "New Transformer.t xfmrcode=pole buses=[a b] conns=[d y]\n"
            + "New Line.l b.1.2.3.0 z.1.2.3.0 four 0.3\n",
        215.636,
        236.748
    )]
    [InlineData(
        Works + "New Line.l s.1.2.3.4 z.1.2.3.4 four 2\n" + "New Reactor.s phases=1 bus1=s.4 r=2 x=0\n",
        5553.85,
        5921.51
    )]
    [InlineData(Works + "New Line.l a.1.2.3 z.2.3.1 rmatrix=[1|0.1 2|0.1 0.1 3]\n", 5260.51, 5951.11)]
    [InlineData(
        Works + "New Line.l a z length=9\n" + "New Line.m z.2 a.2 phases=1 length=5 r1=0.5\n",
        5233.49,
        5990.64
    )]
    [InlineData(
        Works + "New Line.l a z\n" + "New Line.m z y length=9 c1=300 c0=200\n" + "Open Line.m 2\n",
        5397.09,
        5957.16
    )]
    [InlineData(
        Works + "New Reactor.l a z z1=[1 2] z0=[3 5]\n" + "New Capacitor.c bus1=z bus2=z.4.4.4 kv=10 kvar=900\n",
        5202.2,
        6282.72
    )]
    [InlineData("New Line.l a z\n" + "New Load.l phases=2 bus1=z.1.2.3 conn=delta kv=10 kw=900\n", 5579.79, 5706.45)]
    [InlineData(
        Works
            + "New Line.east a.1 e.1 phases=1 length=9\n"
            + "New Line.ez e.1 z.1 phases=1\n"
            + "New Line.west s.2 w.2 phases=1 length=4\n"
            + "New Line.wz w.2 z.2 phases=1\n",
        5520.99,
        5611.13
    )]
    [InlineData(
        Works
            + "New Line.east a.1 z.1 phases=1 length=9\n"
            + "New Line.west s.2 w.2 phases=1 length=4\n"
            + "New Line.zm z.1.2 m.1.2 phases=2 switch=y\n"
            + "New Line.mw m.1.2 w.1.2 phases=2 switch=y\n",
        5527.66,
        5626.02
    )]
    [InlineData(
        Works
            + "New Line.l a z\n"
            + "Edit Vsource.source phases=1 bus1=s.1 basekv=5.8 r1=0.2 x1=1\n"
            + "New Vsource.b like=source bus1=s.2 pu=1.02 angle=-118\n"
            + "New Vsource.c like=source bus1=s.3 pu=0.99 angle=121\n",
        5542.62,
        5877.89
    )]
    [InlineData(
        Works + "Vsource.source.frequency=50\n" + "Set DefaultBaseFrequency=50\n" + "New Line.l a z length=9\n",
        5218.34,
        6026.98
    )]
    public void The_phases_are_as_in_OpenDSS(string script, double lowest, double highest) =>
        Agrees(script, lowest, highest);

    [Theory]
    [InlineData(Works + Regulator, 5134.35, 6395.87)]
    [InlineData(Works + Regulator + "~ ptphase=min r=2 x=1\n", 5435.08, 6683.58)]
    [InlineData(Works + Regulator + "~ ptphase=2 ldc_z=3\n", 5435.08, 6683.58)]
    [InlineData(Works + Regulator + "~ bus=z.2\n", 5435.08, 6683.58)]
    [InlineData(Works + Regulator + "~ bus=z vreg=126 vlimit=124\n", 5247.62, 6503.63)]
    [InlineData(Works + Regulator + "~ tapwinding=1\n", 5151.91, 6410.88)]
    [InlineData(Works + Regulator + "Transformer.reg.taps=[1 0.95]\n", 5134.35, 6395.87)]
    [InlineData(Works + Regulator + "Solve\n" + "Set ControlMode=OFF LoadMult=0.2\n", 5906.25, 6123.54)]
    [InlineData(Works + Regulator + "Solve\n" + "Disable RegControl.reg\n" + "Load.one.kw=10\n", 4950.92, 6433.12)]
    [InlineData(Works + Regulator + "~ reversible=y revneutral=y\n" + Export, 5694.48, 6589.28)]
    [InlineData(Works + Regulator + "~ reversible=y revvreg=121 revband=2\n" + Export, 5730.19, 6625.41)]
    [InlineData(Works + Regulator + "~ cogen=y r=1 revvreg=118 revr=2\n" + Export, 5551.63, 6445.04)]
    [InlineData(
        Works
            + Capacitor
            + "~ type=current ctratio=1 onsetting=300 offsetting=200\n"
            + "Solve\n"
            + "Set ControlMode=OFF\n",
        5385.78,
        5944.47
    )]
    [InlineData(Works + Capacitor + "~ type=kvar onsetting=500 offsetting=-50\n", 5417.45, 5983.56)]
    [InlineData(
        Works + Capacitor + "~ type=voltage terminal=2 ptratio=48 onsetting=110 offsetting=121.3\n",
        5481.31,
        6063.02
    )]
    [InlineData(Works + Capacitor + "~ type=pf onsetting=0.95 offsetting=-0.98\n", 5449.29, 6023.08)]
    [InlineData(
        Works + Capacitor + "~ type=kvar onsetting=9000 offsetting=-9000 voltoverride=y ptratio=48 vmin=100 vmax=119\n",
        5385.78,
        5944.47
    )]
    [InlineData(
        Works
            + "New Line.l a z\n"
            + "New Generator.g bus1=z kv=10 kw=200 model=3 vpu=0.995 maxkvar=1000 minkvar=-1000 pvfactor=0.03\n",
        5510.53,
        6044.98
    )]
    [InlineData(
        Works + "New Line.l a z\n" + "New Generator.g bus1=z kv=10 kw=200 model=3 vpu=1.02 maxkvar=300 minkvar=-300\n",
        5445.94,
        5991.1
    )]
    public void Controls_end_where_they_do_in_OpenDSS(string script, double lowest, double highest) =>
        Agrees(script, lowest, highest);

    private static void Agrees(string script, double lowest, double highest)
    {
        var volts = Flow(Import(Town + script, ByPhase))
            .Nodes!.Single(node => node.Id == "z")
            .Phases!.Select(phase => phase.Volts[0])
            .ToList();

        Assert.Equal(1, volts.Min() / lowest, 2e-5);
        Assert.Equal(1, volts.Max() / highest, 2e-5);
    }
}
