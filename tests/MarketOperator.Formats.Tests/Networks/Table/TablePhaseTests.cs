using System.Text;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Networks.Table;

public class TablePhaseTests
{
    private const string Header = "From,To,R (ohm),X (ohm)";

    private static readonly ImportOptions Balanced = new() { BaseKv = 0.4 };
    internal static readonly ImportOptions Unbalanced = Balanced with { Model = NetworkModel.Unbalanced };

    // Each has 10 kW on phase b, which meets 0.1 ohms on its way out and 0.2 on its way back.
    [Theory]
    [InlineData($"{Header},Conductors,Rn (ohm),Xn (ohm),kW,Load phase\ns,t,0.1,0,abcn,0.2,0,10,b")]
    [InlineData($"{Header},R0 (ohm),X0 (ohm),kW,Phase\ns,t,0.1,0,0.7,0,10,L2")]
    [InlineData($"{Header},Wires,R0 (ohm),X0 (ohm),kW\ns,t,0.1,0,L2+N,0.7,0,10")]
    [InlineData($"{Header},Phases,Neutral resistance (ohm),Neutral reactance (ohm),kW\ns,t,0.1,0,B,0.2,0,10")]
    [InlineData($"{Header},Phasing,R_zero_ohm,X_zero_ohm,Load phase,kW\ns,t,0.1,0,R-Y-B,0.7,0,Yellow,10")]
    [InlineData(
        "from;to;Length [m];R1 [Ω/km];X1 [Ω/km];R0 [Ω/km];X0 [Ω/km];Cores;kW L1;kW L2\ns;t;200;0,5;0;3,5;0;4;;10"
    )]
    [InlineData(
        $"{Header},Rn (ohm),Xn (ohm),Rm (ohm),Xm (ohm),Conductors,p_b_mw\ns,t,0.15,0.3,0.25,0.3,0.05,0.3,3P+N,0.01"
    )]
    [InlineData(
        "From,To,Conductors,Rbb,Xbb,Rbn,Xbn,Rnn,Xnn,Pb\n,,,ohm,ohm,ohm,ohm,ohm,ohm,kW\ns,t,bn,0.1,0,0.05,0.1,0.3,0.2,10"
    )]
    public void Sequence_and_wire_impedances_are_read_as_people_write_them(string table)
    {
        var network = Import(table, Unbalanced);

        Assert.Equal(Drawing(10, 0.3), network.PhasesAt("t").Min(), 1e-8);
        Assert.Equal(Drawing(10.0 / 3, 0.1), Import(table, Balanced).VoltageAt("t"), 1e-7);
        Assert.Contains(
            "t.b is at 0.9402 pu",
            Import(table, Balanced).WarningOn("worst phase"),
            StringComparison.Ordinal
        );
        Assert.Equal("b", Assert.Single(network.Background).Phases);
        Assert.DoesNotContain(network.Warnings, warning => warning.Contains("not known", StringComparison.Ordinal));
    }

