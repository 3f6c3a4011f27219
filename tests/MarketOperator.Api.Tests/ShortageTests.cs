using System.Data;
using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using MarketOperator.Api.Clearing;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests;

/// <summary>Too little disk, and too little memory.</summary>
public sealed class ShortageTests
{
    private volatile bool isFull;

    [Theory, OnBoth]
    public async Task A_full_disk_is_named_and_the_clearing_waits_for_room(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = new Service(store, new() { ["MarketOperator:Clearing:MaxInterruptions"] = "1" })
        {
            OnDatabase = database == Database.Sqlite ? CapPages : null,
        };
        var (day, other) = (await Day.OpenAsync(service), await Day.OpenAsync(service));
        await day.BidAsync();
        Assert.Equal(0, Gauge(service));

        // Small writes fit, and neither a result nor a bid does.
        await ExecuteAsync(
            database == Database.Sqlite
                ? """
                CREATE TABLE ballast (bytes);
                CREATE TRIGGER large_result AFTER INSERT ON results BEGIN INSERT INTO ballast VALUES (zeroblob(9000000)); END;
                CREATE TRIGGER large_bid AFTER INSERT ON bids BEGIN INSERT INTO ballast VALUES (zeroblob(9000000)); END
                """
                : """
                CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
                CREATE TRIGGER large_result AFTER INSERT ON results EXECUTE FUNCTION no_room();
                CREATE TRIGGER large_bid AFTER INSERT ON bids EXECUTE FUNCTION no_room()
                """
        );
        isFull = true;
        await day.Operator.Post($"{day.Market}/clear").Is(202);
        await LoggedAsync("The storage is full");
        var refusal = await other.Owner.Put(other.DairyBid, Valley.DairyBid()).Is(503);
        await other.AddAggregatorAsync("small");

        // Longer than the outages that count as one interruption.
        await Task.Delay(TimeSpan.FromSeconds(9), TestContext.Current.CancellationToken);
        Assert.StartsWith("The storage is full", (string?)refusal["detail"], StringComparison.Ordinal);
        Assert.Equal("clearing", (string?)(await day.Operator.Get(day.Market).Is(200))["state"]);
        Assert.Equal(1, Gauge(service));

        isFull = false;
        if (database == Database.Postgres)
            await ExecuteAsync("DROP FUNCTION no_room CASCADE");
        await day.EndOfClearingAsync();
        await other.BidAsync();
        await LoggedAsync("The storage has room again");
        Assert.Equal(0, Gauge(service));
        Assert.Equal(1, await service.QueryAsync(db => db.Markets.SumAsync(market => market.Interruptions)));
        Assert.Single(service.Log, line => line.StartsWith("The storage is full", StringComparison.Ordinal));
        Assert.DoesNotContain(service.Log, line => line.Contains("Exception", StringComparison.Ordinal));

        Task ExecuteAsync(string sql) => service.QueryAsync(db => db.Database.ExecuteSqlRawAsync(sql));

        Task LoggedAsync(string start) =>
            Eventually.TrueAsync(() =>
                Task.FromResult(service.Log.Any(line => line.StartsWith(start, StringComparison.Ordinal)))
            );
    }

    [Theory]
    [InlineData(true, 2)]
    [InlineData(false, 0)]
    [SuppressMessage("Usage", "CA2201", Justification = "It stands for the runtime's.")]
    public async Task A_result_that_memory_cannot_hold_fails_its_market_with_what_envelopes_fit(
        bool envelopesFit,
        int envelopes
    )
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(store)
        {
            OnDatabase = db =>
                db.SavingChanges += (_, _) =>
                {
                    if (isFull && db.ProsumerResults.Local.Any(row => row.Schedule is not null || !envelopesFit))
                        throw new AggregateException(new OutOfMemoryException());
                },
        };
        var day = await Day.OpenAsync(service);
        await day.BidAsync();
        isFull = true;

        var market = await day.ClearAsync("failed");

        Assert.Contains("ran out of memory", (string?)market["failure"], StringComparison.Ordinal);
        var rows = await service.QueryAsync(db => db.ProsumerResults.ToListAsync());
        Assert.Equal(envelopes, rows.Count);
        isFull = false;
        await day.ClearAsync();
        var cleared = await service.QueryAsync(db =>
            db.ProsumerResults.Where(row => row.Schedule != null).ToListAsync()
        );
        Assert.All(rows, row =>
            Assert.Equal(
                Stored.Write(
                    Stored
                        .Read<StoredEnvelopes>(cleared.Single(other => other.ProsumerId == row.ProsumerId).Envelopes)
                        .AllocatedEnvelope
                ),
                Stored.Write(Stored.Read<StoredEnvelopes>(row.Envelopes).Envelope)
            )
        );
    }

    [Fact]
    [SuppressMessage("Usage", "CA2201", Justification = "It stands for the runtime's.")]
    public void Want_of_memory_leaves_no_standing_bid_out()
    {
        var ct = TestContext.Current.CancellationToken;

        Assert.False(StandingEntry.IsFaultOfBid(new AggregateException(new OutOfMemoryException()), ct));
        Assert.True(StandingEntry.IsFaultOfBid(new InvalidOperationException(), ct));
    }

    // SQLite gives the same error at its limit of pages as on a full disk.
    private void CapPages(MarketDb db)
    {
        var connection = db.Database.GetDbConnection();
        connection.StateChange += (_, change) =>
        {
            if (change.CurrentState != ConnectionState.Open)
                return;
            using var command = connection.CreateCommand();
            command.CommandText = $"PRAGMA max_page_count = {(isFull ? 1000 : 1_000_000)}";
            command.ExecuteNonQuery();
        };
    }

    private static int Gauge(Service service)
    {
        var (meters, value) = (service.Services.GetRequiredService<IMeterFactory>(), -1);
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Name == "market_operator.storage.full" && instrument.Meter.Scope == meters)
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<int>((_, measured, _, _) => value = measured);
        listener.Start();
        listener.RecordObservableInstruments();
        return value;
    }
}
