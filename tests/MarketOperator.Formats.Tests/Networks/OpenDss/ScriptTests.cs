using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.OpenDss;
using static MarketOperator.Formats.Tests.Networks.OpenDss.Dss;

namespace MarketOperator.Formats.Tests.Networks.OpenDss;

public class ScriptTests
{
    [Theory]
    [InlineData("New Line.x bus1=a bus2=b r1=0.3 x1=0.1 length=2")]
    [InlineData("NEW object=LINE.x BUS1 = A, Bus2= b\tR1 =.3 X1=1e-1 Len=2")]
    [InlineData("new \"line.x\" a b\n~ r1=0.3 0.1 ! length=9\nmore length=2 // length=9")]
    [InlineData("new line.x a b\n\n! a remark\n~r1=0.3\nm x1=0.1\nlength=2!9")]
    [InlineData("/* new line.y a c\nnew line.z a d */ new line.w a e\nnew line.x a b r1=0.3 x1=0.1 length=2")]
    [InlineData("new line.x bus1='a' bus2={b} r1=(0.9 3 /) x1=\"0.01 sqrt\" length=[1 3 swap - 30 sin 2 * ^]")]
    [InlineData("new linecode.c r1=0.3 x1=0.1\nnew line.x a b c 2")]
    [InlineData("new line.x a b\nnew load.l bus1=b\nEdit Line.X r1=0.3\nLine.x.x1=0.1 length=2")]
    [InlineData("new line.y a c r1=0.3 x1=0.1 length=5 enabled=no\nnew line.x a b like=y length=2")]
    [InlineData("new line.x a b r1=0.3 x1=0.1\nnew line.xx a c enabled=f\nbatchedit line.^x$ length=2")]
    [InlineData("var @r=(0.6 2 /) @far=b @two=2\nnew line.x a @far.1.2.3 r1=@r x1=0.1 length=(@two 1 *)")]
    [InlineData("new line.x a b r1=0.3 x1=0.1 length=2\nnew line.y b c\ndisable line.*\nenable line.x")]
    [InlineData("new line.x a b rmatrix=[0.8|0.2 0.8|0.2 0.2 0.8] xmatrix=(0.5 0.3 0.3 | 0.3 0.5 0.3 | 0.3 0.3 0.5)")]
    [InlineData(
        "new line.x a b rmatrix=[0.8, 0.2, 0.8, 0.2, 0.2, 0.8] xmatrix=[(1 2 /) 0.3 0.3 0.3 0.5 0.3 0.3 0.3 0.5]"
    )]
    [InlineData(
        "new line.x a b r1=0.3 x1=0.1 length=2\nnew monitor.m line.x 1\n~ mode=(1\ncalcv\nsolve\nshow volts\nbuscoords none.csv\nplot circuit"
    )]
    public void Every_spelling_gives_the_same_line(string script)
    {
        var line = Branch(LowVoltage + script);

        Assert.Equal(("a", "b"), (line.From, line.To));
        Near(0.6, 0.2, line.ImpedanceOhm);
    }

