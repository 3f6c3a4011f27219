using System.Collections.Concurrent;
using System.Globalization;
using MarketOperator.Api.Access;
using MarketOperator.Api.Clearing;
using MarketOperator.Api.Outlooks;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc.Testing;
using Microsoft.AspNetCore.TestHost;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Time.Testing;
using Serilog.Core;
using Serilog.Events;

namespace MarketOperator.Api.Tests.Support;

/// <summary>The whole application, in memory, with a clock that only tests move.</summary>
/// <param name="clears">False for a replica that only answers requests.</param>
internal sealed class Service(Store store, Dictionary<string, string?>? settings = null, bool clears = true)
    : WebApplicationFactory<Program>
{
    public const string OperatorKey = "the-operator-key-of-the-tests";

    public FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero));

    public ConcurrentQueue<string> Log { get; } = [];

    public StringWriter Terminal { get; } = new();

    /// <summary>Set for one that is started on a real port, for a browser.</summary>
    public bool Listens { get; init; }

    /// <summary>Gets each context that the service makes, to plant a fault in it.</summary>
    public Action<MarketDb>? OnDatabase { get; init; }

    public Client Operator => As(OperatorKey);

    public Client As(string? key) => new(Listens ? CreateClient() : Server.CreateClient(), key);

    public async Task<T> QueryAsync<T>(Func<MarketDb, Task<T>> query)
    {
        await using var scope = Services.CreateAsyncScope();
        return await query(scope.ServiceProvider.GetRequiredService<MarketDb>());
    }

    public async Task ClearNowAsync(string market)
    {
        await using var scope = Services.CreateAsyncScope();
        await scope
            .ServiceProvider.GetRequiredService<ClearingJob>()
            .RunAsync(market, interruptions: 0, CancellationToken.None);
    }

    /// <summary>Everything that a request could store, to compare before and after.</summary>
    public Task<string> ContentsAsync() =>
        QueryAsync(async db =>
            System.Text.Json.JsonSerializer.Serialize<object[]>([
                await db.Feeders.ToListAsync(),
                await db.Aggregators.ToListAsync(),
                await db.Keys.ToListAsync(),
                await db.Prosumers.ToListAsync(),
                await db.Markets.ToListAsync(),
                await db.Backgrounds.ToListAsync(),
                await db.Bids.ToListAsync(),
                await db.Readings.ToListAsync(),
                await db.Set<ForecastRow>().ToListAsync(),
                await db.Set<StateRow>().ToListAsync(),
            ])
        );

    protected override void ConfigureWebHost(IWebHostBuilder builder)
    {
        builder.UseEnvironment(Environments.Production);
        builder.ConfigureAppConfiguration(configuration =>
            configuration
                .AddInMemoryCollection([
                    new("MarketOperator:OperatorKey", OperatorKey),
                    new("Serilog:WriteTo:0:Name", "Debug"),
                ])
                .AddInMemoryCollection([new("MarketOperator:Role", clears ? "all" : "api")])
                .AddInMemoryCollection(store.Settings)
                .AddInMemoryCollection(settings)
        );
        builder.ConfigureTestServices(services =>
        {
            services
                .AddSingleton<TimeProvider>(Clock)
                .AddSingleton<ILogEventSink>(new Sink(Log))
                .AddSingleton(new KeyDisplay(Terminal));

            // To fill this cache ASP.NET Core compiles every route a second time. Without it the same policies
            // are combined for each request. The tests of the real process keep it.
            services.Remove(services.Single(service => service.ServiceType.Name == "AuthorizationPolicyCache"));
            var make = services.Last(service => service.ServiceType == typeof(MarketDb)).ImplementationFactory!;
            services.AddScoped(provider =>
            {
                var db = (MarketDb)make(provider);
                OnDatabase?.Invoke(db);
                return db;
            });
        });
    }

    private sealed class Sink(ConcurrentQueue<string> lines) : ILogEventSink
    {
        public void Emit(LogEvent logEvent) =>
            lines.Enqueue(
                $"{logEvent.RenderMessage(CultureInfo.InvariantCulture)} {string.Join(' ', logEvent.Properties.Values)} {logEvent.Exception}"
            );
    }
}

/// <summary>One service on each database, for the tests of a class to share. They run one at a time, each with ids of its own.</summary>
public sealed class SharedServices : IAsyncDisposable
{
    private readonly Dictionary<Database, (Store Store, Service Service)> started = [];

    public async ValueTask DisposeAsync()
    {
        foreach (var (store, service) in started.Values)
        {
            await service.DisposeAsync();
            store.Dispose();
        }
    }

    internal async Task<Service> OnAsync(Database database)
    {
        if (!started.TryGetValue(database, out var running))
        {
            var store = await Store.NewAsync(database);
            started[database] = running = (store, new Service(store));
        }

        return running.Service;
    }

    internal async Task<Day> NewDayAsync(Database database, Action<JsonNode>? editMarket = null) =>
        await Day.OpenAsync(await OnAsync(database), editMarket);
}
