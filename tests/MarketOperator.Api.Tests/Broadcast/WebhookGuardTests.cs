using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using MarketOperator.Api.Events;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Webhooks;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests.Broadcast;

/// <summary>The resolver and the connector here are fakes: no name is looked up and no socket is opened.</summary>
public sealed class WebhookGuardTests
{
    private const string Named = "https://receiver.example/hook";
    private const string NoConnection = "No connection could be made.";

    private readonly ConcurrentQueue<string> dialled = [];
    private string[] answers = [];

    private Dialer Fake =>
        new(
            (_, _) => Task.FromResult(Array.ConvertAll(answers, IPAddress.Parse)),
            (target, _) =>
            {
                dialled.Enqueue(target.Address.ToString());
                throw new SocketException((int)SocketError.ConnectionRefused);
            }
        );

    [Theory]
    [InlineData("0.0.0.0 0.1.2.3 127.0.0.1 127.255.255.254 169.254.169.254 168.63.129.16")]
    [InlineData("10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 100.64.0.1 100.127.255.255")]
    [InlineData(
        "192.0.0.8 192.0.2.1 198.18.0.1 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255"
    )]
    [InlineData(":: ::1 fe80::1 fe80::1%1 febf::1 fec0::1 fc00::1 fd00:ec2::254 ff02::1 100::1 2001:db8::1")]
    [InlineData(
        "::ffff:127.0.0.1 ::ffff:10.0.0.1 ::127.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::a00:1 64:ff9b::7f00:1 64:ff9b:1::1 2002:a00:1::1 2001::1"
    )]
    public async Task An_address_that_is_not_public_is_never_dialled_by_name_or_as_a_literal(string addresses)
    {
        foreach (var address in addresses.Split(' '))
        {
            answers = [address];
            Assert.Equal((address, AddressPolicy.Refusal), (address, await ErrorAsync(Named)));
            answers = [];
            Assert.Equal(
                (address, AddressPolicy.Refusal),
                (address, await ErrorAsync($"http://{new IPEndPoint(IPAddress.Parse(address), 80)}/"))
            );
        }

        Assert.Empty(dialled);
    }

    [Theory]
    [InlineData("http://2130706433/")]
    [InlineData("http://0x7f.1/")]
    [InlineData("http://0177.0.0.1/")]
    public async Task Nor_is_one_in_another_spelling(string url)
    {
        Assert.Equal(AddressPolicy.Refusal, await ErrorAsync(url));
        Assert.Empty(dialled);
    }

    [Fact]
    public async Task Of_a_mixed_answer_only_the_public_and_the_allowed_addresses_are_dialled()
    {
        string[] reachable =
        [
            "172.32.0.1",
            "100.128.0.1",
            "2600::1",
            "64:ff9b::b00:1",
            "::ffff:11.0.0.1",
            "10.20.0.5",
            "::ffff:10.20.0.6",
            "fd00:1::5",
        ];
        answers = ["127.0.0.1", .. reachable, "10.21.0.5", "fd00:2::5", "64:ff9b::a14:5"];
        Assert.Equal(
            NoConnection,
            await ErrorAsync(Named, SettingsOf(("AllowedNetworks", "10.20.0.0/16, fd00:1::/64")))
        );
        Assert.Equal(reachable, dialled);
    }

    [Fact]
    public async Task A_name_that_turns_private_after_it_was_registered_is_refused_at_the_next_connection()
    {
        const string Hook = "/v1/webhooks/office";
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var unstarted = new Service(store, Soon.Settings());
        var host = unstarted.WithWebHostBuilder(builder =>
            builder.ConfigureTestServices(services => services.AddSingleton(Fake))
        );
        var client = new Client(host.Server.CreateClient(), Service.OperatorKey);
        answers = ["11.0.0.1"];
        await client.Put(Hook, """{ "url": "http://[::ffff:10.0.0.1]/" }""").Faults(422, "$.url");
        await client.Put(Hook, $$"""{ "url": "{{Named}}" }""").Is(201);
        await client.Put("/v1/feeders/valley", Valley.Feeder()).Is(201);
        await client
            .Put(
                "/v1/markets/day",
                Valley.Terms().With("feeder", "\"valley\"").With("gateClosure", "\"2031-01-01T00:00:00Z\"")
            )
            .Is(201);
        Assert.Equal(NoConnection, (string?)(await client.DeliveryAsync(Hook, 1))["lastError"]);

        answers = ["10.0.0.1"];
        await client.Post($"{Hook}/deliveries/1/retry").Is(202);
        Assert.Equal(AddressPolicy.Refusal, (string?)(await client.DeliveryAsync(Hook, 2))["lastError"]);
        Assert.Equal(["11.0.0.1"], dialled);
    }

    [Fact]
    public async Task Silence_and_an_unknown_name_are_explained_and_no_proxy_is_used()
    {
        Assert.Equal("The host name could not be resolved.", await ErrorAsync(Named));
        answers = ["11.0.0.1"];
        var silent = Fake with { ConnectAsync = (_, ct) => new TaskCompletionSource<Stream>().Task.WaitAsync(ct) };
        Assert.Equal(
            "The receiver did not answer in time.",
            await ErrorAsync(Named, SettingsOf(("TimeoutSeconds", "0.05")), silent)
        );

        using var handler = new GuardedConnections(new([]), Fake).CreateHandler(TimeSpan.FromSeconds(1));
        Assert.False(handler.UseProxy);
    }

    [Fact]
    public void Lists_may_be_arrays_and_a_doubtful_network_stops_the_start()
    {
        var settings = SettingsOf(
            ("AllowedNetworks:0", "10.0.0.0/8"),
            ("AllowedNetworks:1", "::1/128"),
            ("RetrySeconds:0", "0.5")
        ).Webhooks;
        Assert.Equal(["10.0.0.0/8", "::1/128"], settings.Networks().Select(network => network.ToString()));
        Assert.Equal([0.5], settings.Waits());
        foreach (
            var (name, value) in new[]
            {
                ("AllowedNetworks", "10.20/32"),
                ("AllowedNetworks", "010.0.0.0/8"),
                ("AllowedNetworks", "intranet"),
                ("RetrySeconds", "5s"),
            }
        )
            Assert.Contains(
                $"Webhooks__{name}",
                Assert.Throws<InvalidOperationException>(() => SettingsOf((name, value))).Message,
                StringComparison.Ordinal
            );
    }

    private static ServiceSettings SettingsOf(params (string Name, string Value)[] values) =>
        ServiceSettings.From(
            new ConfigurationBuilder()
                .AddInMemoryCollection(
                    Soon.Settings([.. values.Select(value => ($"Webhooks:{value.Name}", value.Value))])
                )
                .Build()
        );

    private async Task<string?> ErrorAsync(string url, ServiceSettings? settings = null, Dialer? dialer = null)
    {
        settings ??= new();
        using var sender = new WebhookSender(
            new(new(settings.Webhooks.Networks()), dialer ?? Fake),
            new(settings),
            settings,
            TimeProvider.System
        );
        var webhook = new WebhookRow
        {
            Owner = "",
            Id = "office",
            Url = url,
            Secret = Signing.NewSecret(),
            CreatedAt = default,
        };
        var message = new EventRow
        {
            Id = 1,
            MessageId = Guid.NewGuid(),
            Type = "market.opened",
            MarketId = "day",
            At = default,
            Audience = [],
            Payload = [],
        };
        return (await sender.SendAsync(webhook, message, TestContext.Current.CancellationToken)).Error;
    }
}
