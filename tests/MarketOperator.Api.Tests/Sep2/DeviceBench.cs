using System.Security.Cryptography.X509Certificates;
using System.Xml.Linq;
using MarketOperator.Api.Sep2;
using MarketOperator.Api.Tests.Exports;
using MarketOperator.Testing;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests.Sep2;

/// <summary>A service with a port for devices, and a dairy whose certificate is registered.</summary>
internal sealed class DeviceBench : IAsyncDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();
    private readonly X509Certificate2 server = Certificates.New("server");
    private readonly List<Service> replicas = [];
    private readonly List<PollingDevice> devices = [];
    private Dictionary<string, string?> settings = [];
    private Store store = null!;

    public X509Certificate2 Dairy { get; init; } = Certificates.New("dairy");

    public Day Day { get; private set; } = null!;

    public string Lfdi => Certificates.LfdiOf(Dairy);

    public DateTimeOffset Now => Day.Service.Clock.GetUtcNow();

    /// <summary>In W, or null for none.</summary>
    public static long? Limit(XElement control, string name) =>
        control.Descendants().SingleOrDefault(each => each.Name.LocalName == name) is { } power
            ? (long)power.Elements().Last() * (long)Math.Pow(10, (int)power.Elements().First())
            : null;

    public static long Number(XElement control, string name) =>
        (long)control.Descendants(PollingDevice.Ns + name).Single();

    public async Task StartAsync(Database database, X509Certificate2? authority = null)
    {
        (store, settings) = (await Store.NewAsync(database), Certificates.Serve(server, folder.FullName));
        if (authority is not null)
            await File.WriteAllTextAsync(
                settings["MarketOperator:Sep2:AuthorityPath"] = Path.Join(folder.FullName, "authority.pem"),
                authority.ExportCertificatePem()
            );
        Day = await Day.OpenAsync(AddReplica(clears: true));
        await RegisterAsync(Day.Dairy, "owner", "field", Lfdi.ToLowerInvariant()).Is(200);
    }

    public Service AddReplica(bool clears)
    {
        replicas.Add(new(store, settings, clears));
        return replicas[^1];
    }

    public Task<Reply> RegisterAsync(string prosumer, string aggregator, string node, string lfdi) =>
        Day.Operator.Put($"/v1/prosumers/{prosumer}", Day.Registration(aggregator, node).With("lfdi", $"\"{lfdi}\""));

    /// <summary>Every document that it reads is checked against the standard's schemas, where they are at hand.</summary>
    public PollingDevice Connect(
        X509Certificate2? certificate,
        Service? replica = null,
        X509Certificate2Collection? chain = null
    )
    {
        var address = (replica ?? Day.Service).Services.GetRequiredService<Sep2Server>().Address!;
        devices.Add(
            new(new(address), server, certificate is null ? null : PollingDevice.Identity(certificate, chain))
            {
                OnDocument = document => PublishedSchemas.Checked(document),
            }
        );
        return devices[^1];
    }

    /// <summary>Clears a market from now on, in which the dairy alone may export over its line of 6 kW, less what a background exports there.</summary>
    public async Task ClearAsync(
        string id,
        int minutes,
        int intervals,
        int takenKw,
        string rules =
            """{ "mechanism": "envelopes", "envelopePolicy": "equalKw", "absent": "reserve", "currency": "EUR" }""",
        Func<string, Task>? bid = null
    )
    {
        var market = $"/v1/markets/{id}";
        await Day
            .Operator.Put(
                market,
                $$"""
                { "feeder": "{{Day.Feeder}}", "gateClosure": {{Day.In(TimeSpan.FromHours(1))}}, "rules": {{rules}},
                  "horizon": { "start": {{Day.In(
                    TimeSpan.Zero
                )}}, "intervalMinutes": {{minutes}}, "intervals": {{intervals}}, "bindingIntervals": 1 },
                  "upstream": { "importPrice": 0.3, "exportPrice": 0.05 }, "background": [ { "node": "field", "loadKw": {{-takenKw}} } ] }
                """
            )
            .Is(201);
        await (bid?.Invoke(market) ?? Day.Owner.Put($"{market}/bids/{Day.Dairy}", """{ "netSupplyKw": 20 }""").Is(201));
        await Day.Operator.Post($"{market}/clear").Is(202);
        await Eventually.TrueAsync(async () =>
            (string?)(await Day.Operator.Get(market).Is(200))["state"] != "clearing"
        );
        Assert.Equal("cleared", (string?)(await Day.Operator.Get(market).Is(200))["state"]);
    }

    /// <summary>Polls until a control that is not cancelled has this export limit.</summary>
    public static async Task<(XElement Default, List<XElement> Controls)> PollAsync(PollingDevice device, long exportW)
    {
        var program = Assert.Single(await device.ListAsync(await device.DiscoverAsync()));
        var href = PollingDevice.Link(program, "DERControlListLink");
        await Eventually.TrueAsync(async () =>
            (await device.ListAsync(href)).Exists(control =>
                Number(control, "currentStatus") != 2 && Limit(control, "opModExpLimW") == exportW
            )
        );
        return (
            await device.GetAsync(PollingDevice.Link(program, "DefaultDERControlLink")),
            await device.ListAsync(href)
        );
    }

    public async ValueTask DisposeAsync()
    {
        devices.ForEach(device => device.Dispose());
        foreach (var replica in replicas)
            await replica.DisposeAsync();
        store.Dispose();
        server.Dispose();
        folder.Delete(recursive: true);
    }
}
