using System.Net;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Testing;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace MarketOperator.Api.Tests;

public sealed class OutageTests
{
    [Fact]
    public async Task The_service_waits_for_its_database_at_the_start_and_through_a_crash_and_a_stop()
    {
        await using var cluster = await PostgresCluster.CreateAsync();
        Assert.SkipWhen(cluster is null, Postgres.SkipReason);
        await cluster.StopAsync();
        using var store = new Store($"{cluster.ConnectionString};Database=absent");
        await using var service = new Service(store);
        var starting = Task.Run(() => service.Operator, TestContext.Current.CancellationToken);
        await LoggedAsync(service, "Waiting for the database", 1);
        await cluster.StartAsync();
        await starting;

        foreach (var (outages, crash) in new[] { (1, true), (2, false) })
        {
            var day = await Day.OpenAsync(service);
            await day.BidAsync();
            await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => day.Operator.Get(day.Market).Is(200)));
            await cluster.StopAsync(crash);
            service.Clock.Advance(TimeSpan.FromHours(1));

            await AssertUnavailableAsync(service, day.Market, day.OwnerKey);
            await day.Operator.Put(day.DairyBid, Valley.DairyBid()).Is(503);
            await day.Operator.Post($"{day.Market}/clear").Is(503);
            Assert.Equal(
                (200, 503),
                ((await day.Operator.Get("/health/live")).Status, (await day.Operator.Get("/health/ready")).Status)
            );
            await LoggedAsync(service, "The database cannot be reached", outages);

