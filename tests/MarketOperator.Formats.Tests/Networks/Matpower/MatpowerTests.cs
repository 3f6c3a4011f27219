using System.Text;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;
using MarketOperator.Formats.Networks.Matpower;

namespace MarketOperator.Formats.Tests.Networks.Matpower;

public class MatpowerTests
{
    // 10 kV and 10 MVA make 1 pu 10 ohms. What a test appends begins on line 13.
    internal const string Lane = """
        function mpc = lane
        mpc.version = '2'; mpc.baseMVA = 10;
        mpc.bus = [ % it's [not code
            1 3 0   0 0 0 1 1 0 10 1 1   1;
            2 1 0.9 0 0 0 1 1 0 10 1 1.1 0.85
            7 1 0   0 0 0 1 1 0 10 1 1.1 0.85;
        ];
        mpc.gen = [1, 0, 0, Inf, -Inf, 1, 10, 1, 9, 0];
        mpc.branch = [
            1 2 1 0 0 2 0 0 0 0 1;
            2 7 .5 1e-1 0 0 0 0 ...  more
            0 0 1];

        """;

    [Fact]
    public void A_case_has_no_phases_to_keep() =>
        Assert.StartsWith(
            "lane.m: A MATPOWER case has no phases",
            Assert
                .Throws<ImportException>(() =>
                    NetworkImport.Read(
                        Encoding.UTF8.GetBytes(Lane),
                        "lane.m",
                        new() { Model = NetworkModel.Unbalanced }
                    )
                )
                .Message
        );

    [Fact]
    public void A_case_becomes_ohms_and_kilowatts_under_its_own_bus_numbers()
    {
        var lane = Import(Lane);

        Assert.True(MatpowerReader.Recognises(Lane));
        Assert.Equal(
            ("lane", 10, "1", 0.85),
            (lane.Feeder.Id, lane.Feeder.BaseKv, lane.Feeder.SourceNode, lane.Feeder.MinVoltagePu)
        );
        Assert.Equal(
            [("2", 10, 0, 2000), ("7", 5.0, 1.0, (double?)null)],
            lane.Feeder.Lines.Select(line => (line.To, line.ROhm, line.XOhm, line.LimitKw))
        );

        // 0.1 pu of current through 1 pu leaves 0.9 pu, and delivers 0.09 pu.
        Assert.Equal(((900, 0), 0.9), (lane.PowerAt("2"), lane.VoltageAt("7")));
        Assert.Empty(lane.Warnings);
    }

    [Fact]
    public void Version_1_returns_its_matrices_one_by_one()
    {
        var old = Lane.Replace("function mpc", "function [baseMVA, bus, gen, branch]", StringComparison.Ordinal)
            .Replace("mpc.", "", StringComparison.Ordinal);

        Assert.True(MatpowerReader.Recognises(old));
        Assert.Equal(0.9, Import(old).VoltageAt("7"));
    }

    [Fact]
    public void Conversions_of_units_are_applied_in_order()
    {
        var lane = Import(
            Lane
                + """
                [~, ~, ~, ~, I, T, P, Q, G, B, A, V, ...
                    ANGLE, KV] = idx_bus;
                define_constants
                z = (mpc.bus(1, KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
                mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, BR_R:BR_X) ./ z;
                mpc.bus(:, Q) = mpc.bus(:, P) * sin(acos(0.8)); mpc.bus(:, P) = 0.8 * mpc.bus(:, P);
                end
                """
        );

        Assert.Equal((0.5, 0.1), (lane.LineInto("7").ROhm, lane.LineInto("7").XOhm));
        Assert.Equal((720, 540), lane.PowerAt("2"));
    }

    [Theory]
    [InlineData("x = -2^2 + 2^-1 * 10;", 1)]
    [InlineData("x = 2^3^2 / 8 / 2;", 4)]
    [InlineData("v = [1 -2, 3 - 1 (4)]; x = v(1, 2) + v(1, 3) * size(v, 2);", 6)]
    [InlineData("v = [1 2; 3 4]'; x = v(end, 1);", 2)]
    [InlineData("v = 6./[2 3] .* [1; 2]; x = v(2, 2);", 4)]
    [InlineData("v = [ones(2, 1) [5; 6]; 7 8]; v(1, :) = []; v(end + 1, :) = [9; 3]; x = v(1, 2) + v(3, 2);", 9)]
    [InlineData("v = [1 2]; w = v; w(1, 1) = 5; x = v(1, 1);", 1)]
    [InlineData("x = 1d1;\n%{\nx = 2;\n%{\n%}\nx = 3;\n%}\n# x = 4", 10)]
    [InlineData("x = 1; if 0\n for k = 1:3, x = k; end\nelse\n x = 7;\nend", 7)]
    [InlineData("if 1, x = 2; else, x = 3; end", 2)]
    [InlineData("x = 3; mpc.bus_name = {'a;%'; 'it''s'}; mpc.extra = magic(3); disp('x = 4')", 3)]
    public void Statements_mean_what_they_do_in_MATLAB(string statements, double x) =>
        Assert.Equal(x, Import($"{Lane}{statements}\nmpc.bus(2, 3) = x / 1000;").PowerAt("2").Kw);

