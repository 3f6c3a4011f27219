using MarketOperator.Api.Bids;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Forecasts;

/// <summary>From an upload to each prosumer's forecast on a market's intervals, and the report of what became of them.</summary>
internal sealed class ForecastIntake(MarketDb db, BidReviser reviser, ServiceSettings settings, TimeProvider clock)
{
    /// <param name="prosumer">Null for a portfolio.</param>
    /// <param name="beforeReplacing">Gets the version that each bid replaces, and may refuse.</param>
    public async Task<ForecastReport> TakeAsync(
        string marketId,
        string? prosumer,
        Upload upload,
        IQueryCollection parameters,
        Caller caller,
        Action<int?> beforeReplacing,
        CancellationToken ct
    )
    {
        var market = await db.MarketAsync(marketId, caller, ct);
        var candidates = prosumer is null
            ? caller.Own(db.Set<ProsumerRow>()).Where(row => row.FeederId == market.FeederId)
            : caller.Own(db.Set<ProsumerRow>()).Where(row => row.Id == prosumer);
        var ids = await candidates.Select(row => row.Id).ToHashSetAsync(ct);
        if (prosumer is not null && ids.Count == 0)
            throw Refuse.NotFound($"prosumer '{prosumer}'");

        var horizon = market.ReadTerms().Horizon;
        var query = ForecastQuery.Read(parameters, horizon, isPortfolio: prosumer is null);
        var (options, faults) = (
            query.File with
            {
                Prosumers = ids,
                Registered = await candidates.ByMeterAsync(ct),
            },
            new Faults()
        );
        if (!options.WholeFile)
            BidIntake.RequireOpenGate(market, clock.GetUtcNow());
        var file = await Computation.RunAsync(
            () => MeterImport.Read(upload.Bytes, upload.Name, options, faults, upload.Reserve),
            ct
        ) ?? throw Refuse.With(StatusCodes.Status422UnprocessableEntity, faults);
        if (options.WholeFile)
        {
            var series = await Computation.RunAsync(
                () =>
                    file
                        .Meters.Values.SelectMany(channels => channels)
                        .Select(channel => DaysOf(file, channel, faults))
                        .ToList(),
                ct
            );
            return Report(file, isDryRun: true) with { Series = series, Faults = faults.Listed };
        }

        var owners = prosumer is null ? Ownership.OfPortfolio(file, options) : Ownership.OfOne(file, prosumer, options);
        if ((long)file.Meters.Count * horizon.Intervals > settings.Limits.MaxVariables)
            throw Refuse.Invalid(
                upload.Name,
                $"Its meters times the market's intervals pass the limit of {settings.Limits.MaxVariables} variables."
            );
        var forecasts = await Computation.RunAsync(
            () => owners.Select(meters => (meters.Key, Forecast: file.Resample(meters, faults))).ToList(),
            ct
        );
        if (
            !faults.Any
            && query.Curtailable == Curtailment.Generation
            && forecasts.TrueForAll(one => one.Forecast.GenerationKw is null)
        )
            faults.Add(
                "?curtailable",
                "The file has no series of generation. What a meter exports is less than that: for it, give surplus."
            );
        if (query.Curtailable is not null && forecasts.Exists(one => one.Forecast.CurtailableKw is not null))
            faults.Add(
                "?curtailable",
                "The file says what is curtailable. Leave this out, or leave that series out with ?columns=."
            );
        Refuse.IfAny(faults);

        var revised = await reviser.ReviseAsync(marketId, forecasts, query, caller, beforeReplacing, file.Warnings, ct);
        return Report(file, query.IsDryRun) with
        {
            From = file.Span.From,
            Until = file.Span.Until,
            Items = revised.Select(one =>
                one.Revision.ToDocument(one.Version, horizon, inFull: query.IsDryRun || prosumer is not null)
            ),
        };
    }

    private static ForecastReport Report(MeterFile file, bool isDryRun) =>
        new(
            isDryRun,
            file.Formats,
            file.Settled.Select(one => new Convention(one.Name, one.Value, one.From)),
            file.Warnings.ToList()
        );

    private static MeterSeries DaysOf(MeterFile file, Channel channel, Faults faults) =>
        MeterSeries.Of(channel) with
        {
            Days = file.Days(channel, faults).Select(day => new MeterDay(day.Date, day.Hours, day.Kwh)),
        };
}
