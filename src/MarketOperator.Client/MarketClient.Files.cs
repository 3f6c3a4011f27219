namespace MarketOperator.Client;

public sealed partial class MarketClient
{
    /// <summary>Replaces the net supply in a prosumer's bid, and keeps its devices.</summary>
    /// <param name="ifVersion">Only if this version of the bid stands; 0 for only if none does.</param>
    public Task<ForecastReport> PutForecastAsync(
        string market,
        string prosumer,
        ForecastFile file,
        int? ifVersion = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<ForecastReport>(
            file.Into(Request.Put($"markets/{market}/forecasts/{prosumer}")).IfVersion(ifVersion),
            ct
        );

    /// <summary>Replaces the net supply in several bids, all or none.</summary>
    public Task<ForecastReport> PostForecastsAsync(string market, ForecastFile file, CancellationToken ct = default) =>
        transport.JsonAsync<ForecastReport>(file.Into(Request.Post($"markets/{market}/forecasts")), ct);

    /// <param name="prosumer">Default: the prices of every node.</param>
    public Task<byte[]> GetPricesCsvAsync(string market, string? prosumer = null, CancellationToken ct = default) =>
        CsvAsync(market, "prices", prosumer, ct);

    /// <param name="prosumer">Default: all of yours.</param>
    public Task<byte[]> GetEnvelopesCsvAsync(string market, string? prosumer = null, CancellationToken ct = default) =>
        CsvAsync(market, "envelopes", prosumer, ct);

    /// <param name="prosumer">Default: all of yours.</param>
    public Task<byte[]> GetSchedulesCsvAsync(string market, string? prosumer = null, CancellationToken ct = default) =>
        CsvAsync(market, "schedules", prosumer, ct);

    /// <summary>Its envelope as a CSIP-AUS DERControlList, in XML.</summary>
    public Task<byte[]> GetDerControlsAsync(string market, string prosumer, CancellationToken ct = default) =>
        transport.BytesAsync(Request.Get($"markets/{market}/csip-aus/{prosumer}/controls"), ct);

    /// <summary>A CSIP-AUS DefaultDERControl, in XML.</summary>
    public Task<byte[]> GetDefaultDerControlAsync(string market, string prosumer, CancellationToken ct = default) =>
        transport.BytesAsync(Request.Get($"markets/{market}/csip-aus/{prosumer}/default-control"), ct);

    /// <summary>Its prices and envelope as an OpenADR 3.1 event, in JSON.</summary>
    public Task<byte[]> GetOpenAdrEventAsync(string market, string prosumer, CancellationToken ct = default) =>
        transport.BytesAsync(Request.Get($"markets/{market}/openadr/events/{prosumer}"), ct);

    /// <summary>A JSON array with an OpenADR 3.1 event for each of your prosumers.</summary>
    public Task<byte[]> ListOpenAdrEventsAsync(string market, CancellationToken ct = default) =>
        transport.BytesAsync(Request.Get($"markets/{market}/openadr/events"), ct);

    private Task<byte[]> CsvAsync(string market, string what, string? prosumer, CancellationToken ct) =>
        transport.BytesAsync(
            (
                prosumer is null
                    ? Request.Get($"markets/{market}/{what}")
                    : Request.Get($"markets/{market}/{what}/{prosumer}")
            ).With("format", "csv"),
            ct
        );
}
