using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class OpenDssFuzzTests
{
    private const int Rounds = 500;

    private const string Everything = """
        Set DefaultBaseFrequency=50
        var @kv=10
        New Circuit.all bus1=a basekv=@kv mvasc3=200
        New WireData.w rac=0.5 runits=km gmrac=4 gmrunits=mm
        New CNData.n k=10 DiaStrand=2 Rstrand=5 DiaCable=22 DiaIns=16 InsLayer=4 Rac=0.3 GMRac=3 Runits=km Radunits=mm
        New TSData.t DiaShield=20 TapeLayer=0.1 DiaIns=16 InsLayer=4 Rac=0.3 GMRac=3 Runits=km Radunits=mm
        New LineSpacing.s nconds=2 nphases=1 x=[0 1] h=[-1 -1] units=m
        New LineGeometry.g nconds=4 nphases=3 reduce=y cond=1 wire=w x=0 h=9 cond=2 wire=w x=1 h=9 cond=3 wire=w x=2 h=9 cond=4 wire=w x=1 h=8
        New LineCode.c nphases=2 rmatrix=[1|0.2 1] xmatrix=[0.8|0.4 0.8] units=km
        New Transformer.reg buses=[a b] kvs=[10 10] xhl=0.1
        New RegControl.r transformer=reg winding=2 vreg=122 ptratio=48 r=1 x=2
        New Line.bc b c geometry=g length=200 units=m
        New Line.cd c.1.3 d.1.3 c 0.2
        New Line.de d.1 e.1 spacing=s cncables=[n] wires=[w] length=50
        New Line.df d.3 f.3 spacing=s tscables=[t] wires=[w] length=50
        New Line.tie c a switch=y
        New SwtControl.s Line.tie 1 state=open
        New Transformer.pole phases=1 windings=3 buses=[e.1 g.1.0 g.0.2] kvs=[5.77 0.12 0.12] kva=50
        New Transformer.three windings=3 buses=[c h i] kvs=[10 0.4 1] conns=[d y d]
        New Transformer.v1 phases=1 buses=[c.1.2 j.1.2] kvs=[10 0.4]
        New Transformer.v2 like=v1 buses=[c.3.2 j.3.2]
        New Reactor.x h k r=0.01 x=0.01
        New Capacitor.c c kv=10 kvar=50 numsteps=2
        New CapControl.c element=Line.bc capacitor=c type=kvar onsetting=20 offsetting=-20
        New Line.four k.1.2.3.0 l.1.2.3.4 phases=4 length=0.01
        New Reactor.rod l.4 phases=1 r=10 x=0
        New LoadShape.s npts=2 mult=[1 2] useactual=y
        New XYCurve.e points=[0 0.9 1 1]
        New Load.l bus1=g.1.2 phases=2 kv=0.208 kw=5 daily=s
        New Generator.g bus1=k kv=0.4 kw=10
        New PVSystem.p bus1=j kv=0.4 conn=delta pmpp=5 kva=5 effcurve=e
        New Storage.s bus1=f.3 phases=1 kv=5.77
        BatchEdit Load..* pf=0.9
        Set VoltageBases=[10 1 0.4 0.208]
        Solve
        """;

    private static readonly string[] Values =
    [
        "0",
        "1",
        "2",
        "3",
        "4",
        "-1",
        "24",
        "1e308",
        "1e-308",
        "y",
        "n",
        "[]",
        "[ ]",
        "[0]",
        "[0 0]",
        "[1 2 3]",
        "[1|2 3]",
        "(1 0 /)",
        "\"\"",
        "a",
        "c.2",
        "b.0",
        "a.4.4",
        "h.1.1.1",
        "w",
        "s",
        "g",
        "c",
        "reg",
        "pole",
        "three",
        "[w w]",
        "Line.bc",
        "open",
        "delta",
        "m",
        "@kv",
        "(file=main.dss)",
        "(sngfile=main.dss)",
    ];

    private static readonly string[] Commands = ["Open", "Close", "Disable", "Edit", "New", "Select", "BatchEdit"];

    [Fact]
    public void The_seed_circuit_imports() => Assert.Equal(13, Dss.Import(Everything).Feeder.Lines.Count);

    [Theory]
    [InlineData(1, NetworkModel.Balanced)]
    [InlineData(2, NetworkModel.Unbalanced)]
    public void A_damaged_script_is_imported_or_refused(int seed, NetworkModel model)
    {
        var random = new Random(seed);
        var (imported, refused) = (0, 0);
        for (var i = 0; i < Rounds; i++)
        {
            var lines = Everything.Split('\n').ToList();
            for (var changes = random.Next(1, 4); changes > 0; changes--)
                Damage(lines, random);
            var script = string.Join('\n', lines);
            var failure = Record.Exception(() => Dss.Import(script, new() { Model = model }));
            Assert.True(failure is null or ImportException, $"{failure}\n{script}");
            (imported, refused) = failure is null ? (imported + 1, refused) : (imported, refused + 1);
        }

        Assert.True(imported > 100 && refused > 100, $"{imported} imported and {refused} refused");
    }

    private static void Damage(List<string> lines, Random random)
    {
        var at = random.Next(lines.Count);
        var (line, words) = (lines[at], lines[at].Split(' '));
        var (cut, value) = (random.Next(line.Length + 1), Values[random.Next(Values.Length)]);
        var target = words.ElementAtOrDefault(1) ?? "";
        var properties = (target == "Circuit.all" ? Classes.Source : Classes.Find(target.Split('.')[0]))
            ?.Properties
            ?.Names
            ?? ["loadmult", "voltagebases", "frequency"];
        lines[at] = random.Next(10) switch
        {
            0 => line[..cut],
            1 => line.Insert(cut, "=|.,~([\"'!@/*\0é"[random.Next(15)].ToString()),
            2 => lines[random.Next(lines.Count)],
            3 => $"{line}\n{Commands[random.Next(Commands.Length)]} {target} {random.Next(4)} {random.Next(4)}",
            _ => $"{line} {properties[random.Next(properties.Count)]}={value}",
        };
    }
}
