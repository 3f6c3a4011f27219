using MarketOperator.Api.Forecasts;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.StandingBids;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Rolling;
using MarketOperator.Formats.Networks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Outlooks;

/// <summary>Checks and stores forecasts and states, all or none. A route takes it with [AsParameters].</summary>
internal sealed record OutlookIntake(Caller Caller, MarketDb Db, ServiceSettings Settings, CancellationToken Aborted)
{
    // A month of five-minute intervals.
    private const int MostValues = 31 * 288;

    // Enough for the one that a gate needs, however many were sent for later.
    private const int ReportsKept = 12;

    private const int MostRepeats = 100;

    public async Task<Receipt> TakeAsync(List<Addressed<TimedForecast>> forecasts)
    {
        var faults = new Faults();
        foreach (var (_, _, forecast, path) in forecasts)
        {
            Instants.Check(forecast.Start, $"{path}.start", faults);
            CaseRules.CheckForecast(
                forecast.IntervalMinutes,
                forecast.NetSupplyKw,
                forecast.CurtailableKw,
                MostValues,
                path,
                faults
            );
        }

        Refuse.IfAny(faults);
        await using var change = await BeginAsync();
        var (registered, standing) = await LookUpAsync(forecasts);
        var spans = forecasts.ToLookup(each => each.Prosumer, each => SpanOf(each.Document));
        if (forecasts.Count > 0)
            await ReplaceAsync(spans, registered);
        await change.CommitAsync(Aborted);

        var warnings = new ImportWarnings();
        foreach (var (id, prosumer) in registered)
        {
            if (!standing.ContainsKey(id))
                warnings.Add("These have no standing bid, so their forecasts enter no market yet", id);
            if (
                spans[id]
                    .Any(span =>
                        span.NetSupplyKw.Max() > 10 * prosumer.MaxExportKw + 50
                        || -span.NetSupplyKw.Min() > prosumer.MaxImportKw
                    )
            )
                warnings.Add("These forecasts are larger than their connections. Check their unit and direction", id);
        }

        return new(registered.Count, warnings.ToList());
    }

    public async Task<Receipt> TakeAsync(List<Addressed<StateReport>> reports)
    {
        await using var change = await BeginAsync();
        var (registered, standing) = await LookUpAsync(reports);
        var (faults, warnings) = (new Faults(), new ImportWarnings());
        var bids = standing.ToDictionary(each => each.Key, each => Stored.Read<StandingBid>(each.Value));
        foreach (var (prosumer, _, report, path) in reports)
            Check(report, bids.GetValueOrDefault(prosumer)?.Bid, path, faults);
        Refuse.IfAny(faults);

        string[] ids = [.. registered.Keys];
        var stored = await Db.Set<StateRow>()
            .Where(row => EF.Parameter(ids).Contains(row.ProsumerId))
            .ToDictionaryAsync(row => row.ProsumerId, Aborted);
        foreach (var own in reports.GroupBy(each => each.Prosumer, each => each.Document))
        {
            var (owner, before) = (registered[own.Key].AggregatorId, stored.GetValueOrDefault(own.Key));
            var all = (before?.AggregatorId == owner ? before.Read() : []).Concat(
                own.SelectMany(report => report.Devices.Select(device => new Measurement(report.At, device)))
            );
            var kept = all.Reverse()
                .DistinctBy(each => (each.Device.Id, each.At))
                .GroupBy(each => each.Device.Id)
                .Take(Settings.Limits.MaxDevicesPerBid)
                .SelectMany(device => device.Take(ReportsKept))
                .Reverse()
                .ToList();
            Db.Entry(new StateRow(own.Key, owner, Stored.Write(kept))).State = before is null
                ? EntityState.Added
                : EntityState.Modified;
            if (bids.GetValueOrDefault(own.Key)?.CarryState != true)
                warnings.Add(
                    "These have no standing bid with carryState, so their states enter no market yet",
                    own.Key
                );
        }

        await change.CommitAsync(Aborted);
        return new(registered.Count, warnings.ToList());
    }

    private static ForecastSpan SpanOf(TimedForecast forecast) =>
        new(
            forecast.Start,
            forecast.Start.AddMinutes(forecast.NetSupplyKw.Length * forecast.IntervalMinutes),
            forecast.Start,
            forecast.IntervalMinutes,
            forecast.NetSupplyKw,
            forecast.CurtailableKw
        );

