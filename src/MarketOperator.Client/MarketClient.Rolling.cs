namespace MarketOperator.Client;

public sealed partial class MarketClient
{
    /// <summary>Replaces the net supply of a prosumer's standing bid for the times that the forecast covers, in every later market.</summary>
    public Task<Receipt> PutStandingForecastAsync(
        string prosumer,
        TimedForecast forecast,
        CancellationToken ct = default
    ) => transport.JsonAsync<Receipt>(Request.Put($"prosumers/{prosumer}/forecast").WithJson(forecast), ct);

    /// <summary>The same for several, all or none.</summary>
    public Task<Receipt> PostStandingForecastsAsync(
        IEnumerable<TimedForecast> forecasts,
        CancellationToken ct = default
    ) => transport.JsonAsync<Receipt>(Request.Post($"forecasts").WithJson(forecasts), ct);

    /// <summary>Reports what was measured, for a standing bid that carries its states.</summary>
    public Task<Receipt> PutStateAsync(string prosumer, StateReport report, CancellationToken ct = default) =>
        transport.JsonAsync<Receipt>(Request.Put($"prosumers/{prosumer}/state").WithJson(report), ct);

    /// <summary>The same for several, all or none.</summary>
    public Task<Receipt> PostStatesAsync(IEnumerable<StateReport> reports, CancellationToken ct = default) =>
        transport.JsonAsync<Receipt>(Request.Post($"states").WithJson(reports), ct);

    /// <param name="from">Only the forecast that ends after this. Default: now.</param>
    public Task<StoredOutlook> GetOutlookAsync(
        string prosumer,
        DateTimeOffset? from = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<StoredOutlook>(
            Request.Get($"prosumers/{prosumer}/outlook").With("from", Period.Iso(from)),
            ct
        );

    /// <summary>The envelope to keep. There always is one.</summary>
    /// <param name="at">Default: now.</param>
    public Task<EnvelopeSpan> GetEnvelopeAtAsync(
        string prosumer,
        DateTimeOffset? at = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<EnvelopeSpan>(Request.Get($"prosumers/{prosumer}/envelope").With("at", Period.Iso(at)), ct);

    /// <summary>Each span begins where the one before ends. Default: the next 24 hours.</summary>
    public IAsyncEnumerable<EnvelopeSpan> ListEnvelopeTimelineAsync(
        string prosumer,
        DateTimeOffset? from = null,
        DateTimeOffset? to = null,
        CancellationToken ct = default
    ) =>
        transport.ListAsync<EnvelopeSpan>(
            Request.Get($"prosumers/{prosumer}/envelopes").With("from", Period.Iso(from)).With("to", Period.Iso(to)),
            ct
        );

    /// <summary>It can be read for good, also when the rest of a rolling market has been dropped.</summary>
    public Task<BindingPart> GetBindingPartAsync(string market, CancellationToken ct = default) =>
        transport.JsonAsync<BindingPart>(Request.Get($"markets/{market}/binding"), ct);

    /// <param name="run">Default: the last.</param>
    /// <exception cref="ConflictException">The market has not been settled.</exception>
    public Task<Settlement> GetSettlementAsync(string market, int? run = null, CancellationToken ct = default) =>
        transport.JsonAsync<Settlement>(Request.Get($"markets/{market}/settlement").With("run", run), ct);

    /// <summary>Every version that touches a time, oldest first.</summary>
    public IAsyncEnumerable<StoredReadings> ListMeterReadingsAsync(
        string prosumer,
        DateTimeOffset? from = null,
        DateTimeOffset? to = null,
        CancellationToken ct = default
    ) =>
        transport.ListAsync<StoredReadings>(
            Request
                .Get($"prosumers/{prosumer}/meter-readings")
                .With("from", Period.Iso(from))
                .With("to", Period.Iso(to)),
            ct
        );

    /// <summary>The devices that poll by CSIP-AUS.</summary>
    public IAsyncEnumerable<DeviceView> ListDevicesAsync(string? feeder = null, CancellationToken ct = default) =>
        transport.ListAsync<DeviceView>(Request.Get($"devices").With("feeder", feeder), ct);

    public Task<ProsumerCompliance> GetProsumerComplianceAsync(
        string prosumer,
        Period period,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<ProsumerCompliance>(
            Request.Get($"prosumers/{prosumer}/compliance").With("from", period.From).With("to", period.To),
            ct
        );
}
