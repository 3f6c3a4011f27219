using System.Text;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Tests.Support;

namespace MarketOperator.Formats.Tests.Networks.Table;

public class TableTests
{
    private const string Header = "From,To,R (ohm),X (ohm)";

    private static readonly ImportOptions LowVoltage = new() { BaseKv = 0.4 };

    // Each is a line of 0.1 + j0.04 ohms that may carry 100 A, to a load of 5 kW and 2 kvar.
    [Theory]
    [InlineData("From,To,R (ohm),X (ohm),Rating (A),Load (kW),Load (kvar)\na,b,0.1,0.04,100,5,2")]
    [InlineData(
        "from_bus,to_bus,length_km,r_ohm_per_km,x_ohm_per_km,max_i_ka,p_mw,q_mvar\na,b,0.2,0.5,0.2,0.1,0.005,0.002"
    )]
    [InlineData(
        "Feeder 7\n\nSending end;Receiving end;Length [m];R1 [Ω/km];X1 [Ω/km];Ampacity;kW;kvar\na;b;200;0,5;0,2;100;5;2\nTotal;;200\nSurveyed in May"
    )]
    [InlineData(
        "Bus1,Bus2,Length,Units,Resistance in ohms/kft,Reactance in ohms/kft,Amps,P (W),Q (var)\na,b,500,ft,0.2,0.08,100,\"5,000\",2000"
    )]
    [InlineData("FROM\tTO\tR\tX\tLimit\tP\tQ\n\t\t[mΩ]\t[mΩ]\t[A]\t[kW]\t[kvar]\na\tb\t100\t40\t100\t5\t2")]
    [InlineData(
        "From (node),To (node),Length (m),R (ohm/km),X (ohm/km),Amps,kW,kvar\n,,m,-,-,A,-,-\na,b,200,0.5,0.2,100,5,2"
    )]
    [InlineData("from,to,length,r,x,rating,load,q\na,b,0.2 km,0.5 Ω/km,4e-2 ohm,100A,5 kW,2 kvar")]
    [InlineData("from,to,rOhm,xOhm,limitKw,loadKw,loadKvar\na,b,0.1,0.04,69.282032303,5,2")]
    public void Headings_and_units_are_read_as_people_write_them(string table)
    {
        var network = Import(table, LowVoltage);

        var (line, load) = (Assert.Single(network.Feeder.Lines), Assert.Single(network.Background));
        Assert.Equal(("a", "a", "b", 0.1, 0.04), (network.Feeder.SourceNode, line.From, line.To, line.ROhm, line.XOhm));
        Assert.Equal(Math.Sqrt(3) * 0.4 * 100, line.LimitKw!.Value, 1e-6);
        Assert.Equal(("b", 5, 2), (load.Node, load.LoadKw[0], load.LoadKvar!.Value[0]));
        Assert.DoesNotContain(network.Warnings, warning => warning.Contains("columns", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("Status", "Closed", "OPEN")]
    [InlineData("Status", "1", "0")]
    [InlineData("Status (open/closed)", "closed", "open")]
    [InlineData("State", "N/C", "N/O")]
    [InlineData("Switch", "", "open")]
    [InlineData("Normally open", "", "x")]
    [InlineData("Open?", "no", "yes")]
    [InlineData("in_service", "True", "False")]
    public void An_open_line_is_left_out(string heading, string closed, string open) =>
        Assert.Equal(
            ["b", "c"],
            Import($"{Header},{heading}\na,b,1,1,{closed}\nb,c,1,1,{closed}\nc,a,,,{open}", LowVoltage)
                .Feeder.Lines.Select(line => line.To)
        );

    [Theory]
    [InlineData("From,To,R,X\na,b,1,1", 1, "'R' has no unit")]
    [InlineData("From,To,R (pu),X (ohm)\na,b,1,1", 1, "'R (pu)' cannot be used")]
    [InlineData($"{Header}\n,,mohm,ohm\na,b,1,1", 1, "'R (ohm) (mohm)' cannot be used")]
    [InlineData("From,To,R (ohm)\na,b,1", 1, "No column gives reactance")]
    [InlineData("From,To,R (ohm/km),X (ohm/km)\na,b,1,1", 1, "no column gives the length")]
    [InlineData("From,To,R (ohm/km),X (ohm/km),Length\na,b,1,1,5", 1, "'Length' has no unit")]
    [InlineData("From,To,R (ohm/km),X (ohm/km),Length (m)\na,b,1,1,", 2, "A length of 0 or more")]
    [InlineData($"{Header},Resistance (ohm)\na,b,1,1,2", 1, "both give resistance")]
    [InlineData($"{Header},Load (kVA)\na,b,1,1,2", 1, "'Load (kVA)' cannot be used")]
    [InlineData($"{Header},Rating (A)\na,b,1,1,0", 2, "Leave it empty")]
    [InlineData($"{Header},Rating (A)\na,b,1,1,5 m", 2, "'m' is not a unit")]
    [InlineData($"{Header},Switch\na,b,1,1,1", 2, "Write open or closed")]
    [InlineData($"{Header},Status (1 = open)\na,b,1,1,1", 2, "Write open or closed")]
    [InlineData($"{Header},kV\na,b,1,1,11\nb,c,1,1,0.4", 3, "one voltage level")]
    [InlineData($"{Header}\na,b,1,1\n\nb,c,,1", 4, "R (ohm): This is empty")]
    [InlineData($"{Header}\na,b,1,1\nb,c,#N/A,1", 3, "'#N/A' is not a number")]
    [InlineData($"{Header}\na,b,-1,1", 2, "cannot be negative")]
    [InlineData($"{Header}\na,b,0,1,0,04", 2, "has 6 cells")]
    [InlineData($"{Header}\na,b,1,1\n,c,1,1", 3, "From: The node is missing")]
    [InlineData($"{Header}\na,b,1,1\nB,c,1,1", 3, "'B' is written 'b' on line 2")]
    [InlineData($"{Header}\na,a,1,1", 2, "ends where it begins")]
    [InlineData(Header, 1, "no lines")]
    [InlineData("From;To;R (ohm);X (ohm)\na;b;1.250;1", 2, "could be 1.25 or 1250")]
    [InlineData($"{Header}\na,b,1,1\nc,b,1,1", null, "No closed line leads to a, c")]
    public void What_the_table_leaves_open_is_refused_by_name(string table, int? line, string reason)
    {
        var fault = Assert.Single(Assert.Throws<ImportException>(() => Import(table, LowVoltage)).Faults);

        Assert.Contains(reason, fault.Message);
        Assert.Equal(("lines.csv", line), (fault.File, fault.Line));
    }

    [Fact]
    public void The_voltage_and_the_source_can_come_from_parameters()
    {
        const string Table = $"{Header}\na,b,1,1\nc,b,1,1";

        Assert.Contains("baseKv", Assert.Throws<ImportException>(() => Import(Table, new() { Source = "c" })).Message);
        Assert.Equal(
            ("c", 11),
            Import(Table, new() { Source = "C", BaseKv = 11 }).Feeder is var feeder
                ? (feeder.SourceNode, feeder.BaseKv)
                : default
        );
    }

    [Fact]
    public void Unknown_columns_and_stray_rows_are_warned_of()
    {
        var warnings = Import($"{Header},Cable,Unused,PV (kW)\na,b,1,1,al95,,4\nas built", LowVoltage).Warnings;

        Assert.Contains("These columns are not known, and were left out: Cable, PV (kW).", warnings);
        Assert.Contains("Rows that are not lines were left out: row 3.", warnings);
    }

    [Fact]
    public void Names_in_a_guessed_code_page_are_warned_of()
    {
        const string Table = $"{Header}\na,Süd,1,1";

        Assert.EndsWith(
            "save it as UTF-8: Süd, a-Süd.",
            NetworkImport.Read(Encoding.Latin1.GetBytes(Table), "lines.csv", LowVoltage).Warnings[^1]
        );
        Assert.DoesNotContain(Import(Table, LowVoltage).Warnings, warning =>
            warning.Contains("UTF-8", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_workbook_is_read_from_the_sheet_that_holds_lines()
    {
        var lines = Packed.Rows(["Lines"], ["From", "To", "R (ohm)", "X (ohm)"], [1, 2, 1.25, "0,5"]);
        var two = Packed.Workbook(("North", lines), ("South", lines.Replace("1.25", "2", StringComparison.Ordinal)));

        var network = NetworkImport.Read(
            Packed.Workbook(("Loads", Packed.Rows(["Node", "kW"])), ("Lines", lines)),
            "grid.xlsx",
            LowVoltage
        );

        Assert.Equal(
            ("1", "2", 1.25, 0.5),
            network.Feeder.Lines.Select(line => (line.From, line.To, line.ROhm, line.XOhm)).Single()
        );
        Assert.Contains("Only the sheet 'Lines' was read, and not: Loads.", network.Warnings);
        Assert.Contains(
            "grid.xlsx#North, grid.xlsx#South",
            Assert.Throws<ImportException>(() => NetworkImport.Read(two, "grid.xlsx", LowVoltage)).Message
        );
        Assert.Equal(2, NetworkImport.Read(two, "grid.xlsx", LowVoltage with { Entry = "south" }).Feeder.Lines[0].ROhm);
    }

    [Fact]
    public void A_name_that_a_spreadsheet_made_a_date_is_refused()
    {
        var book = Packed.Workbook(
            ("Lines", Packed.Rows(["From", "To", "R (ohm)", "X (ohm)"], ["a", new DateTime(2026, 1, 2), 1, 1]))
        );

        Assert.StartsWith(
            "grid.xlsx#Lines, line 2: To: The spreadsheet has made a date",
            Assert.Throws<ImportException>(() => NetworkImport.Read(book, "grid.xlsx", LowVoltage)).Message
        );
    }

    [Fact]
    public void Rows_past_the_limit_are_refused() =>
        Assert.Contains(
            "limit of 10 rows",
            Assert
                .Throws<ImportException>(() =>
                    Import(
                        Header + string.Concat(Enumerable.Repeat("\na,b,1,1", 11)),
                        LowVoltage with
                        {
                            Limits = new() { MaxNodes = 2 },
                        }
                    )
                )
                .Message
        );

    [Theory]
    [InlineData("Line", "west,a,b", "west,a,b")]
    [InlineData("Line", "west,a,b", "West,b,a")]
    [InlineData("Id", "7,a,b", "7.0,a,b")]
    public void A_line_that_is_listed_twice_is_refused(string heading, string first, string second) =>
        Assert.Contains(
            "listed twice between the same nodes, here and on line 2",
            Assert
                .Throws<ImportException>(() => Import($"{heading},{Header}\n{first},1,1\n{second},1,1", LowVoltage))
                .Faults.Single()
                .Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("Line", "one", "two")]
    [InlineData("Line", "", "")]
    [InlineData("Name,Id", "High Street,1", "High Street,2")]
    public void Rows_with_different_ids_or_none_are_parallel_and_their_likeness_is_named(
        string heading,
        string first,
        string second
    )
    {
        var network = Import($"{heading},{Header}\n{first},a,b,1,1\n{second},a,b,1,1\n{first},b,c,1,1", LowVoltage);
        Assert.Equal([0.5, 1], network.Feeder.Lines.Select(line => Math.Round(line.ROhm, 9)));
        Assert.Contains(network.Warnings, warning => warning.Contains("listed twice", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("4.0,5,1,1\n5.0,6,1,1", "4 5 6")]
    [InlineData("4,5.0,1,1\n5,6.0,1,1", "4 5 6")]
    [InlineData("4.0,5.0,1,1\n5.0,6.0,1,1", "4.0 5.0 6.0")]
    [InlineData("4,4.0,1,1\n4.0,4.1,1,1", "4 4.0 4.1")]
    public void A_point_that_only_one_column_has_is_no_part_of_a_node_s_number(string rows, string nodes)
    {
        var feeder = Import($"{Header}\n{rows}", LowVoltage).Feeder;
        Assert.Equal(nodes, string.Join(' ', feeder.Lines.Select(line => line.To).Prepend(feeder.SourceNode)));
    }

    [Theory]
    [InlineData("5", "5.0")]
    [InlineData("5", "005")]
    [InlineData("50", "5.0e+01")]
    [InlineData("Pole 5", "pole_05")]
    [InlineData("Mill lane", "Mill\u00A0lane")]
    public void Two_spellings_that_part_the_network_are_both_named(string one, string other) =>
        Assert.Contains(
            $"'{other}' is written '{one}' on line 2",
            Assert
                .Throws<ImportException>(() =>
                    Import($"{Header}\ns,{one},1,1\n{other},t,1,1", LowVoltage with { Source = "s" })
                )
                .Faults.Single()
                .Message,
            StringComparison.Ordinal
        );

    private static ImportedNetwork Import(string table, ImportOptions options) =>
        NetworkImport.Read(Encoding.UTF8.GetBytes(table), "lines.csv", options);
}
