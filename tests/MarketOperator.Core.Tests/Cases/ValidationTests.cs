using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Cases;

public class ValidationTests
{
    private const string Device = "$.prosumers[0].bid.devices[0]";

    private static readonly MarketCase Sound = Case(Chain(1, 1), [At("a", "n1", 0, Van(0, 0)), At("b", "n2", 1)], 2);

    private static readonly Dictionary<string, (string Path, string Says, MarketCase Case)> Broken = new()
    {
        ["a loop"] = ("$.feeder.lines[2]", "loop", WithLine("n2", "n0")),
        ["a line to itself"] = ("$.feeder.lines[2]", "loop", WithLine("n1", "n1")),
        ["an island"] = ("$.feeder.lines[2]", "not connected", WithLine("x", "y")),
        ["a source off the feeder"] = (
            "$.feeder.sourceNode",
            "No line touches",
            Sound with
            {
                Feeder = Sound.Feeder with { SourceNode = "x" },
            }
        ),
        ["a negative resistance"] = ("$.feeder.lines[1].rOhm", "out of range", Sound with { Feeder = Chain(1, -1) }),
        ["a band upside down"] = (
            "$.feeder.minVoltagePu",
            "is above",
            Sound with
            {
                Feeder = Sound.Feeder with { MinVoltagePu = 1.2 },
            }
        ),
        ["no base voltage"] = (
            "$.feeder.baseKv",
            "out of range",
            Sound with
            {
                Feeder = Sound.Feeder with { BaseKv = 0 },
            }
        ),
        ["no intervals"] = (
            "$.horizon.intervals",
            "out of range",
            Sound with
            {
                Horizon = Sound.Horizon with { Intervals = 0 },
            }
        ),
        ["a currency sign"] = (
            "$.rules.currency",
            "three letters",
            Sound with
            {
                Rules = Sound.Rules with { Currency = "€" },
            }
        ),
        ["an unknown node"] = ("$.prosumers[0].node", "no node 'n9'", WithFirst(At("a", "n9", 0))),
        ["an unknown background node"] = (
            "$.background[0].node",
            "no node",
            Sound with
            {
                Background = [new BackgroundLoad { Node = "n9", LoadKw = 1 }],
            }
        ),
        ["a repeated id"] = ("$.prosumers[1].id", "repeated", WithFirst(At("b", "n1", 0))),
        ["a line break in an id"] = ("$.prosumers[0].id", "control character", WithFirst(At("a\nb", "n1", 0))),
        ["a repeated device"] = (
            "$.prosumers[0].bid.devices[1].id",
            "repeated",
            WithFirst(At("a", "n1", 0, Van(0, 0), Van(0, 0)))
        ),
        ["a short series"] = (
            "$.prosumers[0].bid.netSupplyKw",
            "1 numbers for 2 intervals",
            WithFirst(At("a", "n1", new double[] { 1 }))
        ),
        ["no number"] = (
            "$.prosumers[0].bid.netSupplyKw[1]",
            "out of range",
            WithFirst(At("a", "n1", new[] { 1, double.NaN }))
        ),
        ["min above max"] = ($"{Device}.inputs[0].min", "is above max", WithFirst(At("a", "n1", 0, Load(1, 0, -1)))),
        ["a negative weight"] = (
            $"{Device}.inputs[0].weight",
            "out of range",
            WithFirst(At("a", "n1", 0, Load(1, -1)))
        ),
        ["no dynamics"] = ($"{Device}.a", "1 × 1", WithFirst(At("a", "n1", 0, Van(0, 0) with { A = null }))),
        ["a ragged matrix"] = (
            $"{Device}.b",
            "1 × 1",
            WithFirst(
                At(
                    "a",
                    "n1",
                    0,
                    Van(0, 0) with
                    {
                        B =
                        [
                            [1, 2],
                        ],
                    }
                )
            )
        ),
        ["export above import"] = (
            "$.upstream.exportPrice[1]",
            "is above importPrice",
            Sound.Trading(0.2, new[] { 0.1, 0.3 })
        ),
        ["a bottomless sink"] = (
            "$.prosumers[0].bid.curtailableKw",
            "absorb without end",
            (Sound with { Prosumers = [Sound.Prosumers[0]] }).Trading(0.2, -0.1)
        ),
        ["a policy without a connection"] = (
            "$.prosumers[0].maxExportKw",
            "needs maxExportKw",
            (Sound with { Prosumers = [Sound.Prosumers[0]] }).Under(EnvelopePolicy.FairExport)
        ),
    };

    public static TheoryData<string> Names => [.. Broken.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_fault_is_named_with_its_place(string name)
    {
        var fault = Assert.Single(FaultsOf(Broken[name].Case, new CaseLimits()));

        Assert.Equal(Broken[name].Path, fault.Path);
        Assert.Contains(Broken[name].Says, fault.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void All_faults_are_listed_together() =>
        Assert.Equal(3, FaultsOf(WithFirst(At("b", "n9", 0, Load(1, -1))), new CaseLimits()).Count);

    [Fact]
    public void Each_limit_admits_its_own_size_and_refuses_one_more()
    {
        var exact = new CaseLimits
        {
            MaxProsumers = 2,
            MaxNodes = 3,
            MaxIntervals = 2,
            MaxDevicesPerBid = 1,
            MaxStatesPerDevice = 1,
            MaxInputsPerDevice = 1,
            MaxVariables = 24,
        };
        CaseLimits[] tighter =
        [
            exact with
            {
                MaxProsumers = 1,
            },
            exact with
            {
                MaxNodes = 2,
            },
            exact with
            {
                MaxIntervals = 1,
            },
            exact with
            {
                MaxDevicesPerBid = 0,
            },
            exact with
            {
                MaxStatesPerDevice = 0,
            },
            exact with
            {
                MaxInputsPerDevice = 0,
            },
            exact with
            {
                MaxVariables = 23,
            },
        ];

        Assert.NotNull(ValidCase.From(Sound, exact, new Faults()));
        Assert.Equal(
            [
                "$.prosumers",
                "$.feeder.lines",
                "$.horizon.intervals",
                "$.prosumers[0].bid.devices",
                $"{Device}.states",
                $"{Device}.inputs",
                "$.prosumers",
            ],
            tighter.Select(limits => Assert.Single(FaultsOf(Sound, limits)).Path)
        );
    }

    [Fact]
    public void The_deepest_feeder_allowed_is_walked_without_recursion()
    {
        var network = Case(Chain(new Series(0.001).ToArray(19_999)), []).Valid().Network;

        Assert.Equal(1234, ((BalancedTree)network.Model).Fork(19_999, 1234));
    }

    private static IReadOnlyList<Fault> FaultsOf(MarketCase market, CaseLimits limits)
    {
        var faults = new Faults();
        Assert.Null(ValidCase.From(market, limits, faults));
        return faults.Listed;
    }

    private static MarketCase WithFirst(Prosumer prosumer) => Sound with { Prosumers = [prosumer, Sound.Prosumers[1]] };

    private static MarketCase WithLine(string from, string to) =>
        Sound with
        {
            Feeder = Sound.Feeder with
            {
                Lines =
                [
                    .. Sound.Feeder.Lines,
                    new Line
                    {
                        From = from,
                        To = to,
                        ROhm = 1,
                    },
                ],
            },
        };
}
