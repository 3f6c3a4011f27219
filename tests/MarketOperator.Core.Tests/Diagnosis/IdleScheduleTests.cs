using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Results;
using MarketOperator.Core.Synthetic;

namespace MarketOperator.Core.Tests.Diagnosis;

public sealed class IdleScheduleTests
{
    [Fact]
    public void A_bid_that_passes_the_quick_test_has_a_schedule_that_the_engine_finds_too()
    {
        var (passed, others) = (0, 0);
        foreach (var market in Enumerable.Range(0, 60).Select(RandomMarket.Of))
        {
            // Alone on a feeder without limits, and with tighter connections than the generator gives.
            var free = market.Feeder with
            {
                Lines = [.. market.Feeder.Lines.Select(line => line with { ROhm = 0, XOhm = 0, LimitKw = null })],
            };
            foreach (
                var prosumer in market
                    .Prosumers.Take(4)
                    .Select((p, i) => p with { MaxImportKw = i * market.SizeKw(), MaxExportKw = 3 * market.SizeKw() })
            )
            {
                if (!BidCheck.IsPlainlyFeasible(prosumer, market.Horizon))
                {
                    others++;
                    continue;
                }
                passed++;
                var alone = market with
                {
                    Feeder = free,
                    Prosumers = [prosumer],
                    Upstream = new() { ImportPrice = 0.3, ExportPrice = 0.1 },
                };
                Assert.Equal(ResultStatus.Cleared, alone.Run().Result.Status);
            }
        }

        Assert.All([passed, others], count => Assert.InRange(count, 20, 240));
    }

    [Fact]
    public void Ordinary_homes_pass_it()
    {
        var town = Town.Create(100, 10);

        Assert.InRange(town.Prosumers.Count(home => BidCheck.IsPlainlyFeasible(home, town.Horizon)), 95, 100);
    }
}
