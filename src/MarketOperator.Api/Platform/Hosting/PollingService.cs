namespace MarketOperator.Api.Hosting;

/// <summary>
/// A step that every replica repeats for as long as it runs, whatever the step throws. A <see cref="WorkerLoop"/> differs in that
/// only workers run it, and it can be woken.
/// </summary>
internal abstract partial class PollingService(TimeSpan pause, ILogger logger) : BackgroundService
{
    private static readonly TimeSpan PauseAfterError = TimeSpan.FromSeconds(2);

    protected abstract Task StepAsync(CancellationToken ct);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (var isFailing = false; !stoppingToken.IsCancellationRequested; )
        {
            try
            {
                await Task.Delay(isFailing && pause < PauseAfterError ? PauseAfterError : pause, stoppingToken);
                await StepAsync(stoppingToken);
                isFailing = false;
            }
            catch (Exception error)
            {
                // Once for an outage, however long.
                if (!isFailing && !stoppingToken.IsCancellationRequested)
                    LogFailure(logger, GetType().Name, error);
                isFailing = true;
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Chore} could not go on, and will keep trying")]
    private static partial void LogFailure(ILogger logger, string chore, Exception error);
}
