using MarketOperator.Api.Hosting;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Targets;

namespace MarketOperator.Api.Webhooks;

/// <summary>Gives every webhook with deliveries due a task of its own, so that a receiver which hangs delays only itself.</summary>
internal sealed partial class Dispatcher(
    Outbox outbox,
    WebhookSender sender,
    Pusher pusher,
    ServiceSettings settings,
    ILogger<Dispatcher> logger
) : PollingService(TimeSpan.FromSeconds(settings.Events.PollSeconds), logger)
{
    private readonly Dictionary<WebhookKey, Task> busy = [];

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await base.ExecuteAsync(stoppingToken);
        await Task.WhenAll(busy.Values);
    }

    protected override async Task StepAsync(CancellationToken ct)
    {
        foreach (var (key, _) in busy.Where(webhook => webhook.Value.IsCompleted).ToList())
            busy.Remove(key);
        foreach (var key in (await outbox.DueAsync(ct)).Where(key => !busy.ContainsKey(key)))
            busy[key] = Task.Run(() => DeliverAsync(key, ct), CancellationToken.None);
    }

    private async Task DeliverAsync(WebhookKey key, CancellationToken ct)
    {
        try
        {
            while (await outbox.LeaseAsync(key, ct) is { } lease)
            {
                if (lease.Target is { } target)
                    await pusher.PushAsync(lease, target, ct);
                else
                    await outbox.RecordAsync(
                        lease,
                        await Task.WhenAll(
                            lease.Deliveries.Select(delivery => sender.SendAsync(lease.Webhook, delivery.Event, ct))
                        ),
                        ct
                    );
            }
        }
        catch (Exception error)
        {
            if (!ct.IsCancellationRequested)
                LogInterrupted(logger, key.Id, error);
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Deliveries to the webhook {Webhook} were interrupted, and will be taken up again"
    )]
    private static partial void LogInterrupted(ILogger logger, string webhook, Exception error);
}
