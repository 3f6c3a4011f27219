using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using static MarketOperator.Core.Tests.Unbalanced.Streets;

namespace MarketOperator.Core.Tests.Unbalanced;

public sealed class PhaseRulesTests
{
    private static readonly Line Spur = Wires("s", "end", "an", 1);
    private static readonly Line Balanced = new()
    {
        From = "s",
        To = "other",
        ROhm = 1,
    };
    private static readonly string[] Delta = ["ab", "bc", "ca"];

    private static readonly Dictionary<string, (Feeder Feeder, BackgroundLoad? Load, string Path)> Bad = new()
    {
        ["2 rows of 2"] = (
            Street(
                Spur with
                {
                    XOhmMatrix =
                    [
                        [1, 0],
                        [0],
                    ],
                }
            ),
            null,
            "feeder.lines[0].xOhmMatrix"
        ),
        ["symmetric"] = (
            Street(
                Spur with
                {
                    ROhmMatrix =
                    [
                        [1, 0.1],
                        [0.2, 1],
                    ],
                }
            ),
            null,
            "feeder.lines[0].rOhmMatrix[1][0]"
        ),
        ["for a, b and c"] = (Street(Spur) with { SourcePhases = [new(1, 0)] }, null, "feeder.sourcePhases"),
        ["singular"] = (Street(Spur with { ROhmMatrix = Matrix(2, 0.3, 0.3) }), null, "feeder.lines[0].rOhmMatrix"),
        ["out of range"] = (
            Street(
                Spur with
                {
                    ROhmMatrix =
                    [
                        [-1, 0],
                        [0, 1],
                    ],
                }
            ),
            null,
            "feeder.lines[0].rOhmMatrix[0][0]"
        ),
        ["at most once"] = (Street(Spur with { Conductors = "aa" }), null, "feeder.lines[0].conductors"),
        ["in place of rOhm"] = (Street(Spur with { ROhm = 0 }), null, "feeder.lines[0].rOhm"),
        ["required"] = (Street(new Line { From = "s", To = "end" }), null, "feeder.lines[0].rOhm"),
        ["all lines"] = (Street(Spur, Balanced), null, "feeder.lines[1].conductors"),
        ["'end' has no phase b"] = (Street(Spur, Wires("far", "end", "b", 1)), null, "feeder.lines[1].conductors"),
        ["no neutral"] = (
            Street(Wires("s", "end", "a", 1)) with
            {
                Nodes = [new() { Id = "end", EarthOhm = 1 }],
            },
            null,
            "feeder.nodes[0].earthOhm"
        ),
        ["a neutral floats"] = (Street(Transformed("abcn", Delta, Root3, ["an", "bn", "cn"])), null, "feeder.lines[0]"),
        ["not earthed"] = (Street(Transformed("abc", Delta, 1.7, Delta)), null, "feeder.lines[0]"),
        ["its baseKv"] = (Street(Transformed("a", ["ae"], 10, ["ae"])), null, "feeder.lines[0]"),
        ["closes a loop"] = (Street(Spur) with { Ties = [new("s", "end", "a")] }, null, "feeder.ties[0].conductors"),
        ["no phase c"] = (Street(Spur), Load("end", "c", 1), "background[0].phases"),
        ["two or three phases"] = (Street(Spur), Load("end", null, 1, delta: true), "background[0].delta"),
        ["Only an unbalanced feeder"] = (Street(Balanced), Load("other", "a", 1), "background[0].phases"),
    };

    public static TheoryData<string> Causes => [.. Bad.Keys];

    [Theory, MemberData(nameof(Causes))]
    public void A_fault_names_its_cause_and_place(string cause)
    {
        var ((feeder, load, path), faults) = (Bad[cause], new Faults());

        Assert.Null(PowerFlow.Run(new() { Feeder = feeder, Background = load is null ? [] : [load] }, new(), faults));

        var fault = Assert.Single(faults.Listed);
        Assert.Equal($"$.{path}", fault.Path);
        Assert.Contains(cause, fault.Message, StringComparison.Ordinal);
    }
}