    private void Check(StateReport report, Bid? bid, string path, Faults faults)
    {
        Instants.Check(report.At, $"{path}.at", faults);
        if (report.Devices.Count == 0 || report.Devices.Count > Settings.Limits.MaxDevicesPerBid)
        {
            faults.Add($"{path}.devices", $"Give from 1 to {Settings.Limits.MaxDevicesPerBid} devices.");
            return;
        }

        HashSet<string> seen = [];
        foreach (var (d, measured) in report.Devices.Index())
        {
            var (device, at, before) = (
                bid?.Devices.FirstOrDefault(each => each.Id == measured.Id),
                $"{path}.devices[{d}]",
                faults.Count
            );
            measured.Check(device, at, faults);
            if (faults.Count > before)
                continue;
            if (!seen.Add(measured.Id))
                faults.Add($"{at}.id", $"The device '{measured.Id}' is repeated.");
            else if (bid is { Devices.Count: > 0 } && device is null)
                faults.Add(
                    $"{at}.id",
                    $"The standing bid has no device '{measured.Id}'. It has {ImportWarnings.Some(bid.Devices.Select(each => each.Id))}."
                );
        }
    }

    /// <summary>An aggregator waits only for itself and the operator.</summary>
    private async Task<Change> BeginAsync()
    {
        var change = await Db.ChangeAsync($"outlooks/{Caller.Aggregator}", Aborted);
        try
        {
            await (
                Caller.IsOperator ? Db.AlsoLockAsync("outlooks", Aborted) : Db.AlsoShareLockAsync("outlooks", Aborted)
            );
            return change;
        }
        catch
        {
            await change.DisposeAsync();
            throw;
        }
    }

    /// <returns>With the standing bids of their present owners.</returns>
    private async Task<(
        Dictionary<string, ProsumerRow> Registered,
        Dictionary<string, byte[]> Standing
    )> LookUpAsync<T>(List<Addressed<T>> documents)
    {
        if (documents.Count > Settings.Limits.MaxProsumers)
            throw Refuse.Invalid(
                "$",
                $"There are {documents.Count} items; the limit is {Settings.Limits.MaxProsumers}."
            );
        if (documents.CountBy(each => each.Prosumer).Any(count => count.Value > MostRepeats))
            throw Refuse.Invalid("$", $"A prosumer may have at most {MostRepeats} items in a batch.");

        var registered = await Db.ProsumersAsync(
            documents.ConvertAll(each => (each.Prosumer, each.ProsumerPath)),
            Caller,
            Aborted
        );
        var (ids, all) = (registered.Keys.ToArray(), Db.Set<StandingBidRow>());
        var latest = await all.Where(row =>
                EF.Parameter(ids).Contains(row.ProsumerId)
                && row.Document != null
                && !all.Any(later => later.ProsumerId == row.ProsumerId && later.Version > row.Version)
            )
            .ToListAsync(Aborted);
        return (
            registered,
            latest
                .Where(row => row.AggregatorId == registered[row.ProsumerId].AggregatorId)
                .ToDictionary(row => row.ProsumerId, row => row.Document!)
        );
    }

    /// <summary>Each span cuts its time out of those before it.</summary>
    private async Task ReplaceAsync(ILookup<string, ForecastSpan> spans, Dictionary<string, ProsumerRow> registered)
    {
        var (ids, all) = (registered.Keys.ToArray(), spans.SelectMany(own => own).ToList());
        var (from, until) = (Stored.Instant(all.Min(span => span.From)), Stored.Instant(all.Max(span => span.Until)));
        var touched = Db.Set<ForecastRow>()
            .Where(row => EF.Parameter(ids).Contains(row.ProsumerId) && row.Until > from && row.From < until);
        var earlier = (await touched.ToListAsync(Aborted)).ToLookup(row => row.ProsumerId);
        await touched.ExecuteDeleteAsync(Aborted);
        foreach (var own in spans)
        {
            var owner = registered[own.Key].AggregatorId;
            var kept = earlier[own.Key].Where(row => row.AggregatorId == owner).Select(row => row.Read()).ToList();
            foreach (var span in own)
                kept = [.. kept.SelectMany(old => old.Without(span.From, span.Until)), span];
            Db.AddRange(
                kept.Where(span => (span.Until - span.From).TotalMilliseconds >= 1)
                    .Select(span => ForecastRow.Of(own.Key, owner, span))
            );
        }
    }
}
