using System.Numerics;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Tests.Networks;

public class ReductionTests
{
    private static readonly Place Here = new("net", 1);

    [Fact]
    public void Ohms_are_referred_to_the_commonest_voltage_and_amperes_become_kVA()
    {
        var network = Net(
            Branch("a", "b", 0.01, 0.02),
            Branch("b", "c", 0.1) with
            {
                RatingAmps = 100,
            },
            Branch("b", "d", 1) with
            {
                RatingAmps = 100,
                RatingKva = 5,
            },
            Branch("b", "e", 3) with
            {
                RatingAmps = 30,
                Phases = Phases.B,
            }
        );
        network.Buses[0] = new ParsedBus("a", 11, Here);
        network.Buses[3] = new ParsedBus("d", 2, Here);

        var imported = Reduce(network);

        Assert.Equal(
            (1, 11, 2),
            (imported.Feeder.BaseKv, imported.NodeNamed("a").BaseKv, imported.NodeNamed("d").BaseKv)
        );
        Assert.Equal((0.01, 0.02), (imported.LineInto("b").ROhm, imported.LineInto("b").XOhm));
        Assert.Equal((0.25, 5), (imported.LineInto("d").ROhm, imported.LineInto("d").LimitKw));
        Assert.Equal(173.205, imported.LineInto("c").LimitKw!.Value, 3);
        Assert.Equal(17.3205, imported.LineInto("e").LimitKw!.Value, 4);
        imported.WarningOn("single-phase solar");
    }

    [Fact]
    public void A_tap_that_faces_the_source_is_turned_round()
    {
        var line = Reduce(Net(Branch("b", "a", 1) with { Ratio = 1.25 })).LineInto("b");

        Assert.Equal((0.8, 0.64), (line.Ratio, line.ROhm));
    }

    [Fact]
    public void Parallel_lines_are_full_when_the_first_of_them_is()
    {
        var imported = Reduce(
            Net(Branch("a", "b", 1) with { RatingKva = 300 }, Branch("b", "a", 3) with { RatingKva = 300 })
        );

        Assert.Equal(
            ("ab + ba", 0.75, 400),
            (imported.LineInto("b").Id, imported.LineInto("b").ROhm, imported.LineInto("b").LimitKw)
        );
    }

    [Fact]
    public void Unequal_taps_in_parallel_draw_their_circulating_power()
    {
        // 0.1 kV across 0.2 ohms of reactance takes 0.1² / 0.2 Mvar.
        var imported = Reduce(Net(Branch("a", "b", 0, 0.1), Branch("a", "b", 0, 0.1) with { Ratio = 1.1 }));

        Assert.Equal(
            (1.05, 0.05, 50),
            (imported.LineInto("b").Ratio, imported.LineInto("b").XOhm, imported.NodeNamed("a").ShuntKvar)
        );
    }

    [Fact]
    public void A_bank_of_single_phase_regulators_has_their_mean_ratio_and_no_circulating_power()
    {
        var unit = Branch("a", "b", 0, 0.3) with { RatingKva = 100 };

        var imported = Reduce(
            Net(
                unit with
                {
                    Phases = Phases.A,
                    Ratio = 1.02,
                },
                unit with
                {
                    Phases = Phases.B,
                    Ratio = 1.03,
                },
                unit with
                {
                    Phases = Phases.C,
                    Ratio = 1.07,
                    RatingKva = 90,
                }
            )
        );

        Assert.Equal(
            (1.04, 0.1, 270),
            (imported.LineInto("b").Ratio, imported.LineInto("b").XOhm, imported.LineInto("b").LimitKw)
        );
        Assert.Null(imported.Feeder.Nodes);
    }

    [Fact]
    public void Closed_switches_make_one_point_so_that_lines_to_coupled_busbars_are_parallel()
    {
        var imported = Reduce(
            Net(
                Branch("a", "b", 2),
                Branch("a", "c", 2),
                Branch("b", "c", 0) with
                {
                    RatingKva = 10,
                },
                Branch("c", "d", 0),
                Branch("d", "b", 0)
            )
        );

        Assert.Equal(
            [("b", 1.0, null), ("c", 0, null), ("d", 0, (double?)null)],
            imported.Feeder.Lines.Select(line => (line.To, line.ROhm, line.LimitKw))
        );
        Assert.EndsWith(": db.", imported.WarningOn("joined without impedance"));
        Assert.EndsWith(": bc.", imported.WarningOn("Ratings are left out"));
    }

    [Fact]
    public void A_loop_is_refused_with_its_lines_in_order()
    {
        var fault = Refusal(
            Net(
                Branch("a", "b", 1),
                Branch("b", "c", 1),
                Branch("c", "d", 1),
                Branch("b", "e", 1),
                Branch("c", "f", 1),
                Branch("d", "e", 1) with
                {
                    Place = new("net", 9),
                }
            )
        );

        Assert.StartsWith("net, line 9: ", fault);
        Assert.Contains("Its one loop is made of de, be, bc, cd.", fault);
    }

