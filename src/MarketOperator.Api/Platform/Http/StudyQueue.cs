using System.Diagnostics.Metrics;
using System.Threading.RateLimiting;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Telemetry;

namespace MarketOperator.Api.Http;

/// <summary>
/// Runs a few requests at a time, in the order they came. An aggregator has one place in the queue, and its other
/// requests wait behind that one, so aggregators take turns however many each sends.
/// </summary>
internal sealed class StudyQueue : IDisposable
{
    private readonly StudiesSettings settings;
    private readonly TimeProvider clock;
    private readonly ConcurrencyLimiter turns;
    private readonly PartitionedRateLimiter<string> places;
    private readonly Counter<long> refusals;
    private int waiting;
    private int running;

    public StudyQueue(ServiceSettings service, TimeProvider clock, IMeterFactory meters)
    {
        (settings, this.clock) = (service.Studies, clock);
        turns = new(new() { PermitLimit = settings.Concurrency, QueueLimit = settings.QueueLength });
        places = PartitionedRateLimiter.Create<string, string>(aggregator =>
            RateLimitPartition.GetConcurrencyLimiter(aggregator, _ =>
                new() { PermitLimit = 1, QueueLimit = settings.AggregatorQueueLength }
            )
        );

        var meter = meters.Create(TelemetrySetup.Name);
        meter.CreateObservableUpDownCounter(
            "market_operator.studies.waiting",
            () => Waiting,
            "{request}",
            "Requests in the study queue."
        );
        meter.CreateObservableUpDownCounter(
            "market_operator.studies.running",
            () => Running,
            "{request}",
            "Requests that have their turn."
        );
        refusals = meter.CreateCounter<long>(
            "market_operator.studies.refused",
            "{request}",
            "Requests for which the study queue had no room."
        );
    }

    public int Waiting => Volatile.Read(ref waiting);

    public int Running => Volatile.Read(ref running);

    public async Task RunAsync(HttpContext http, RequestDelegate next)
    {
        var aggregator = Caller.Of(http)?.Aggregator;
        using var place = aggregator is null
            ? null
            : await WaitAsync(
                places.AcquireAsync(aggregator, 1, http.RequestAborted),
                StatusCodes.Status429TooManyRequests,
                "This aggregator has too many requests in the study queue. Send the next when one is answered."
            );
        using var turn = await WaitAsync(
            turns.AcquireAsync(1, http.RequestAborted),
            StatusCodes.Status503ServiceUnavailable,
            "The study queue is full. Try again shortly."
        );
        Interlocked.Increment(ref running);
        try
        {
            await (aggregator is null ? next(http) : RunInTimeAsync(http, next));
        }
        finally
        {
            Interlocked.Decrement(ref running);
        }
    }

    public void Dispose()
    {
        places.Dispose();
        turns.Dispose();
    }

    private async Task<RateLimitLease> WaitAsync(ValueTask<RateLimitLease> asked, int status, string refusal)
    {
        using var span = asked.IsCompleted ? null : TelemetrySetup.Source.StartActivity("wait in the study queue");
        var queued = asked.IsCompleted ? 0 : 1;
        Interlocked.Add(ref waiting, queued);
        try
        {
            if (await asked is { IsAcquired: true } lease)
                return lease;
            refusals.Add(1);
            throw Refuse.With(status, refusal);
        }
        finally
        {
            Interlocked.Add(ref waiting, -queued);
        }
    }

    // A body that trickles in, or an answer that is not read, would hold a turn just as a long solve does.
    private async Task RunInTimeAsync(HttpContext http, RequestDelegate next)
    {
        var aborted = http.RequestAborted;
        using var deadline = new CancellationTokenSource(TimeSpan.FromSeconds(settings.AggregatorTurnSeconds), clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(aborted, deadline.Token);
        http.RequestAborted = either.Token;
        try
        {
            await next(http);

            // The serializer stops without a word when it is cancelled, and half an answer must not look whole.
            if (deadline.IsCancellationRequested)
                http.Abort();
        }
        catch (Exception error)
            when (error is OperationCanceledException or IOException
                && deadline.IsCancellationRequested
                && !http.Response.HasStarted
            )
        {
            throw Refuse.With(
                StatusCodes.Status422UnprocessableEntity,
                FormattableString.Invariant(
                    $"The request was not received and answered within {settings.AggregatorTurnSeconds} s (MarketOperator__Studies__AggregatorTurnSeconds)."
                )
            );
        }
        finally
        {
            http.RequestAborted = aborted;
        }
    }
}
