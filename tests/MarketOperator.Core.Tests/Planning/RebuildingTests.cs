using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;

namespace MarketOperator.Core.Tests.Planning;

public sealed class RebuildingTests
{
    private static readonly StudyTerms Street = new()
    {
        Feeder = new()
        {
            Id = "street",
            BaseKv = 11,
            SourceNode = "grid",
            Nodes =
            [
                new()
                {
                    Id = "kiosk",
                    BaseKv = 0.4,
                    EarthOhm = 0,
                },
                new() { Id = "end", BaseKv = 0.4 },
            ],
            Lines =
            [
                new()
                {
                    From = "grid",
                    To = "kiosk",
                    Conductors = "abcn",
                    LimitAmps = 72,
                    Transformers =
                    [
                        new()
                        {
                            Kva = 50,
                            XPercent = [4],
                            Windings =
                            [
                                new()
                                {
                                    Node = "grid",
                                    Coils = ["ab", "bc", "ca"],
                                    Kv = 11,
                                },
                                new()
                                {
                                    Node = "kiosk",
                                    Coils = ["an", "bn", "cn"],
                                    Kv = 0.4 / Math.Sqrt(3),
                                },
                            ],
                        },
                    ],
                },
                new()
                {
                    Id = "span",
                    From = "kiosk",
                    To = "end",
                    Conductors = "abn",
                    LimitAmps = 100,
                    ROhmMatrix =
                    [
                        [0.25, 0.05, 0.05],
                        [0.05, 0.25, 0.05],
                        [0.05, 0.05, 0.25],
                    ],
                },
            ],
        },
        Customers = [new("lam", "end") { Name = "The Lams", Phases = "a" }],
    };

    [Theory]
    [InlineData("span")]
    [InlineData("end")]
    [InlineData("end..grid")]
    public void Twice_the_conductor_halves_its_own_resistance_and_not_the_earths(string name)
    {
        var lines = Made(new ThickerConductor(name, 2)).Feeder.Lines;

        AssertNear([0.15, 0.05, 0.05], lines[1].ROhmMatrix![0]);
        Assert.Equal(151.57, lines[1].LimitAmps!.Value, 0.01);
        Assert.Same(Street.Feeder.Lines[0], lines[0]);
    }

    [Fact]
    public void A_larger_transformer_has_a_larger_rating()
    {
        var line = Made(new LargerTransformer(null, 100)).Feeder.Lines[0];

        Assert.Equal((100, 144), (line.Transformers![0].Kva, line.LimitAmps!.Value));
    }

    [Fact]
    public void A_tap_moves_the_voltage_beyond_it_by_so_much()
    {
        var flow = PowerFlow.Run(new() { Feeder = Made(new TapChange(null, -2.5)).Feeder }, new(), new())!;

        Assert.Equal(0.975, flow.Nodes![^1].VoltagePu[0], 1e-5);
    }

    [Fact]
    public void A_customer_is_moved_by_its_name() =>
        Assert.Equal("b", Made(new PhaseMove("The Lams", "b")).Customers[0].Phases);

    [Fact]
    public void A_change_that_cannot_be_made_is_refused()
    {
        var faults = new Faults();
        NetworkChange[] changes =
        [
            new ThickerConductor("nowhere", 2),
            new ThickerConductor("kiosk", 2),
            new LargerTransformer("span", 100),
            new TapChange(null, 50),
            new PhaseMove("lam", "c"),
            new PhaseMove("nobody", "a"),
        ];

        Assert.Null(Study.Of(Street with { Changes = changes }, new(), faults));

        Assert.Equal(
            ["conductor", "conductor", "transformer", "tap", "move", "move"],
            faults.Listed.Select(fault => fault.Path)
        );
    }

    private static Rebuilding Made(NetworkChange change)
    {
        var faults = new Faults();
        var rebuilding = new Rebuilding(Street, faults);
        rebuilding.Make(change);
        Assert.Empty(faults.Listed);
        return rebuilding;
    }
}
