using MarketOperator.Api.Hosting;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Events;

/// <summary>
/// This process's reader of the events table. It keeps the latest events, and each stream has only its position among them,
/// so a slow stream has no queue that could grow.
/// </summary>
internal sealed class EventFeed(
    IServiceScopeFactory scopes,
    OpenStreams streams,
    ServiceSettings settings,
    ILogger<EventFeed> logger
) : PollingService(TimeSpan.FromSeconds(settings.Events.PollSeconds), logger)
{
    public const int Kept = 512;
    private const int PageSize = 64;

    private readonly Batcher<bool, long> newest = new(async askers =>
    {
        await using var scope = scopes.CreateAsyncScope();
        return
        [
            .. Enumerable.Repeat(
                await scope.ServiceProvider.GetRequiredService<MarketDb>().NewestEventAsync(CancellationToken.None),
                askers.Count
            ),
        ];
    });

    // However many streams are far behind, they take one connection between them, and share the pages they have in common.
    private readonly Batcher<long, Frame[]> older = new(
        async positions =>
        {
            await using var scope = scopes.CreateAsyncScope();
            var events = scope.ServiceProvider.GetRequiredService<MarketDb>().Set<EventRow>();
            Dictionary<long, Frame[]> pages = [];
            foreach (var position in positions.Distinct())
                pages[position] =
                [
                    .. (
                        await events.Where(row => row.Id > position).OrderBy(row => row.Id).Take(PageSize).ToListAsync()
                    ).Select(Frame.Of),
                ];
            return [.. positions.Select(position => pages[position])];
        },
        largestBatch: 32
    );

    private volatile Window window = new([]);

    /// <summary>The id of the newest event in the database, which may be ahead of the feed.</summary>
    public Task<long> NewestAsync() => newest.AskAsync(true);

    /// <summary>The next few events that still exist after a position, in order. If there are none yet, More ends when there may be.</summary>
    public async ValueTask<(Frame[] Frames, Task More)> AfterAsync(long position, CancellationToken ct)
    {
        var present = window;
        var (frames, more) = (present.Frames, present.Replaced.Task);
        if (position >= present.Newest)
            return ([], more);
        if (position + 1 < frames[0].Id)
            return (await older.AskAsync(position).WaitAsync(ct), more);
        var start = (int)(position + 1 - frames[0].Id);
        return (frames[start..Math.Min(start + PageSize, frames.Length)], more);
    }

    protected override async Task StepAsync(CancellationToken ct)
    {
        if (streams.Count == 0)
            return;
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var (present, last) = (window, await db.NewestEventAsync(ct));
        if (last == present.Newest)
            return;

        if (last < present.Newest)
        {
            // The database went back in time. The readers hear of it when they reconnect.
            window = new([]);
            streams.EndAll();
        }
        else
        {
            var after = Math.Max(present.Newest, last - Kept);
            var rows = await db.Set<EventRow>()
                .Where(row => row.Id > after && row.Id <= last)
                .OrderBy(row => row.Id)
                .ToListAsync(ct);
            var joins = rows is [var first, ..] && first.Id == present.Newest + 1;
            window = new([.. (joins ? present.Frames : []).Concat(rows.Select(Frame.Of)).TakeLast(Kept)]);
        }

        present.Replaced.SetResult();
    }

    /// <param name="Frames">With consecutive ids.</param>
    private sealed record Window(Frame[] Frames)
    {
        public TaskCompletionSource Replaced { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public long Newest => Frames is [.., var last] ? last.Id : 0;
    }
}
