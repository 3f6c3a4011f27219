using System.Threading.Channels;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;

namespace MarketOperator.Api.Hosting;

/// <summary>
/// What a worker does again and again: it looks in the tables for what is due. No error ends it, and since the tables say
/// what is left to do, whatever an error or a stop interrupts is found at a later poll, on any worker.
/// </summary>
internal abstract partial class WorkerLoop(
    TimeSpan pause,
    ServiceSettings settings,
    DatabaseWatch database,
    ILogger logger
) : BackgroundService
{
    private static readonly TimeSpan PauseAfterFault = TimeSpan.FromSeconds(5);

    private readonly Channel<bool> wakeUps = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    /// <summary>Brings the next poll forward.</summary>
    public void Wake() => wakeUps.Writer.TryWrite(true);

    protected abstract Task PollAsync(CancellationToken ct);

    protected sealed override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (!settings.IsWorker)
            return;
        await using var timer = new Timer(_ => Wake(), null, TimeSpan.Zero, pause);
        await foreach (var _ in wakeUps.Reader.ReadAllAsync(stoppingToken))
            await TryAsync(() => PollAsync(stoppingToken), stoppingToken);
    }

    /// <summary>After an error it returns only when another try is worthwhile.</summary>
    protected async Task TryAsync(Func<Task> step, CancellationToken stopping)
    {
        try
        {
            await step();
        }
        catch (Exception error)
        {
            stopping.ThrowIfCancellationRequested();
            if (Outage.Is(error))
            {
                await database.SitOutAsync(error, stopping);
                return;
            }

            LogFault(logger, GetType().Name, error);
            await Task.Delay(PauseAfterFault, stopping);
        }
    }

    [LoggerMessage(LogLevel.Error, "The {Routine} could not go on, and will try again")]
    private static partial void LogFault(ILogger logger, string routine, Exception error);
}
