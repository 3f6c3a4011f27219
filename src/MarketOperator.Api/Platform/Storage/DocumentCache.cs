using Microsoft.Extensions.Caching.Memory;

namespace MarketOperator.Api.Storage;

/// <summary>Parsed copies of documents that never change once stored, so it is right on every replica without being told anything.</summary>
internal sealed class DocumentCache : IDisposable
{
    private const long MostBytes = 128 << 20;

    private readonly MemoryCache cache = new(new MemoryCacheOptions { SizeLimit = MostBytes });

    /// <param name="key">Tells apart the documents of type <typeparamref name="T"/>.</param>
    public Task<T> GetAsync<T>(object key, Func<Task<byte[]>> load, Func<byte[], T> parse) => GetAsync(key, async () =>
        {
            var json = await load();
            return (parse(json), json.LongLength);
        });

    public async Task<T> GetAsync<T>(object key, Func<Task<(T Document, long Bytes)>> load) =>
        (await cache.GetOrCreateAsync((typeof(T), key), async entry =>
            {
                (var document, entry.Size) = await load();
                entry.SlidingExpiration = TimeSpan.FromMinutes(1);
                return document;
            }))!;

    public void Dispose() => cache.Dispose();
}
