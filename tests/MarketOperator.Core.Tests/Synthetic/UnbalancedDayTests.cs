using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Synthetic;

namespace MarketOperator.Core.Tests.Synthetic;

public class UnbalancedDayTests
{
    private static readonly BackgroundLoad[] Homes =
    [
        Home("one", "pole", "a"),
        Home("two", "end", "a"),
        Home("three", "end", "b"),
        Home("pump", "end", "bc") with
        {
            Delta = true,
        },
        Home("four", "pole", "c"),
    ];

    [Fact]
    public void Each_load_becomes_a_prosumer_with_its_own_name_node_and_phases()
    {
        var day = FeederDay.Create(Street(1, 80), Homes).Case;

        Assert.Equal(
            Homes.Select(home => (home.Id!, home.Node, home.Phases, home.Delta)).ToHashSet(),
            day.Prosumers.Select(one => (one.Id, one.Node, one.Phases, one.Delta)).ToHashSet()
        );
    }

    [Theory]
    [InlineData("one")]
    [InlineData("flat 1/2")]
    [InlineData(null)]
    public void Names_that_repeat_or_do_not_fit_an_address_give_way_to_numbers(string? name) =>
        Assert.Equal(
            ["site-00001", "site-00002"],
            FeederDay.Create(Street(1, 80), [Homes[0], Home(name, "end", "b")]).Case.Prosumers.Select(one => one.Id)
        );

    [Theory]
    [InlineData(1, 80.0, "50 % of the file's loads")]
    [InlineData(1, null, "50 % of the file's loads")]
    [InlineData(1.08, 80.0, "may rise to 1.1 pu")]
    [InlineData(1, 0.5, "take the place of the file's loads")]
    public void The_inflexible_load_fits_on_each_phase_alone_and_the_solar_does_not(
        double sourcePu,
        double? limitAmps,
        string note
    )
    {
        var (day, notes) = FeederDay.Create(Street(sourcePu, limitAmps), Homes, intervals: 12);

        Assert.Contains(notes, one => one.Contains(note, StringComparison.Ordinal));
        Assert.All(day.Prosumers.GroupBy(one => one.Phases), like => Assert.True(Fits(like, t: 9)));
        Assert.False(Fits(day.Prosumers, t: 6));

        bool Fits(IEnumerable<Bids.Prosumer> prosumers, int t) =>
            PowerFlow.Run(
                new()
                {
                    Feeder = day.Feeder,
                    Background =
                    [
                        .. day.Background,
                        .. prosumers.Select(one =>
                            Home(one.Id, one.Node, one.Phases) with
                            {
                                Delta = one.Delta,
                                LoadKw = -one.Bid.NetSupplyKw[t] + (t > 6 ? one.Bid.CurtailableKw!.Value[t] : 0),
                            }
                        ),
                    ],
                },
                new CaseLimits(),
                new Faults()
            )
                is { Converged: true, WorstVoltage: null, WorstFlow: null };
    }

    private static BackgroundLoad Home(string? id, string node, string? phases) =>
        new()
        {
            Id = id,
            Node = node,
            Phases = phases,
            LoadKw = 1,
        };

    private static Feeder Street(double sourcePu, double? limitAmps)
    {
        return new()
        {
            Id = "street",
            BaseKv = 0.4,
            SourceNode = "kiosk",
            SourceVoltagePu = sourcePu,
            Lines = [Span("kiosk", "pole"), Span("pole", "end")],
        };

        Line Span(string from, string to) =>
            new()
            {
                From = from,
                To = to,
                Conductors = "abcn",
                LimitAmps = limitAmps,
                ROhmMatrix =
                [
                    .. Enumerable
                        .Range(0, 4)
                        .Select(i => Enumerable.Range(0, 4).Select(j => i == j ? 0.1 : 0).ToArray()),
                ],
            };
    }
}
