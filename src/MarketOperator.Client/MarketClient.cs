namespace MarketOperator.Client;

/// <summary>
/// Everything that an aggregator may ask of the service. One can serve a whole process, from any thread.
/// A call that does not succeed throws a <see cref="MarketOperatorException"/>. A list fetches its pages as it is read.
/// </summary>
public sealed partial class MarketClient
{
    private readonly Transport transport;

    /// <param name="address">Where the service is, without /v1.</param>
    public MarketClient(Uri address, string key, ClientOptions? options = null)
        : this(address, _ => ValueTask.FromResult(key), options) => ArgumentException.ThrowIfNullOrWhiteSpace(key);

    /// <param name="key">Asked before each attempt, for a key that rotates or a token that expires.</param>
    public MarketClient(Uri address, Func<CancellationToken, ValueTask<string>> key, ClientOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(key);
        if (address is not { IsAbsoluteUri: true, Scheme: "http" or "https", Query: "", Fragment: "" })
            throw new ArgumentException("Expected an address such as https://market.example.", nameof(address));
        options ??= new ClientOptions();
        ArgumentOutOfRangeException.ThrowIfLessThan(options.MaxAttempts, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.RetryDelay, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.MaxRetryDelay, TimeSpan.Zero);
        transport = new Transport(address.AbsoluteUri.TrimEnd('/'), key, options);
    }

    public Task<RegisteredProsumer> GetProsumerAsync(string prosumer, CancellationToken ct = default) =>
        transport.JsonAsync<RegisteredProsumer>(Request.Get($"prosumers/{prosumer}"), ct);

    public IAsyncEnumerable<RegisteredProsumer> ListProsumersAsync(
        string? feeder = null,
        CancellationToken ct = default
    ) => transport.ListAsync<RegisteredProsumer>(Request.Get($"prosumers").With("feeder", feeder), ct);

    public Task<Market> GetMarketAsync(string market, CancellationToken ct = default) =>
        transport.JsonAsync<Market>(Request.Get($"markets/{market}"), ct);

    /// <param name="state">One of <see cref="MarketStates"/>.</param>
    public IAsyncEnumerable<Market> ListMarketsAsync(
        string? state = null,
        string? feeder = null,
        string? template = null,
        CancellationToken ct = default
    ) =>
        transport.ListAsync<Market>(
            Request.Get($"markets").With("state", state).With("feeder", feeder).With("template", template),
            ct
        );

    public IAsyncEnumerable<KeySummary> ListKeysAsync(string aggregator, CancellationToken ct = default) =>
        transport.ListAsync<KeySummary>(Request.Get($"aggregators/{aggregator}/keys"), ct);

    /// <summary>Replaces the key that this client uses. Store the new one, and use it before the overlap ends.</summary>
    /// <param name="overlap">How long the old key goes on working. It must outlast the retries, which ask with that key. Default: the service's setting.</param>
    public Task<IssuedKey> RotateKeyAsync(
        string aggregator,
        string keyId,
        TimeSpan? overlap = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<IssuedKey>(
            Request
                .Post($"aggregators/{aggregator}/keys/{keyId}/rotate")
                .With("overlapSeconds", overlap is { } time ? (long)Math.Ceiling(time.TotalSeconds) : null),
            ct
        );
}