    [Fact]
    public void What_an_open_switch_cuts_off_is_reported_with_its_load()
    {
        var network = Net(
            Branch("a", "b", 0.1),
            Branch("b", "c", 1) with
            {
                Open = OpenEnds.Both,
            },
            Branch("c", "d", -1)
        );
        network.Loads.AddRange([Load("b", 3), Load("b", -1), Load("c", 4), Load("d", 5), Load("d", -2)]);

        var imported = Reduce(network);

        Assert.Equal(2, Assert.Single(imported.Background).LoadKw[0]);
        Assert.EndsWith(
            "2 nodes with 9 kW of load and 2 kW of generation (c, d).",
            imported.WarningOn("no source reaches")
        );
    }

    [Fact]
    public void A_cable_charges_half_at_each_end_or_wholly_at_its_only_closed_end()
    {
        var charging = new Complex(0, 0.002);

        var imported = Reduce(
            Net(
                Branch("a", "b", 1) with
                {
                    ShuntSiemens = charging,
                },
                Branch("c", "b", 0, 200) with
                {
                    ShuntSiemens = charging,
                    Open = OpenEnds.From,
                }
            )
        );

        // The open end stands at 1 / (1 − 200 × 0.001) pu.
        Assert.Equal((-1, -1 - 1 - 1.25), (imported.NodeNamed("a").ShuntKvar, imported.NodeNamed("b").ShuntKvar));
    }

    [Theory]
    [InlineData("Vsource.south")]
    [InlineData("SOUTH")]
    [InlineData("c")]
    public void Of_several_sources_one_must_be_picked(string pick)
    {
        var network = Net(Branch("a", "b", 1), Branch("c", "d", 1), Branch("d", "e", 1));
        network.Sources.Add(new ParsedSource("Vsource.south", "c", Here) { VoltagePu = 1.02 });
        network.Loads.Add(Load("e", 7));

        Assert.Contains("'Vsource.south' at bus 'c' feeds 3 nodes with 7 kW of load.", Refusal(network));
        Assert.StartsWith("There is no source 'west'.", Refusal(network, new ImportOptions { Source = "west" }));
        var imported = Reduce(network, new ImportOptions { Source = pick });
        Assert.Equal(
            ("c", 1.02, 2),
            (imported.Feeder.SourceNode, imported.Feeder.SourceVoltagePu, imported.Feeder.Lines.Count)
        );
        imported.WarningOn("as fed from grid: 2 nodes");
    }

    [Fact]
    public void A_second_source_on_the_same_feeder_is_switched_off_with_a_warning()
    {
        var network = Net(Branch("a", "b", 1));
        network.Sources.Add(new ParsedSource("backup", "b", Here));

        Assert.Contains("together with backup", Refusal(network));
        Assert.EndsWith(": backup.", Reduce(network, new ImportOptions { Source = "grid" }).WarningOn("switched off"));
    }

    [Fact]
    public void The_sources_impedance_drops_the_voltage_at_its_own_bus()
    {
        var network = Net(Branch("a", "b", 0));
        network.Sources[0] = network.Sources[0] with { ImpedanceOhm = 1 };
        network.Loads.Add(Load("b", 90));

        var imported = Reduce(network);

        // 0.1 kA through 1 ohm leaves 0.9 kV, and delivers 90 kW.
        Assert.Equal(("grid", 0.9), (imported.Feeder.SourceNode, imported.VoltageAt("a")));
    }

    [Fact]
    public void Generators_that_hold_voltages_get_the_reactive_power_that_does_so()
    {
        var network = Net(Branch("a", "b", 0, 1), Branch("b", "c", 0, 1));
        network.Loads.AddRange([
            Load("b", 0) with
            {
                HeldVoltagePu = 1.02,
            },
            Load("c", 0) with
            {
                HeldVoltagePu = 1.05,
            },
        ]);

        var imported = Reduce(network);

        // Q = V ΔV / X on each side.
        Assert.Equal(-1.05 * 30, imported.PowerAt("c").Kvar, 3);
        Assert.Equal(-1.02 * (20 - 30), imported.PowerAt("b").Kvar, 3);
    }

    [Fact]
    public void A_voltage_that_cannot_be_held_is_said_so()
    {
        var network = Net(Branch("a", "b", 0), Branch("b", "c", 1));
        network.Loads.Add(Load("b", -5) with { HeldVoltagePu = 1.02 });

        var imported = Reduce(network);

        Assert.Equal((-5, 0), imported.PowerAt("b"));
        imported.WarningOn("no reactive power was found");
    }

