using System.Text.Json;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Studies;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Json;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>A result without its schedules.</summary>
/// <param name="Incomes">By prosumer, for energy, limits and reactive power together. Empty unless it cleared.</param>
internal sealed record Digest(MarketResult Result, Dictionary<string, double> Incomes)
{
    public bool IsCleared => Result.Status == ResultStatus.Cleared;

    /// <summary>Roughly, for the cache.</summary>
    public long Bytes =>
        100L * Incomes.Count
        + 100L * (Result.Nodes?.Sum(node => 1 + node.Phases?.Count ?? 1) ?? 1) * (Result.EnergyPrice?.Length ?? 1);
}

/// <summary>Clears copies of a stored market as studies, for the operator. Nothing is stored.</summary>
internal sealed class Copies(DocumentCache cache, ServiceSettings settings, FallbackMeter fallbacks)
{
    private Task<MarketCase> CaseAsync(Publication publication, CancellationToken ct) =>
        cache.GetAsync<MarketCase>(KeyOf(publication), async () =>
        {
            await using var json = await publication.OpenCaseAsync();
            return (
                (await JsonSerializer.DeserializeAsync<MarketCase>(json, MarketJson.Options, ct))!,
                16 * publication.Market.BidVariables
            );
        });

    /// <summary>What the market itself published.</summary>
    public Task<Digest> PublishedAsync(Publication publication, CancellationToken ct) =>
        CachedAsync(KeyOf(publication), async () =>
        {
            var summary = await publication.SummaryAsync();
            var schedules = publication
                .Prosumers.Where(row => row.Schedule != null)
                .Select(row => row.Schedule!)
                .AsAsyncEnumerable()
                .Select(Stored.Read<ProsumerResult>);
            return new(
                summary.Status == ResultStatus.Cleared ? await publication.SummaryWithAcAsync() : summary,
                await schedules.ToDictionaryAsync(p => p.Id, p => p.Income(), null, ct)
            );
        });

    /// <param name="change">Tells this copy from the market's others, by value.</param>
    public Task<Digest> ClearAsync(
        Publication publication,
        object change,
        Func<MarketCase, MarketCase> apply,
        CancellationToken ct
    ) => CachedAsync((KeyOf(publication), change), async () =>
        {
            var result = await StudiesApi.ClearAsync(
                apply(await CaseAsync(publication, ct)),
                settings.DefaultEngine(),
                settings,
                fallbacks,
                ct
            );
            return new(
                result with
                {
                    Prosumers = null,
                },
                (result.Prosumers ?? []).ToDictionary(p => p.Id, p => p.Income())
            );
        });

    private static (string, int) KeyOf(Publication publication) => (publication.Market.Id, publication.Market.Attempt);

    private Task<Digest> CachedAsync(object key, Func<Task<Digest>> make) => cache.GetAsync<Digest>(key, async () =>
        {
            var digest = await make();
            return (digest, digest.Bytes);
        });
}
