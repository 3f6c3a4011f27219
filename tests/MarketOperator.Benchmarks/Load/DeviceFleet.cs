using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using MarketOperator.Core.Cases;
using MarketOperator.Testing;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Devices that each poll one replica every minute, on a new TLS connection, while it clears their feeders' markets.</summary>
internal sealed class DeviceFleet(LiveService service, Uri address, X509Certificate2 server)
{
    private const int PerFeeder = 50;
    private const int PollSeconds = 60;
    private const int PollsPerMarket = 5;

    private readonly ConcurrentQueue<double> requestsMs = [];
    private readonly ConcurrentQueue<double> pollsMs = [];
    private int failures;

    public static async Task<bool> RunAsync(int count, int minutes)
    {
        await using var cluster = await LoadRun.DurableClusterAsync();
        using var server = Certificates.New("server");
        var (folder, port) = (Directory.CreateTempSubdirectory(), Loopback.FreePort());
        using var service = new LiveService(
            cluster.ConnectionString,
            null,
            [
                .. Certificates
                    .Serve(server, folder.FullName, port)
                    .Select(each => (each.Key.Replace(":", "__", StringComparison.Ordinal), each.Value!)),
            ]
        );
        folder.Delete(recursive: true);

        var fleet = new DeviceFleet(service, new($"https://127.0.0.1:{port}"), server);
        var devices = await fleet.RegisterAsync(count);

        // The first minute discovers, and warms up.
        await fleet.PollAllAsync(devices, minute: 0);
        fleet.requestsMs.Clear();
        fleet.pollsMs.Clear();
        var cpuBefore = service.CpuSeconds();
        for (var minute = 1; minute <= minutes; minute++)
            await fleet.PollAllAsync(devices, minute);

        Console.WriteLine(
            "| Devices | Requests a second | A request: median, p99, ms | A whole poll: median, p99, ms | Failed | Service's cores | Peak MB |\n|---|---|---|---|---|---|---|"
        );
        var seconds = (double)minutes * PollSeconds;
        Console.WriteLine(
            $"| {count} | {fleet.requestsMs.Count / seconds:F0} | {Spread(fleet.requestsMs)} | {Spread(fleet.pollsMs)} | {fleet.failures} | {(service.CpuSeconds() - cpuBefore) / seconds:F2} | {service.MemoryMb().Peak:F0} |"
        );
        return fleet.failures == 0;
    }

    private static string Spread(IEnumerable<double> times) =>
        times.Order().ToArray() is var ms ? $"{ms[ms.Length / 2]:F0}, {ms[(int)(0.99 * ms.Length)]:F0}" : "";

    private static async Task EvenlyAsync(int count, Func<int, Task> begin)
    {
        var (clock, running) = (Stopwatch.StartNew(), new List<Task>());
        for (var i = 0; i < count; i++)
        {
            if (TimeSpan.FromSeconds((double)i * PollSeconds / count) - clock.Elapsed is { Ticks: > 0 } early)
                await Task.Delay(early);
            var own = i;
            running.Add(Task.Run(() => begin(own)));
        }

        await Task.WhenAll(running);
    }

    private async Task<Device[]> RegisterAsync(int count)
    {
        Device[] devices =
        [
            .. ParallelEnumerable
                .Range(0, count)
                .AsOrdered()
                .Select(i => new Device(PollingDevice.Identity(Certificates.New($"device-{i}")))),
        ];
        await service.SendAsync(HttpMethod.Put, "/v1/aggregators/all", new { name = "All" });
        foreach (var (n, own) in devices.Chunk(PerFeeder).Index())
        {
            await service.SendAsync(
                HttpMethod.Put,
                $"/v1/feeders/f{n}",
                new
                {
                    id = $"f{n}",
                    baseKv = 0.4,
                    sourceNode = "source",
                    lines = new[]
                    {
                        new
                        {
                            from = "source",
                            to = "end",
                            rOhm = 0.01,
                            limitKw = 200,
                        },
                    },
                }
            );
            await service.SendAsync(
                HttpMethod.Post,
                $"/v1/feeders/f{n}/customers?aggregator=all&maxExportKw=10&maxImportKw=14",
                own.Select(
                    (device, i) =>
                        new
                        {
                            id = $"f{n}-{i}",
                            node = "end",
                            lfdi = device.Lfdi,
                        }
                )
            );
            await ClearAsync(n, minute: 0);
        }

        return devices;
    }

