using System.Text.Json;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Commands.Demo;

/// <summary>A market day as an operator and its aggregators would live it, each over HTTP with its own key.</summary>
/// <param name="compared">The rules under which the mechanisms are compared.</param>
internal sealed class DemoDay(MarketCase day, Rules compared, DemoClient marketOperator, DemoProgress progress)
{
    public const string Id = "demo";
    public const string Market = $"/v1/markets/{Id}";

    public async Task<(MarketResult Result, Comparison Comparison)> PlayAsync()
    {
        await marketOperator.PutAsync($"/v1/feeders/{Uri.EscapeDataString(day.Feeder.Id)}", day.Feeder);
        var aggregators = await progress.ForEachAsync(
            "Register the aggregators and issue their keys",
            day.Prosumers,
            async prosumer =>
            {
                await marketOperator.PutAsync(
                    $"/v1/aggregators/{prosumer.Id}",
                    new { name = $"Aggregator {prosumer.Id}" }
                );
                await marketOperator.PutAsync(
                    $"/v1/prosumers/{prosumer.Id}",
                    new
                    {
                        aggregator = prosumer.Id,
                        feeder = day.Feeder.Id,
                        prosumer.Node,
                        prosumer.Phases,
                        prosumer.Delta,
                        prosumer.MaxExportKw,
                        prosumer.MaxImportKw,
                    }
                );
                var issued = await marketOperator.PostAsync<JsonElement>($"/v1/aggregators/{prosumer.Id}/keys");
                return (
                    Prosumer: prosumer,
                    Client: marketOperator with
                    {
                        Key = issued.GetProperty("key").GetString()!,
                    }
                );
            }
        );

        await marketOperator.PutAsync(
            Market,
            new
            {
                feeder = day.Feeder.Id,
                day.Horizon,
                day.Rules,
                day.Upstream,
                day.Background,
                gateClosure = DateTimeOffset.UtcNow.AddDays(1),
            }
        );
        await progress.ForEachAsync("Each aggregator posts its bid", aggregators, aggregator =>
            aggregator.Client.PutAsync($"{Market}/bids/{aggregator.Prosumer.Id}", aggregator.Prosumer.Bid)
        );

        var result = await progress.StepAsync("Close the gate, clear and audit", ClearAsync);
        await progress.ForEachAsync(
            "Each aggregator fetches the prices and its envelope",
            aggregators,
            async aggregator =>
            {
                await aggregator.Client.GetAsync<JsonElement>($"{Market}/prices");
                return await aggregator.Client.GetAsync<JsonElement>($"{Market}/envelopes/{aggregator.Prosumer.Id}");
            }
        );

        var comparison = await progress.StepAsync("Clear the same bids under the other mechanisms", async () =>
            await marketOperator.PostAsync<Comparison>(
                "/v1/studies/comparison",
                await marketOperator.GetAsync<MarketCase>($"{Market}/case") with
                {
                    Rules = compared,
                }
            )
        );
        return (result, comparison);
    }

    private async Task<MarketResult> ClearAsync()
    {
        var market = await marketOperator.PostAsync<JsonElement>($"{Market}/clear");
        while (market.GetProperty("state").ValueEquals("clearing"))
        {
            await Task.Delay(100, marketOperator.Cancellation);
            market = await marketOperator.GetAsync<JsonElement>(Market);
        }

        return market.GetProperty("state").ValueEquals("cleared")
            ? await marketOperator.GetAsync<MarketResult>($"{Market}/result?detail=prices")
            : throw new HttpRequestException($"The market did not clear: {market}");
    }
}
