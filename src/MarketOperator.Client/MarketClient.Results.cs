namespace MarketOperator.Client;

public sealed partial class MarketClient
{
    /// <exception cref="ConflictException">The market has not cleared.</exception>
    public Task<Prices> GetPricesAsync(string market, CancellationToken ct = default) =>
        transport.JsonAsync<Prices>(Request.Get($"markets/{market}/prices"), ct);

    public Task<ProsumerPrices> GetProsumerPricesAsync(
        string market,
        string prosumer,
        CancellationToken ct = default
    ) => transport.JsonAsync<ProsumerPrices>(Request.Get($"markets/{market}/prices/{prosumer}"), ct);

    /// <summary>The prices, as soon as the market has cleared, whether before this call or after. It waits until it is cancelled.</summary>
    /// <exception cref="MarketNotClearedException">The market is infeasible, failed or cancelled.</exception>
    public async Task<Prices> WaitForPricesAsync(string market, CancellationToken ct = default)
    {
        if (await PricesIfClearedAsync(market, ct).ConfigureAwait(false) is { } published)
            return published;

        // The market is read again once the stream is open, so a clearing shows either there or as an event.
        await foreach (var next in EventStream.FollowAsync(transport, null, ct).ConfigureAwait(false))
        {
            try
            {
                if (
                    (next is not MarketEvent step || step.Data.Market == market)
                    && await PricesIfClearedAsync(market, ct).ConfigureAwait(false) is { } prices
                )
                    return prices;
            }
            catch (UnavailableException error)
            {
                // The next heartbeat or connection asks again.
                await transport.BackOffAsync(error, 1, ct).ConfigureAwait(false);
            }
        }

        throw new System.Diagnostics.UnreachableException();
    }

    /// <param name="allLimits">Adds the share and trade of every constraint.</param>
    public Task<ProsumerEnvelope> GetEnvelopeAsync(
        string market,
        string prosumer,
        bool allLimits = false,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<ProsumerEnvelope>(
            Request.Get($"markets/{market}/envelopes/{prosumer}").With("limits", allLimits ? "all" : null),
            ct
        );

    /// <param name="allLimits">Adds the share and trade of every constraint.</param>
    public IAsyncEnumerable<ProsumerEnvelope> ListEnvelopesAsync(
        string market,
        bool allLimits = false,
        CancellationToken ct = default
    ) =>
        transport.ListAsync<ProsumerEnvelope>(
            Request.Get($"markets/{market}/envelopes").With("limits", allLimits ? "all" : null),
            ct
        );

    public Task<Schedule> GetScheduleAsync(string market, string prosumer, CancellationToken ct = default) =>
        transport.JsonAsync<Schedule>(Request.Get($"markets/{market}/schedules/{prosumer}"), ct);

    public IAsyncEnumerable<Schedule> ListSchedulesAsync(string market, CancellationToken ct = default) =>
        transport.ListAsync<Schedule>(Request.Get($"markets/{market}/schedules"), ct);

    /// <summary>What a prosumer would choose for itself at given prices. Nothing is stored.</summary>
    /// <param name="engine">structured or ortools. Default: the service's setting.</param>
    public Task<BestResponse> FindBestResponseAsync(
        BestResponseQuery query,
        string? engine = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<BestResponse>(
            Request.Post($"best-response").With("engine", engine).WithJson(query) with
            {
                IsChange = false,
            },
            ct
        );

    /// <summary>Your entries in the ledger, in the order of their horizons' starts.</summary>
    public IAsyncEnumerable<LedgerEntry> GetStatementAsync(Period period, CancellationToken ct = default) =>
        transport.ListAsync<LedgerEntry>(Statement(period), ct);

    /// <summary>One for each currency.</summary>
    public async Task<IReadOnlyList<LedgerTotal>> GetStatementTotalsAsync(
        Period period,
        CancellationToken ct = default
    ) =>
        (await transport.JsonAsync<StatementHead>(Statement(period).With("limit", 1), ct).ConfigureAwait(false)).Totals
        ?? [];

    public Task<byte[]> GetStatementCsvAsync(Period period, CancellationToken ct = default) =>
        transport.BytesAsync(Statement(period).With("format", "csv"), ct);

    private static Request Statement(Period period) =>
        Request.Get($"statements").With("from", period.From).With("to", period.To).With("prosumer", period.Prosumer);

    private async Task<Prices?> PricesIfClearedAsync(string market, CancellationToken ct) =>
        await GetMarketAsync(market, ct).ConfigureAwait(false) switch
        {
            { State: MarketStates.Cleared } => await GetPricesAsync(market, ct).ConfigureAwait(false),
            { State: MarketStates.Infeasible or MarketStates.Failed or MarketStates.Cancelled } ended =>
                throw new MarketNotClearedException(ended),
            _ => null,
        };
}