    [Theory]
    [InlineData("Frobnicate", "'Frobnicate' is not an OpenDSS command")]
    [InlineData("New Lyne.x", "'Lyne' is not a class")]
    [InlineData("New Line", "An element must be named")]
    [InlineData("New Line.x a b lenght=2", "Line.x has no property 'lenght'")]
    [InlineData("New Line.x a b length=two", "length=two is not a number")]
    [InlineData("New Line.x a b length=NaN", "is not a number")]
    [InlineData("New Line.x a b length=(1 0 /)", "is not a number")]
    [InlineData("New Line.x a b length=0,5", "decimal comma")]
    [InlineData("New Line.x a b length=", "has no value")]
    [InlineData("New Line.x a b units=yd", "is not one of the units")]
    [InlineData("New Line.x a b rmatrix=[1 | 0 1", "lacks its closing ]")]
    [InlineData("New Line.x a b rmatrix=[1 | 0 1]", "too few entries for 3 conductors")]
    [InlineData("New Line.x a.one b", "only node numbers")]
    [InlineData("New Line.x a b linecode=none", "LineCode.none has not been defined")]
    [InlineData("New Line.x a", "has no bus for its terminal 2")]
    [InlineData("New Line.x a.1 b.0 phases=1", "joins a phase to a neutral or to earth")]
    [InlineData("Edit Load.ghost kw=1", "Load.ghost has not been defined")]
    [InlineData("New Load.x bus1=a pf=1.5", "between -1 and 1")]
    [InlineData("BatchEdit Load.(a kw=1", "is not a regular expression")]
    [InlineData("Reconductor line1=a line2=b", "is not followed")]
    [InlineData("New UPFC.u bus1=a", "UPFC.u is of a class that a feeder cannot represent")]
    public void A_fault_names_its_file_and_line(string line, string message)
    {
        var fault = Refusal(() => Parse(LowVoltage + "! a remark\n" + line));

        Assert.Equal(("main.dss", 3), (fault.File, fault.Line));
        Assert.Contains(message, fault.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Clear_forgets_the_circuit_before_it()
    {
        var network = Parse(
            HighVoltage + "New Line.old a z\nSet loadmult=3\nClear\n" + LowVoltage + Cable + "New Load.l bus1=b kw=2"
        );

        Assert.Equal(
            ("street", "Line.ab", 2),
            (network.Name, Assert.Single(network.Branches).Name, network.Loads[0].Kw)
        );
        Warns(network.Warnings.ToList(), "several circuits");
    }

    [Theory]
    [InlineData("Open Line.tie 2", true)]
    [InlineData("Open Line.tie term=1\nClose Line.tie 1", false)]
    [InlineData("Line.tie.enabled=false", true)]
    [InlineData("New SwtControl.s SwitchedObj=Line.tie SwitchedTerm=1 Action=Open", true)]
    [InlineData("New SwtControl.s Line.tie 1 Normal=open State=closed", false)]
    [InlineData("New Fuse.f MonitoredObj=Line.tie State=[open open open]", true)]
    [InlineData("New Recloser.r Line.tie 1 PhaseTrip=200 100 state=open", true)]
    [InlineData("New Relay.r Line.tie 1 type=current", false)]
    public void A_tie_is_a_loop_unless_it_is_open(string command, bool isOpen)
    {
        var script = LowVoltage + Cable + "New Line.ac a c\nNew Line.tie b c switch=y\n" + command;

        if (isOpen)
            Assert.Equal(["Line.ab", "Line.ac"], Import(script).Feeder.Lines.Select(line => line.Id));
        else
            Assert.Contains("Line.tie", Refusal(() => Import(script)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("DOScmd del everything", "not carried out", "DOScmd (main.dss, line 3)")]
    [InlineData("New CapControl.c element=Line.ab 1 capacitor=c", "controls are not followed", "CapControl.c")]
    [InlineData("New Isource.i bus1=b amps=5", "left out", "Isource.i")]
    [InlineData("New Load.z bus1=b kv=0.4 model=2", "constant power", "Load.z")]
    [InlineData("New Load.z bus1=b", "rated for another voltage", "Load.z")]
    [InlineData("New Transformer.model kva=50", "at no bus", "Transformer.model")]
    [InlineData("New Line.ab length=2", "defined twice", "Line.ab")]
    [InlineData("New Line.bc b c", "no impedance", "Line.bc")]
    [InlineData("Solve\nLine.ab.length=2", "after solving", "")]
    [InlineData("/* New Load.z bus1=b", "never closed", "main.dss, line 3")]
    public void What_is_not_represented_is_named(string command, string matter, string name) =>
        Warns(Import(LowVoltage + Cable + command).Warnings, matter, name);

    [Fact]
    public void A_pattern_that_would_backtrack_for_ever_is_matched()
    {
        var network = Parse(
            LowVoltage + Cable + $"New Load.{new string('a', 80)}b bus1=b kw=1\nBatchEdit Load.^(a+)+$ kw=2"
        );

        Assert.Equal(1, network.Loads[0].Kw);
    }

    [Fact]
    public void Variables_that_double_are_refused()
    {
        var script = LowVoltage + "var @a=x\n" + string.Concat(Enumerable.Repeat("var @a=\"@a @a\"\n", 60));

        Assert.Contains("multiplies", Refusal(() => Parse(script)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Elements_beyond_the_limit_are_refused()
    {
        var script = LowVoltage + string.Concat(Enumerable.Range(0, 30).Select(i => $"New Load.l{i} bus1=a\n"));

        Assert.Contains(
            "more than 20 elements",
            Refusal(() => Parse(script, new ImportOptions { Limits = new() { MaxNodes = 2 } })).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("! a title\n  new object=circuit.x", true)]
    [InlineData("Compile (Master.dss)", true)]
    [InlineData("from,to,r\nred,0.5,1\nnew,york.city,2", false)]
    [InlineData("function mpc = case1\n% New Circuit.x", false)]
    public void A_script_is_recognised_by_its_commands(string text, bool isScript) =>
        Assert.Equal(isScript, OpenDssReader.Recognises(text));
}