    [Fact]
    public void The_band_is_the_callers_else_the_files_else_ten_per_cent()
    {
        var network = Net(Branch("a", "b", 1), Branch("a", "c", 1), Branch("a", "d", 1));
        foreach (var (i, min, max) in new[] { (1, 0.94, 1.06), (2, 0.94, 1.06), (3, 1, 1) })
            network.Buses[i] = network.Buses[i] with { MinVoltagePu = min, MaxVoltagePu = max };

        var own = Reduce(network);
        var set = Reduce(
            network,
            new ImportOptions
            {
                MinVoltagePu = 0.97,
                MaxVoltagePu = 1.01,
                SourceVoltagePu = 1.03,
                Id = "mine",
            }
        );

        Assert.Equal(
            (0.94, 1.06, 0.9, 1.1),
            (
                own.Feeder.MinVoltagePu,
                own.Feeder.MaxVoltagePu,
                own.NodeNamed("d").MinVoltagePu,
                own.NodeNamed("d").MaxVoltagePu
            )
        );
        Assert.EndsWith("Nodes: d.", own.WarningOn("no usable voltage limits"));
        Assert.Equal(
            (0.97, 1.01, "mine", null),
            (set.Feeder.MinVoltagePu, set.Feeder.MaxVoltagePu, set.Feeder.Id, set.Feeder.Nodes)
        );
        Assert.Contains("by 0.02 pu", set.WarningOn("already outside its band"));
        Assert.Contains("would be above the highest", Refusal(network, new ImportOptions { MinVoltagePu = 1.08 }));
    }

    [Fact]
    public void Only_names_that_cannot_be_ids_are_changed()
    {
        var imported = Reduce(
            Net(
                Branch("a", "x\ty", 1),
                Branch("a", "x_y", 1),
                Branch("a", " Süd 1", 1),
                Branch("a", new string('n', 200), 1)
            )
        );

        Assert.Equal(["x_y~2", "x_y", " Süd 1", new string('n', 128)], imported.Feeder.Lines.Select(line => line.To));
    }

    [Fact]
    public void Warnings_name_a_few_elements_and_count_the_rest()
    {
        var imported = Reduce(
            Net([
                Branch("a", "b", 1),
                .. Enumerable.Range(1, 8).Select(i => Branch("a", $"{i}", 1) with { Open = OpenEnds.To }),
            ])
        );

        Assert.EndsWith(": a1, a2, a3, a4, a5 and 3 more.", imported.WarningOn("Open or out of service"));
    }

    [Fact]
    public void What_makes_no_feeder_is_refused_by_name()
    {
        var (stray, electronic) = (Net(Branch("a", "b", 1)), Net(Branch("a", "b", 1)));
        stray.Loads.Add(Load("z", 1));
        electronic.Unsupported.Add(new Unsupported("link 1", "b", "a DC line", Here));

        Assert.Contains("The bus 'z' of load is not defined.", Refusal(stray));
        Assert.Contains("cannot represent a DC line: link 1.", Refusal(electronic));
        Assert.Contains("resistance in ohms of ab is -1", Refusal(Net(Branch("a", "b", -1))));
        Assert.Contains("ratio of ab", Refusal(Net(Branch("a", "b", 1) with { Ratio = 27.5 })));
        Assert.Contains("feeds nothing", Refusal(Net(Branch("a", "b", 1) with { Open = OpenEnds.To })));
        Assert.Contains(
            "shift the phase differently",
            Refusal(Net(Branch("a", "b", 1), Branch("a", "b", 1) with { ShiftDegrees = 30 }))
        );
        Assert.Contains(
            "ab changes the voltage",
            Refusal(Net(Branch("b", "a", 0), Branch("a", "b", 1) with { Ratio = 1.05 }))
        );
        Assert.Contains(
            "3 nodes; the limit is 2",
            Refusal(
                Net(Branch("a", "b", 1), Branch("b", "c", 1)),
                new ImportOptions { Limits = new CaseLimits { MaxNodes = 2 } }
            )
        );
    }

    private static ParsedBranch Branch(string from, string to, double r, double x = 0) =>
        new(from + to, from, to, Here) { ImpedanceOhm = new Complex(r, x) };

    private static ParsedLoad Load(string bus, double kw) => new("load", bus, kw, 0, Here);

    /// <summary>At 1 kV, fed at bus a.</summary>
    private static ParsedNetwork Net(params ParsedBranch[] branches)
    {
        var network = new ParsedNetwork();
        network.Buses.AddRange(
            branches
                .SelectMany(branch => new[] { branch.From, branch.To })
                .Distinct()
                .Select(id => new ParsedBus(id, 1, Here))
        );
        network.Branches.AddRange(branches);
        network.Sources.Add(new ParsedSource("grid", "a", Here));
        return network;
    }

    private static ImportedNetwork Reduce(ParsedNetwork network, ImportOptions? options = null) =>
        Reduction.Import(_ => network, options ?? new ImportOptions());

    private static string Refusal(ParsedNetwork network, ImportOptions? options = null) =>
        Assert.Throws<ImportException>(() => Reduce(network, options)).Message;
}
