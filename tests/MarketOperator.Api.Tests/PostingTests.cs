using System.Text.Json;
using MarketOperator.Api.Ledger;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Engines;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Tests;

public sealed class PostingTests
{
    [Theory]
    [InlineData("limitTrading")]
    [InlineData("envelopes")]
    [InlineData("locational")]
    public void A_safe_market_that_fails_after_clearing_keeps_envelopes_that_passed_the_AC_check(string mechanism)
    {
        var json = Valley.Case().With("rules.mechanism", $"\"{mechanism}\"").With("rules.acSafe", "true");
        var market = ValidCase.From(json.Deserialize<MarketCase>(MarketJson.Options)!, new CaseLimits(), new Faults())!;
        var engine = EngineCatalog.Find(EngineCatalog.DefaultName, TimeSpan.FromMinutes(1))!;
        var cleared = Market.Clear(market, engine, TestContext.Current.CancellationToken);

        var failed = cleared.AsFailed("The ledger cannot take it.");

        var passed = cleared
            .Result.Prosumers!.OrderBy(prosumer => prosumer.Id, StringComparer.Ordinal)
            .Select(prosumer => mechanism == "limitTrading" ? prosumer.AllocatedEnvelope : prosumer.Envelope);
        Assert.Equal(
            JsonSerializer.Serialize(passed, MarketJson.Options),
            JsonSerializer.Serialize(
                failed.Allocations.Select(allocation => allocation.AllocatedEnvelope),
                MarketJson.Options
            )
        );
    }
}