    [Theory]
    [InlineData("mpc = scale_load(2, mpc);", 13, "'scale_load' is neither")]
    [InlineData("k = rand();\nmpc.bus(2, 3) = k;", 13, "'rand' is neither")]
    [InlineData("\nfor k = 1:3\nmpc.bus(k, 3) = 1;\nend", 14, "begins with 'for'")]
    [InlineData("\u001B[0m", 13, "control character U+001B")]
    [InlineData("more_loads", 13, "begins with 'more_loads'")]
    [InlineData("x = evalc('mpc.baseMVA = 1');", 13, "calls 'evalc'")]
    [InlineData("mpc.bus(:, 3) *= 2;", 13, "'*' is not expected")]
    [InlineData("mpc.('bus') = 1;", 13, "not a matrix")]
    [InlineData("mpc.bus(mpc.bus(:, 3) > 0, 3) = 1;", 13, "'>' is not expected")]
    [InlineData("mpc.bus(:, 3) = [1 2];", 13, "do not fit")]
    [InlineData("mpc.bus(2, 3) = mpc.bus(9, 3);", 13, "outside")]
    [InlineData("mpc.gen = [1 2 3\n4 5];", 14, "has 2 numbers, but the one on line 13 has 3")]
    [InlineData("mpc.gen = [1 0 0 0 0 1,05 10 1];", 13, "decimal commas")]
    [InlineData("mpc.gen = [1 2 3];", 13, "needs at least 8")]
    [InlineData("mpc.gencost = [1 2\n3 4", 13, "never closed")]
    [InlineData("mpc.gencost = [1 2\nx = 3;", 13, "not closed before")]
    [InlineData("end\nmpc.baseMVA = 1;", 14, "after the end")]
    [InlineData("x = zeros(1e5, 1e5);", 13, "the limit")]
    [InlineData("mpc.bus(2, 3) = sqrt(-1);", 5, "not a real number")]
    [InlineData("mpc.bus(3, 1) = 2;", 6, "defined twice")]
    [InlineData("mpc.branch(2, 2) = 8;", 11, "bus '8' of branch 2 (2-8) is not defined")]
    [InlineData(
        "mpc.branch = [mpc.branch; 7 1 1 1 0 0 0 0 0 0 1];",
        13,
        "branch 3 (7-1), branch 1 (1-2), branch 2 (2-7)"
    )]
    [InlineData("mpc.dcline = [2 7 1];", 13, "a DC line")]
    public void What_bears_on_the_network_and_is_wrong_or_not_understood_is_refused_with_its_line(
        string statements,
        int line,
        string words
    )
    {
        var fault = Assert.Single(Assert.Throws<ImportException>(() => Import(Lane + statements)).Faults);

        Assert.Contains(words, fault.Message);
        Assert.Equal(("lane.m", line), (fault.File, fault.Line));
    }

    [Fact]
    public void Deep_nesting_is_refused_before_the_stack_runs_out() =>
        Assert.Contains(
            "nests",
            Assert
                .Throws<ImportException>(() =>
                    Import($"{Lane}mpc.baseMVA = {new string('(', 50_000)}1{new string(')', 50_000)};")
                )
                .Message
        );

    [Fact]
    public void The_tap_divides_the_voltage_and_charging_lies_behind_it()
    {
        var lane = Import(Lane + "mpc.branch(2, [5 9]) = [0.02 0.8]; mpc.bus(3, 5:6) = [0.01 0.3];");

        Assert.Equal((1.25, -100 * 1.25 * 1.25), (lane.LineInto("7").Ratio, lane.NodeNamed("2").ShuntKvar));
        Assert.Equal((10, -100 - 300), (lane.NodeNamed("7").ShuntKw, lane.NodeNamed("7").ShuntKvar));
    }

    [Fact]
    public void A_generator_acts_as_its_bus_type_says()
    {
        const string Generators =
            "mpc.gen = [1 5 5 0 0 1.04 10 1; 7 0.2 0.1 0 0 0.97 10 1; 2 3 3 0 0 1 10 0]; mpc.branch(1, 4) = 1;";

        var (plain, holding) = (Import(Lane + Generators), Import(Lane + Generators + "mpc.bus(3, 2) = 2;"));

        Assert.Equal(
            (1.04, (-200, -100), (900, 0)),
            (plain.Feeder.SourceVoltagePu, plain.PowerAt("7"), plain.PowerAt("2"))
        );
        Assert.Equal(0.97, holding.VoltageAt("7"), 1e-7);
    }

    [Theory]
    [InlineData("mpc.branch(2, 11) = 0;")]
    [InlineData("mpc.bus(3, 2) = 4;")]
    public void An_open_branch_or_an_isolated_bus_is_left_out(string statement) =>
        Assert.EndsWith("(7).", Import(Lane + statement).WarningOn("no source reaches"));

    [Fact]
    public void Without_a_base_voltage_the_results_are_the_same()
    {
        var lane = Import(Lane + "mpc.bus(:, 10) = 0;");

        Assert.Equal((1, 0.9), (lane.Feeder.BaseKv, lane.VoltageAt("7")));
        lane.WarningOn("baseKV is 0");
    }

    internal static ImportedNetwork Import(string text)
    {
        var options = new ImportOptions();
        return Reduction.Import(
            _ => MatpowerReader.Read(NetworkFiles.Of("lane.m", Encoding.UTF8.GetBytes(text)), "lane.m", options),
            options
        );
    }
}
