using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Synthetic;
using MarketOperator.Engines;

namespace MarketOperator.Core.Tests.Synthetic;

public class FeederDayTests
{
    [Theory]
    [InlineData(0.4, 1, 0, "sized to congest")]
    [InlineData(0.4, 1, 5, "50 % of the file's loads")]
    [InlineData(0.4, 1, 1e5, "take the place of the file's loads")]
    [InlineData(0.4, 1.05, 0, "may rise to 1.07 pu")]
    [InlineData(0.4, 0.9, 5, "may fall to 0.88 pu")]
    [InlineData(66, 1, 300, "50 % of the file's loads")]
    public void The_day_is_congested_both_ways_and_can_be_made_safe(
        double baseKv,
        double sourcePu,
        double loadKw,
        string note
    )
    {
        var feeder = new Feeder
        {
            Id = "fork",
            BaseKv = baseKv,
            SourceNode = "a",
            SourceVoltagePu = sourcePu,
            Lines =
            [
                new()
                {
                    From = "a",
                    To = "b",
                    ROhm = 0.02,
                    XOhm = 0.06,
                },
                new()
                {
                    From = "b",
                    To = "c",
                    ROhm = 0.2,
                    XOhm = 0.05,
                },
                new()
                {
                    From = "d",
                    To = "b",
                    ROhm = 0.1,
                    LimitKw = 100 * baseKv,
                },
            ],
        };
        BackgroundLoad[] loads =
            loadKw == 0
                ? []
                :
                [
                    new()
                    {
                        Node = "c",
                        LoadKw = loadKw,
                        LoadKvar = loadKw / 3,
                    },
                    new() { Node = "d", LoadKw = 0 },
                    new() { Node = "a", LoadKw = 1 },
                ];

        var (day, notes) = FeederDay.Create(feeder, loads, intervals: 12);
        var market = ValidCase.From(
            day with
            {
                Rules = day.Rules with { AcSafe = true },
            },
            new CaseLimits(),
            new Faults()
        )!;
        var result = Market
            .Clear(
                market,
                EngineCatalog.Find(EngineCatalog.DefaultName, TimeSpan.FromMinutes(5))!,
                TestContext.Current.CancellationToken
            )
            .Result;

        Assert.Contains(notes, one => one.Contains(note, StringComparison.Ordinal));
        Assert.Equal(["c", "d"], day.Prosumers.Select(prosumer => prosumer.Node));
        Assert.Equal(
            (ResultStatus.Cleared, true, 0, 0),
            (result.Status, result.Ac!.Converged, result.Ac.WorstViolationPu, result.Ac.WorstOverloadKva)
        );
        Assert.All((int[])[6, 10], noonOrNight =>
            Assert.Contains(result.LimitPrices!, limit => limit.Price[noonOrNight] > 0)
        );
    }

    [Fact]
    public void A_feeder_without_limits_or_lines_still_gives_a_valid_day()
    {
        var alone = new Feeder
        {
            Id = "bus",
            BaseKv = 0.4,
            SourceNode = "a",
            Lines = [],
        };

        foreach (
            var feeder in new[]
            {
                alone,
                alone with
                {
                    Lines =
                    [
                        new()
                        {
                            From = "a",
                            To = "b",
                            ROhm = 0,
                        },
                    ],
                },
                alone with
                {
                    Lines =
                    [
                        new()
                        {
                            From = "a",
                            To = "b",
                            ROhm = 1,
                            LimitKw = 0,
                        },
                    ],
                },
            }
        )
            Assert.NotNull(ValidCase.From(FeederDay.Create(feeder, []).Case, new CaseLimits(), new Faults()));
    }
}
