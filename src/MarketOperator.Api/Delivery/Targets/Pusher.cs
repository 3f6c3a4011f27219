using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Webhooks;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Targets;

/// <summary>
/// Makes one attempt at a target. It sends the difference between what the server holds and the timelines as they are now,
/// so repeating it doubles nothing, and an old delivery brings nothing old.
/// </summary>
internal sealed partial class Pusher(
    Outbox outbox,
    FeederTimelines timelines,
    Dialer dialer,
    SecretBox box,
    ServiceSettings settings,
    TimeProvider clock,
    ILogger<Pusher> logger
) : IDisposable
{
    /// <summary>An attempt may take as long as so many requests may.</summary>
    public const int TimeoutsInAttempt = 8;

    /// <summary>For so many more, a write without an answer is taken to be under way.</summary>
    public const int TimeoutsToSettle = 2;

    private readonly HttpClient http = new(
        new GuardedConnections(TargetChecks.PolicyOf(settings), dialer).CreateHandler(
            TimeSpan.FromSeconds(settings.Webhooks.TimeoutSeconds)
        )
    )
    {
        Timeout = TimeSpan.FromSeconds(settings.Webhooks.TimeoutSeconds),
        MaxResponseContentBufferSize = 64 << 20,
    };

    public async Task PushAsync(Lease lease, TargetRow target, CancellationToken ct)
    {
        var began = Stored.Instant(clock.GetUtcNow());
        var push = new Push(target, PushedTimeline.WholeSecond(began));
        var deadline = lease.Until - http.Timeout * TimeoutsToSettle;
        using var timeLimit = new CancellationTokenSource(http.Timeout * TimeoutsInAttempt, clock);
        using var end = CancellationTokenSource.CreateLinkedTokenSource(ct, timeLimit.Token);
        var attempt = new Attempt(began, null, null);
        try
        {
            var login = Login.Open(target.SealedLogin, box.Open(lease.Webhook.Secret, lease.Webhook.ToKey()));
            var connection = new TargetConnection(http, push, WriteAsync, end.Token);
            await (
                target.Kind == TargetKind.Envoy
                    ? new EnvoyPush(push, connection).RunAsync(login, ReadAsync)
                    : new VtnPush(push, connection).RunAsync(login, ReadAsync)
            );
        }
        catch (PushException error)
        {
            attempt = new(began, error.Status, error.Message, error.RetryAfterSeconds);
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            if (!timeLimit.IsCancellationRequested)
                LogFault(target.Id, error);
            attempt = attempt with
            {
                Error =
                    timeLimit.IsCancellationRequested ? "The attempt ran out of time. The next goes on from there."
                    : error is LockedSecretException ? error.Message
                    : "The service could not prepare the envelopes. Its log says why.",
            };
        }

        await outbox.RecordAsync(lease, push, attempt, ct);
        LogNews(push, attempt);

        Task<List<ProsumerTimeline>> ReadAsync() => timelines.ReadAsync(push, end.Token);

        async Task<HttpResponseMessage> WriteAsync(Func<Task<HttpResponseMessage>> send)
        {
            // A process that was paused, or a target that was deleted, must not write after its successor.
            if (!await outbox.HoldsAsync(lease, end.Token) || clock.GetUtcNow() >= deadline)
                throw new PushException("The attempt lost its turn. The next goes on from there.");
            HttpResponseMessage? response = null;
            try
            {
                return response = await send();
            }
            finally
            {
                // A proxy that gives up says nothing of the server behind it.
                if ((int?)response?.StatusCode is null or 502 or 504)
                    push.QuietUntil = Stored.Instant(clock.GetUtcNow() + http.Timeout * TimeoutsToSettle);
            }
        }
    }

    public void Dispose() => http.Dispose();

    // A finding goes when its time is over, so the log is its record.
    private void LogNews(Push push, Attempt attempt)
    {
        var before = push.Target;
        if (attempt.Error is not null && attempt.Error != before.LastError)
            LogFailing(before.Id, attempt.Error);
        var known = TargetQueries.Read(before.Findings).Select(old => (old.Kind, old.Prosumer)).ToHashSet();
        foreach (
            var news in (push.Findings ?? [])
                .Where(each => !known.Contains((each.Kind, each.Prosumer)))
                .GroupBy(each => each.Kind)
        )
            LogFindings(
                before.Id,
                news.Count(),
                news.Key,
                string.Join(", ", news.Take(20).Select(each => each.Prosumer))
            );
    }

    [LoggerMessage(LogLevel.Warning, "Envelopes do not reach the target {Target}. {Reason}")]
    private partial void LogFailing(string target, string reason);

    [LoggerMessage(LogLevel.Warning, "The target {Target} has {Count} new findings of the kind {Kind}: {Prosumers}")]
    private partial void LogFindings(string target, int count, FindingKind kind, string prosumers);

    [LoggerMessage(LogLevel.Error, "The envelopes for the target {Target} could not be prepared")]
    private partial void LogFault(string target, Exception error);
}