    /// <summary>Each market's background is new, and so are all its envelopes.</summary>
    private async Task ClearAsync(int feeder, int minute)
    {
        var now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        await service.SendAsync(
            HttpMethod.Put,
            $"/v1/markets/f{feeder}-{minute}",
            new
            {
                feeder = $"f{feeder}",
                horizon = new
                {
                    start = DateTimeOffset.FromUnixTimeSeconds(now - now % 300),
                    intervalMinutes = 5,
                    intervals = 48,
                    bindingIntervals = 2,
                },
                rules = new
                {
                    mechanism = Mechanism.Envelopes,
                    envelopePolicy = EnvelopePolicy.EqualKw,
                    absent = Absence.Reserve,
                    currency = "AUD",
                },
                upstream = new { importPrice = 0.3, exportPrice = 0.05 },
                background = new[] { new { node = "end", loadKw = 1 + minute } },
                gateClosure = DateTimeOffset.UtcNow.AddDays(1),
            }
        );
        await service.ClearAsync($"f{feeder}-{minute}");
    }

    // Polls begin by the clock, so a slow answer does not hold back the load.
    private Task PollAllAsync(Device[] devices, int minute) =>
        Task.WhenAll(
            EvenlyAsync(devices.Length, i => PollAsync(devices[i], reports: (i + minute) % PollsPerMarket == 0)),
            EvenlyAsync(devices.Length / PerFeeder, n =>
                minute > 0 && (n + minute) % PollsPerMarket == 0 ? ClearAsync(n, minute) : Task.CompletedTask
            )
        );

    private async Task PollAsync(Device device, bool reports)
    {
        var (began, last) = (Stopwatch.GetTimestamp(), Stopwatch.GetTimestamp());
        using var client = new PollingDevice(address, server, device.Identity) { OnDocument = _ => Lap() };
        try
        {
            if (device.Programs is null)
            {
                (device.Programs, device.Meter) = (await client.DiscoverAsync(), await client.MirrorAsync(device.Lfdi));
                return;
            }

            var program = (await client.ListAsync(device.Programs)).Single();
            await client.GetAsync(PollingDevice.Link(program, "DefaultDERControlLink"));
            var controls = await client.ListAsync(PollingDevice.Link(program, "DERControlListLink"));
            pollsMs.Enqueue(Stopwatch.GetElapsedTime(began).TotalMilliseconds);
            if (controls.Count < 9)
                Interlocked.Increment(ref failures);
            if (!reports)
                return;

            Expect(await client.ReadOutAsync(device.Meter!, DateTimeOffset.UtcNow.AddMinutes(-5), importW: -3000));
            foreach (var control in controls.Where(control => control.Attribute("replyTo") is not null))
                Expect(await client.RespondAsync(control, device.Lfdi, status: 2));
        }
        catch (HttpRequestException)
        {
            Interlocked.Increment(ref failures);
        }

        void Lap() =>
            requestsMs.Enqueue(Stopwatch.GetElapsedTime(last, last = Stopwatch.GetTimestamp()).TotalMilliseconds);

        void Expect(HttpStatusCode status)
        {
            Lap();
            if (status != HttpStatusCode.Created)
                Interlocked.Increment(ref failures);
        }
    }

    private sealed record Device(SslStreamCertificateContext Identity)
    {
        public string Lfdi { get; } = Certificates.LfdiOf(Identity.TargetCertificate);

        public string? Programs { get; set; }

        public string? Meter { get; set; }
    }
}