            await cluster.StartAsync();
            await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => day.Operator.Get(day.Market).Is(200)));
            await day.EndOfClearingAsync();
            Assert.Equal(200, (await day.Operator.Get("/health/ready")).Status);
            await LoggedAsync(service, "The database answers again", outages);
        }
    }

    [Fact]
    public async Task A_connection_that_is_terminated_under_a_request_or_a_publication_loses_nothing()
    {
        using var store = await Store.NewAsync(Database.Postgres);
        await using var service = new Service(store);
        var day = await Day.OpenAsync(service);
        await day.BidAsync();
        await using var other = new NpgsqlConnection(store.Settings["ConnectionStrings:Market"]);
        await other.OpenAsync(TestContext.Current.CancellationToken);

        await TerminateAsync("feeders", () => AssertUnavailableAsync(service, "/v1/feeders", Service.OperatorKey));
        await TerminateAsync("results", () => day.Operator.Post($"{day.Market}/clear").Is(202));

        await day.EndOfClearingAsync();
        Assert.Equal(
            (1, 1),
            await service.QueryAsync(async db =>
                (await db.Results.CountAsync(), await db.Markets.SumAsync(market => market.Interruptions))
            )
        );

        async Task TerminateAsync(string table, Func<Task> begin)
        {
            await using var transaction = await other.BeginTransactionAsync();
            await using var hold = new NpgsqlCommand($"LOCK TABLE {table}", other);
            await hold.ExecuteNonQueryAsync();
            var begun = begin();
            await using var terminate = new NpgsqlCommand(
                "SELECT count(pg_terminate_backend(pid)) FROM (SELECT DISTINCT pid FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))) AS blocked",
                other
            );
            await Eventually.TrueAsync(async () => await terminate.ExecuteScalarAsync() is not 0L);
            await begun;
        }
    }

    [Fact]
    public async Task A_primary_that_is_read_only_is_not_ready_and_refuses_writes_until_it_takes_them_again()
    {
        using var store = await Store.NewAsync(Database.Postgres);
        await using var service = new Service(store);
        var day = await Day.OpenAsync(service);
        await using var admin = new NpgsqlConnection(store.Settings["ConnectionStrings:Market"]);
        await admin.OpenAsync(TestContext.Current.CancellationToken);

        await SetReadOnlyAsync(true, readiness: 503);
        await Eventually.UntilAsync(
            () => day.Owner.Put(day.DairyBid, Valley.DairyBid()),
            reply => reply.Status == 503 && reply.Text.Contains("read-only", StringComparison.Ordinal)
        );
        await LoggedAsync(service, "The database cannot be reached", 1);
        Assert.Equal(503, (await day.Operator.Get("/health/ready")).Status);

        await SetReadOnlyAsync(false, readiness: 200);
        await Eventually.UntilAsync(() => day.Owner.Put(day.DairyBid, Valley.DairyBid()), reply => reply.Status == 201);

        async Task SetReadOnlyAsync(bool isReadOnly, int readiness)
        {
            await using var command = new NpgsqlCommand(
                $"""
                ALTER DATABASE {admin.Database} SET default_transaction_read_only = {isReadOnly}; COMMIT;
                SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()
                """,
                admin
            );
            await command.ExecuteNonQueryAsync();
            await Eventually.UntilAsync(() => day.Operator.Get("/health/ready"), reply => reply.Status == readiness);
        }
    }

    [Theory]
    [InlineData("08P01", "server conn crashed?", true)]
    [InlineData("08P01", "query_wait_timeout", true)]
    [InlineData("08P01", "no more connections allowed (max_client_conn)", true)]
    [InlineData("08P01", "server login has been failing, try again later (server_login_retry)", true)]
    [InlineData("08P01", "SASL authentication failed", false)]
    [InlineData("08006", "connection failure", true)]
    [InlineData("28P01", "password authentication failed", false)]
    [InlineData("23505", "duplicate key", false)]
    public void A_poolers_error_is_an_outage_unless_a_setting_is_wrong(string state, string message, bool isOutage) =>
        Assert.Equal(
            isOutage,
            Outage.Is(new DbUpdateException("", new PostgresException(message, "FATAL", "FATAL", state)))
        );

    [Fact]
    public async Task A_replica_that_computes_under_a_lock_is_not_taken_for_frozen()
    {
        using var store = await Store.NewAsync(Database.Postgres);
        await using var service = new Service(store);
        var ct = TestContext.Current.CancellationToken;
        await service.QueryAsync(async db =>
        {
            await using var change = await db.ChangeAsync("subject", ct);
            var waiting = service.QueryAsync(async other =>
            {
                other.Database.SetCommandTimeout(Eventually.Patience);
                await using var next = await other.ChangeAsync("subject", ct);
                return true;
            });
            await Task.Delay(TimeSpan.FromSeconds(16), ct);
            Assert.False(waiting.IsCompleted);
            await change.CommitAsync(ct);
            return await waiting;
        });
    }

    [Fact]
    public async Task A_database_that_accepts_connections_and_then_says_nothing_is_an_outage()
    {
        using var silent = new System.Net.Sockets.TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        await using var db = new PostgresMarketDb(
            $"Host=127.0.0.1;Port={((IPEndPoint)silent.LocalEndpoint).Port};Timeout=1"
        );

        Assert.True(
            Outage.Is(await Record.ExceptionAsync(() => db.Markets.AnyAsync(TestContext.Current.CancellationToken)))
        );
    }

    [Theory, OnBoth]
    public async Task Replicas_that_start_at_once_on_an_empty_database_all_serve(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using Service first = new(store),
            second = new(store),
            third = new(store);

        await Task.WhenAll(
            new[] { first, second, third }.Select(service =>
                Task.Run(() => service.Operator.Get("/v1/markets").Is(200))
            )
        );

        await (await Day.OpenAsync(second)).ClearAsync();
    }

    [Fact]
    public async Task The_embedded_database_starts_after_a_kill_while_migrating_and_syncs_every_commit()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using (
            var left = new SqliteConnection(
                $"Data Source={Path.Join(store.Settings["MarketOperator:DataDirectory"], "market.db")};Pooling=False"
            )
        )
        {
            await left.OpenAsync(TestContext.Current.CancellationToken);
            await using var command = new SqliteCommand(
                "CREATE TABLE __EFMigrationsLock (Id INTEGER PRIMARY KEY, Timestamp TEXT); INSERT INTO __EFMigrationsLock VALUES (1, '2030-01-01')",
                left
            );
            await command.ExecuteNonQueryAsync(TestContext.Current.CancellationToken);
        }

        await using var service = new Service(store);

        Assert.Equal(
            ["wal 2"],
            await service.QueryAsync(async db =>
            {
                await using var change = await db.ChangeMarketAsync("any", CancellationToken.None);
                return await db
                    .Database.SqlQuery<string>(
                        $"SELECT journal_mode || ' ' || synchronous FROM pragma_journal_mode, pragma_synchronous"
                    )
                    .ToListAsync();
            })
        );
    }

    private static Task LoggedAsync(Service service, string start, int times) =>
        Eventually.TrueAsync(() =>
            Task.FromResult(service.Log.Count(line => line.StartsWith(start, StringComparison.Ordinal)) >= times)
        );

    private static async Task AssertUnavailableAsync(Service service, string path, string key)
    {
        using var http = service.Server.CreateClient();
        http.DefaultRequestHeaders.Authorization = new("Bearer", key);
        using var response = await http.GetAsync(path);
        Assert.Equal(
            (HttpStatusCode.ServiceUnavailable, TimeSpan.FromSeconds(5)),
            (response.StatusCode, response.Headers.RetryAfter?.Delta)
        );
    }
}
