using System.Globalization;
using MarketOperator.Api.Tests.Broadcast;

namespace MarketOperator.Api.Tests.Pushing;

/// <summary>The valley with a market that begins in two hours, and a server to push to. The dairy and the school have NMIs.</summary>
internal sealed class PushRig(Store store, Day day) : IAsyncDisposable
{
    public const string Target = "/v1/targets/utility";
    public const string DairyNmi = "2001985732";
    public const string SchoolNmi = "QAAAVZZZZZ";

    public static readonly DateTimeOffset Start = new(2030, 1, 1, 2, 0, 0, TimeSpan.Zero);

    private StandIn? server;

    public Day Day => day;

    public Client Operator => day.Operator;

    public DateTimeOffset Now => day.Service.Clock.GetUtcNow();

    public static async Task<PushRig> StartAsync(Database database, string currency = "EUR", double fieldLoadKw = 0)
    {
        var store = await Store.NewAsync(database);
        var day = await Day.OpenAsync(NewService(store), market =>
        {
            market["horizon"]!["start"] = Start;
            market["background"] = new JsonArray(new JsonObject { ["node"] = "field", ["loadKw"] = fieldLoadKw });
            market["rules"] = new JsonObject { ["mechanism"] = "limitTrading", ["currency"] = currency };
        });
        var rig = new PushRig(store, day);
        await rig.RegisterAsync(day.Dairy, "owner", "field", DairyNmi);
        await rig.RegisterAsync(day.School, "rival", "town", SchoolNmi);
        return rig;
    }

    public static Service NewService(Store store) =>
        new(
            store,
            Soon.Settings(
                ("Webhooks:TargetNetworks", "127.0.0.1/32"),
                ("Webhooks:TimeoutSeconds", "60"),
                ("Webhooks:EncryptionKey", Convert.ToBase64String(new byte[32]))
            )
        );

    public Service Replica() => NewService(store);

    public async Task RegisterAsync(string prosumer, string aggregator, string node, string? nmi) =>
        Assert.InRange(
            (
                await Operator.Put(
                    $"/v1/prosumers/{Uri.EscapeDataString(prosumer)}",
                    day.Registration(aggregator, node).With("nmi", nmi is null ? null : $"\"{nmi}\"")
                )
            ).Status,
            200,
            201
        );

    /// <summary>With the dairy as site 1 and the school as site 2.</summary>
    public async Task<EnvoyStandIn> EnvoyAsync()
    {
        var envoy = new EnvoyStandIn(day.Service.Clock) { Nmis = { DairyNmi + "8", "qaaavzzzzz" } };
        await (server = envoy).StartAsync();
        return envoy;
    }

    public async Task<VtnStandIn> VtnAsync(string version)
    {
        var vtn = new VtnStandIn(version);
        await (server = vtn).StartAsync();
        return vtn;
    }

    public JsonNode Registration(string version = "3.1") =>
        new JsonObject
        {
            ["kind"] = server is EnvoyStandIn ? "envoy" : "openAdr",
            ["feeder"] = day.Feeder,
            ["url"] = server!.Url,
            ["user"] = StandIn.User,
            ["secret"] = StandIn.Secret,
            [server is EnvoyStandIn ? "primacy" : "version"] = server is EnvoyStandIn ? 10 : version,
        };

    public async Task<JsonNode> AddTargetAsync(string version = "3.1", string expected = "current")
    {
        await Operator.Put(Target, Registration(version)).Is(201);
        return await StateAsync(expected);
    }

    public Task<JsonNode> StateAsync(string expected = "current") =>
        Eventually.UntilAsync(() => Operator.Get(Target).Is(200), target => (string?)target["state"] == expected);

    public async Task<JsonNode> PushAsync(string expected = "current")
    {
        await Operator.Post($"{Target}/push").Is(202);
        return await StateAsync(expected);
    }

    public async Task<List<(string Kind, string? Prosumer)>> FindingsAsync() =>
        [
            .. (await Operator.Get($"{Target}/findings").Is(200))["items"]!
                .AsArray()
                .Select(each => ((string)each!["kind"]!, (string?)each["prosumer"])),
        ];

    /// <summary>Clears a market of one interval in which the dairy has so much to spare, and may export 1 kW more.</summary>
    public async Task ClearLaterAsync(string id, DateTimeOffset start, double dairyKw)
    {
        var market = $"/v1/markets/{id}";
        var connection = day.Registration("owner", "field").With("nmi", $"\"{DairyNmi}\"");
        connection["maxExportKw"] = dairyKw + 1;
        await Operator.Put($"/v1/prosumers/{day.Dairy}", connection).Is(200);
        var definition = day.Definition.With("horizon.start", $"\"{start:O}\"").With("horizon.intervals", "1");
        await Operator.Put(market, definition.With("gateClosure", day.In(TimeSpan.FromMinutes(70)))).Is(201);
        await day
            .Owner.Put(
                $"{market}/bids/{day.Dairy}",
                Valley.DairyBid().With("netSupplyKw", dairyKw.ToString(CultureInfo.InvariantCulture))
            )
            .Is(201);
        await day.Rival.Put($"{market}/bids/{day.School}", Valley.SchoolBid()).Is(201);
        await Operator.Post($"{market}/clear").Is(202);
        await Eventually.TrueAsync(async () => (string?)(await Operator.Get(market).Is(200))["state"] == "cleared");
    }

    /// <summary>The timeline's own answer, as magnitudes in kW.</summary>
    public async Task<(double ImportKw, double ExportKw)> EnvelopeAsync(string prosumer, DateTimeOffset at)
    {
        var span = await Operator
            .Get($"/v1/prosumers/{prosumer}/envelope?at={Uri.EscapeDataString($"{at:O}")}")
            .Is(200);
        return (Math.Max(0, -(double)span["minKw"]!), Math.Max(0, (double)span["maxKw"]!));
    }

    /// <summary>For both prosumers and the next six hours, the server has the timeline's limits, rounded inward by under a watt.</summary>
    public async Task AssertHeldAsync()
    {
        foreach (var (site, prosumer) in new[] { (1, day.Dairy), (2, day.School) })
        {
            for (var at = Now; at < Now.AddHours(6); at = at.AddMinutes(30))
            {
                var (importKw, exportKw) = await EnvelopeAsync(prosumer, at);
                var (importW, exportW) = server is EnvoyStandIn envoy
                    ? ((double, double))envoy.LimitsAt(site, at)!.Value!
                    : InWatts(((VtnStandIn)server!).PayloadsAt(prosumer, at)!);
                Assert.InRange(importKw * 1000 - importW, -1e-6, 1.000001);
                Assert.InRange(exportKw * 1000 - exportW, -1e-6, 1.000001);
            }
        }

        static (double, double) InWatts(Dictionary<string, double> payloads) =>
            (payloads["IMPORT_CAPACITY_LIMIT"] * 1000, payloads["EXPORT_CAPACITY_LIMIT"] * 1000);
    }

    public async ValueTask DisposeAsync()
    {
        await day.Service.DisposeAsync();
        if (server is not null)
            await server.DisposeAsync();
        store.Dispose();
    }
}
