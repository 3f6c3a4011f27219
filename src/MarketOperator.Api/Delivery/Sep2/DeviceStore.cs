using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Formats.Csip;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Sep2;

/// <summary>A registered device, as it is when it asks.</summary>
internal sealed record KnownDevice(string Lfdi, double? MaxImportKw, byte[]? StoredBook, byte[]? StoredReport)
{
    /// <summary>Until its first controls are issued, a moment after it was registered, it may not export.</summary>
    public ControlBook Book =>
        field ??= StoredBook is null
            ? new([], ControlIssuer.DefaultOf(MaxImportKw), 0)
            : Stored.Read<ControlBook>(StoredBook);

    public DeviceReport Report => field ??= DeviceReport.Of(StoredReport);
}

/// <summary>Reads and writes for devices in batches. It keeps nothing, so any replica can answer any request.</summary>
internal sealed class DeviceStore(IServiceScopeFactory scopes)
{
    private const int WritePaceMs = 40;

    // A poll's time is not waited for, and so can be written less often.
    private const int PollPaceMs = 1000;

    private readonly Batcher<string, KnownDevice?> reads = Reader(scopes);
    private readonly Batcher<Edit, bool> reports = new(edits => WriteAsync(scopes, edits), paceMs: WritePaceMs);
    private readonly Batcher<Edit, bool> polls = new(edits => WriteAsync(scopes, edits), paceMs: PollPaceMs);

    public Task<KnownDevice?> FindAsync(string lfdi) => reads.AskAsync(lfdi);

    public Task ChangeAsync(KnownDevice device, Func<DeviceReport, DeviceReport> change) =>
        reports.AskAsync(new(device.Lfdi, row => row.Document = Stored.Write(change(DeviceReport.Of(row.Document)))));

    /// <summary>A device must get its limits even when nothing can be written, so a failure is dropped.</summary>
    public void NotePoll(KnownDevice device, DateTimeOffset now) =>
        _ = polls
            .AskAsync(new(device.Lfdi, row => row.PolledAt = Stored.Instant(now)))
            .ContinueWith(
                failed => failed.Exception,
                CancellationToken.None,
                TaskContinuationOptions.OnlyOnFaulted,
                TaskScheduler.Default
            );

    private static Batcher<string, KnownDevice?> Reader(IServiceScopeFactory scopes)
    {
        var query = EF.CompileAsyncQuery(
            (MarketDb db, List<string> lfdis) =>
                db.Set<ProsumerRow>()
                    .Where(row => lfdis.Contains(row.Lfdi!))
                    .Select(row => new KnownDevice(
                        row.Lfdi!,
                        row.MaxImportKw,
                        db.Set<ControlBookRow>()
                            .Where(book => book.Lfdi == row.Lfdi)
                            .Select(book => book.Document)
                            .FirstOrDefault(),
                        db.Set<DeviceReportRow>()
                            .Where(report => report.Lfdi == row.Lfdi)
                            .Select(report => report.Document)
                            .FirstOrDefault()
                    ))
        );
        return new(async lfdis =>
        {
            await using var scope = scopes.CreateAsyncScope();
            var found = await query(scope.ServiceProvider.GetRequiredService<MarketDb>(), [.. lfdis.Distinct()])
                .ToDictionaryAsync(device => device.Lfdi);
            return [.. lfdis.Select(found.GetValueOrDefault)];
        });
    }

    private static async Task<IReadOnlyList<bool>> WriteAsync(IServiceScopeFactory scopes, IReadOnlyList<Edit> edits)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        string[] lfdis = [.. edits.Select(edit => edit.Lfdi).Distinct()];
        await using var change = await db.ChangeAsync("device-reports", CancellationToken.None);
        var rows = await db.Set<DeviceReportRow>()
            .AsTracking()
            .Where(row => EF.Parameter(lfdis).Contains(row.Lfdi))
            .ToDictionaryAsync(row => row.Lfdi);
        foreach (var (lfdi, apply) in edits)
            apply(rows.GetValueOrDefault(lfdi) ?? (rows[lfdi] = db.Add(new DeviceReportRow { Lfdi = lfdi }).Entity));
        await change.CommitAsync(CancellationToken.None);
        return new bool[edits.Count];
    }

    private sealed record Edit(string Lfdi, Action<DeviceReportRow> Apply);
}
