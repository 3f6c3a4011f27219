using System.Diagnostics.Metrics;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Telemetry;
using Microsoft.AspNetCore.Authentication;

namespace MarketOperator.Api.Events;

/// <summary>Counts this process's streams, and ends those whose key or token no longer holds. Streams with the same one share a check.</summary>
internal sealed partial class OpenStreams(
    IServiceScopeFactory scopes,
    ServiceSettings settings,
    IMeterFactory meters,
    ILogger<OpenStreams> logger
) : PollingService(TimeSpan.FromSeconds(settings.Events.RecheckSeconds), logger)
{
    private readonly HashSet<Seat> seats = [];
    private readonly Dictionary<Caller, int> counts = [];

    private readonly UpDownCounter<long> open = meters
        .Create(TelemetrySetup.Name)
        .CreateUpDownCounter<long>("market_operator.events.streams", "{stream}", "Open event streams.");

    public int Count
    {
        get
        {
            lock (seats)
                return seats.Count;
        }
    }

    /// <returns>Null when the caller has as many streams as it may.</returns>
    public Seat? TryOpen(Caller caller, string authorization)
    {
        lock (seats)
        {
            var count = counts.GetValueOrDefault(caller);
            if (count >= settings.Events.MaxStreamsPerCaller)
                return null;
            var seat = new Seat(this, caller, authorization);
            seats.Add(seat);
            counts[caller] = count + 1;
            open.Add(1);
            return seat;
        }
    }

    public void EndAll() => End(Snapshot());

    protected override async Task StepAsync(CancellationToken ct)
    {
        foreach (var sharing in Snapshot().GroupBy(seat => (seat.Caller, seat.Authorization)))
        {
            if (!await HoldsAsync(sharing.Key.Caller, sharing.Key.Authorization, ct))
                End(sharing);
        }
    }

    private async Task<bool> HoldsAsync(Caller caller, string authorization, CancellationToken ct)
    {
        // In a new scope, since a request remembers how its authentication went.
        await using var scope = scopes.CreateAsyncScope();
        var http = new DefaultHttpContext { RequestServices = scope.ServiceProvider, RequestAborted = ct };
        http.Request.Headers.Authorization = authorization;
        try
        {
            http.User = (await http.AuthenticateAsync()).Principal ?? new();
            return Caller.Of(http) == caller;
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            // While the database is away no key is revoked, and nothing happens that a stream could tell.
            if (Outage.Is(error))
                return true;
            LogUnchecked(logger, error);
            return false;
        }
    }

    private Seat[] Snapshot()
    {
        lock (seats)
            return [.. seats];
    }

    private void End(IEnumerable<Seat> ending)
    {
        lock (seats)
        {
            foreach (var seat in ending.Where(seats.Contains))
                _ = seat.Ending.CancelAsync();
        }
    }

    private void Close(Seat seat)
    {
        lock (seats)
        {
            seats.Remove(seat);
            if (--counts[seat.Caller] == 0)
                counts.Remove(seat.Caller);
            open.Add(-1);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The credential of an event stream could not be checked, so the stream ends")]
    private static partial void LogUnchecked(ILogger logger, Exception error);

    /// <summary>One stream's place. Disposing gives it up.</summary>
    internal sealed class Seat(OpenStreams streams, Caller caller, string authorization) : IDisposable
    {
        public Caller Caller => caller;

        public string Authorization => authorization;

        public CancellationTokenSource Ending { get; } = new();

        public void Dispose()
        {
            streams.Close(this);
            Ending.Dispose();
        }
    }
}