    [Fact]
    public void A_neutral_that_is_not_given_is_like_the_phases()
    {
        var network = Import($"{Header},kW,Load phase\ns,t,0.1,0,10,a", Unbalanced);

        Assert.Equal(Drawing(10, 0.2), network.PhasesAt("t")[0], 1e-8);
        Assert.EndsWith(": s-t.", network.WarningOn("like the phases"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("Phases", "3")]
    [InlineData("Conductors", "Al 4x95")]
    public void A_balanced_import_names_the_columns_that_it_does_not_read(string heading, string cell)
    {
        var network = Import($"{Header},{heading},kW\ns,t,0.1,0,{cell},10", Balanced);

        Assert.EndsWith(
            $"reads these columns: {heading}.",
            network.WarningOn("model=unbalanced"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Columns_that_only_look_like_those_of_a_phase_are_not_read()
    {
        var network = Import($"{Header},Rac (ohm),Xc (ohm),Qc (kvar)\n-,-,-,-\ns,t,0.1,0,0.11,900,50", Balanced);

        Assert.Equal((0.1, 0, 0), (network.LineInto("t").ROhm, network.LineInto("t").XOhm, network.Background.Count));
        Assert.EndsWith(
            "left out: Rac (ohm), Xc (ohm), Qc (kvar).",
            network.WarningOn("not known"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_earth_electrode_shares_the_neutral_s_current() =>
        Assert.Equal(
            Drawing(10, 0.1 + 0.075),
            Import($"{Header},Earthing (Ω),Pa (kW)\ns,t,0.1,0,0.3,10", Unbalanced).PhasesAt("t")[0],
            1e-8
        );

    [Fact]
    public void A_workbook_keeps_its_customers_and_ratings()
    {
        var rows = Packed.Rows(
            ["From", "To", "R (ohm)", "X (ohm)", "Conductors", "Rating", "Customer", "Phase", "Connection", "kW"],
            ["s", "t", 0.1, 0, "abcn", "200 A", "Forge", "c-a", "delta", 9],
            ["t", "u", 0.1, 0, "cn", "23 kVA", "No. 7", "", "", ""]
        );

        var network = NetworkImport.Read(Packed.Workbook(("Lines", rows)), "street.xlsx", Unbalanced);

        Assert.Equal(
            [("Forge", "t", "ac", true, 9), ("No. 7", "u", "c", false, 0.0)],
            network.Background.Select(load => (load.Id, load.Node, load.Phases, load.Delta == true, load.LoadKw[0]))
        );
        Assert.Equal(200, network.LineInto("t").LimitAmps);
        Assert.Equal(23 * Math.Sqrt(3) / 0.4, network.LineInto("u").LimitAmps!.Value, 6);
    }

    [Theory]
    [InlineData("Conductors\ns,t,1,0,abx", 2, "Conductors: 'abx' does not name phases")]
    [InlineData("Conductors\ns,t,1,0,aan", 2, "Conductors: 'aan' does not name phases")]
    [InlineData("Load phase,kW\ns,t,1,0,N/A,1", 2, "Load phase: 'N/A' does not name phases")]
    [InlineData("Phases\ns,t,1,0,1", 2, "Phases: '1' could be one phase's number")]
    [InlineData("Conductors\ns,t,1,0,an\nt,u,1,0,", 3, "Conductors: This is empty")]
    [InlineData("Conductors\ns,t,1,0,an\nu,t,1,0,bn", 3, "Conductors: The node 't' has no phase b")]
    [InlineData("Conductors\ns,t,1,0,abc\nt,u,1,0,bn", 3, "Conductors: The node 't' has no neutral")]
    [InlineData("Conductors,Phase,kW\ns,t,1,0,an,b,1", 2, "Phase: The node 't' has no phase b")]
    [InlineData("Conductors,Pc (kW)\ns,t,1,0,an,1", 2, "Pc (kW): The node 't' has no phase c")]
    [InlineData(
        "Conductors,Connection,kW\ns,t,1,0,an,delta,1",
        2,
        "Connection: A delta load needs two or three phases"
    )]
    [InlineData("Connection,kW\ns,t,1,0,zigzag,1", 2, "Connection: 'zigzag' is not a connection")]
    [InlineData("kW,Pa (kW)\ns,t,1,0,3,1", 2, "kW: This is 3, but the phases add up to 1")]
    [InlineData("Earth (ohm)\ns,t,1,0,-1", 2, "Earth (ohm): A resistance cannot be negative")]
    [InlineData("Conductors,Earth (ohm)\ns,t,1,0,abcn,\nt,u,1,0,abc,5", 3, "Earth (ohm): The node 'u' has no neutral")]
    [InlineData("R0 (ohm),X0 (ohm)\ns,t,1,0,3,", 2, "X0 (ohm): This is empty")]
    [InlineData("R0 (ohm)\ns,t,1,0,3", 1, "No column gives zero-sequence reactance")]
    [InlineData("R0 (pu),X0 (pu)\ns,t,1,0,3,1", 1, "The unit of the column 'R0 (pu)'")]
    [InlineData("R0 (ohm),X0 (ohm),Conductors\ns,t,1,0,0.5,0,abcn", 2, "R0 (ohm): With a neutral")]
    [InlineData(
        "R0 (ohm),X0 (ohm),Rn (ohm),Xn (ohm)\ns,t,1,0,4,0,1,0",
        2,
        "Rn (ohm): A line takes sequence impedances or"
    )]
    public void A_fault_in_the_phases_names_its_row_and_column_and_leaves_the_balanced_import_working(
        string rest,
        int line,
        string words
    )
    {
        var (table, source) = ($"{Header},{rest}", "s");

        var fault = Assert.Throws<ImportException>(() => Import(table, Unbalanced with { Source = source })).Faults[0];

        Assert.StartsWith(words, fault.Message, StringComparison.Ordinal);
        Assert.Equal(line, fault.Line);
        Assert.Equal(1, Import(table, Balanced with { Source = source }).LineInto("t").ROhm);
    }

    // The voltage in pu at one phase's load, behind a loop of resistance.
    private static double Drawing(double kw, double ohms) =>
        (1 + Math.Sqrt(1 - 4 * ohms * 1000 * kw / (400 * 400 / 3.0))) / 2;

    internal static ImportedNetwork Import(string table, ImportOptions options) =>
        NetworkImport.Read(Encoding.UTF8.GetBytes(table), "lines.csv", options);
}
