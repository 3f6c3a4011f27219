using System.Security.Cryptography;
using System.Text.Json;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Synthetic;
using MarketOperator.Engines;
using MarketOperator.Formats.Json;

namespace MarketOperator.Commands.Tests;

public class PaperDayTests
{
    // Benchmarks are comparable only while this stays the same.
    [Fact]
    public void A_seed_gives_the_same_case_everywhere()
    {
        Assert.Equal("169DD16BD8B53BEC", Fingerprint(PaperDay.Create()));
        Assert.NotEqual(Fingerprint(PaperDay.Create()), Fingerprint(PaperDay.Create(seed: 2)));

        static string Fingerprint(MarketCase day) =>
            Convert.ToHexString(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(day, MarketJson.Options)))[..16];
    }

    [Theory]
    [InlineData(12, 48, 1)]
    [InlineData(13, 24, 2)]
    [InlineData(19, 12, -3)]
    [InlineData(60, 8, 4)]
    public void It_clears_with_a_voltage_at_its_limit(int aggregators, int intervals, int seed)
    {
        var day = ValidCase.From(PaperDay.Create(aggregators, intervals, seed), new CaseLimits(), new Faults())!;

        var result = Market
            .Clear(
                day,
                EngineCatalog.Find(EngineCatalog.DefaultName, TimeSpan.FromMinutes(5))!,
                TestContext.Current.CancellationToken
            )
            .Result;

        Assert.Equal(ResultStatus.Cleared, result.Status);
        Assert.Contains(result.LimitPrices!, limit =>
            limit.Constraint.StartsWith("voltageMax:", StringComparison.Ordinal)
        );
        Assert.Equal(1.05, result.Nodes!.Max(node => node.VoltagePu.Max()), 1e-6);
    }

    [Theory]
    [InlineData(30_000, 24)]
    [InlineData(1_000, 288)]
    [InlineData(1_000, 2)]
    public void Every_aggregator_could_live_on_its_battery_so_any_size_is_feasible(int aggregators, int intervals)
    {
        var day = PaperDay.Create(aggregators, intervals);

        Assert.NotNull(ValidCase.From(day, new CaseLimits(), new Faults()));
        Assert.All(day.Prosumers, prosumer =>
        {
            var battery = (LinearDevice)prosumer.Bid.Devices.Single(device => device.Id == "battery");
            var deficitKw = prosumer.Bid.NetSupplyKw.ToArray(intervals).Select(kw => Math.Max(0, -kw)).ToList();
            Assert.True(deficitKw.Max() <= -battery.Inputs[0].Min[0]);
            Assert.True(
                battery.States[0].Initial - battery.B![0][0] * deficitKw.Sum() >= battery.States[0].Min!.Value[0]
            );
        });
    }
}
