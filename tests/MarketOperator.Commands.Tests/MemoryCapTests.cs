using System.IO.Compression;
using System.Net;
using System.Text;

namespace MarketOperator.Commands.Tests;

/// <summary>A real process with a heap of 512 MiB and the default limit of 256 MiB a request.</summary>
public sealed class MemoryCapTests
{
    private const string Bids = "/v1/markets/any/bids";
    private const string Supply = """[{"prosumer":"p","bid":{"netSupplyKw":""";
    private const string Device = Supply + """0,"devices":[{"id":"d","inputs":[],"kind":""";

    private static readonly HttpClient Http = new(
        new SocketsHttpHandler { UseProxy = false, Expect100ContinueTimeout = TimeSpan.FromMinutes(1) }
    )
    {
        Timeout = TimeSpan.FromMinutes(5),
    };

    [Fact, Slow]
    public async Task Bodies_that_are_too_large_or_would_swell_are_refused_alone_and_together_and_the_service_lives_on()
    {
        using var service = new Tool(
            ["--urls", "http://127.0.0.1:0"],
            new() { ["DOTNET_GCHeapHardLimit"] = "0x20000000", ["MarketOperator__OperatorKey"] = Caller.OperatorKey }
        );
        var address = await service.ListeningAsync();
        var row = $"[{string.Concat(Enumerable.Repeat("0,", 999))}0],";
        var states =
            $$"""{"kind":"linear","id":"d","inputs":[],"states":[{{string.Concat(Enumerable.Repeat("""{"initial":0},""", 99))}}{"initial":0}]},""";
        Sample[] samples =
        [
            new("gzip", 413, Gzip("", " ", 1000), "gzip"),
            new("br", 413, Blank(stream => new BrotliStream(stream, CompressionLevel.Fastest)), "br"),
            new("deflate", 413, Blank(stream => new ZLibStream(stream, CompressionLevel.Fastest)), "deflate"),
            new("nesting", 400, Gzip("", "[", 60), "gzip"),
            new("100 million faults", 413, Gzip("[", "0,", 200, "0]"), "gzip"),
            new("30 million faults", 422, Gzip("[", "0,", 60, "0]"), "gzip"),
            new("empty objects", 413, Gzip("[", "{},", 60, "{}]"), "gzip"),
            new("one series", 422, Gzip(Supply + "[", "0,", 60, "0]}}]"), "gzip"),
            new("one text", 422, Gzip("[{\"prosumer\":\"", "x", 60, "\"}]"), "gzip"),
            new("one name", 422, Gzip("[{\"", "x", 60, "\":0}]"), "gzip"),
            new("one kind", 422, Gzip(Device + "\"", "x", 60, "\"}]}}]"), "gzip"),
            new("one number", 422, Gzip(Supply, "1", 60, "}}]"), "gzip"),
            new("UTF-16", 413, Gzip("[\0", "一", 70), "gzip"),
            new("many series", 413, Gzip(Device + "\"linear\",\"a\":[", row, 80, "[]]}]}}]"), "gzip"),
            new("many objects", 413, Gzip(Supply + "0,\"devices\":[", states, 80, "null]}}]"), "gzip"),
            // These fit, so they are read to the fault at their end.
            new("series that fit", 422, Gzip(Device + "\"linear\",\"a\":[", row, 20, "null]}]}}]"), "gzip"),
            new("objects that fit", 422, Gzip(Supply + "0,\"devices\":[", states, 7, "null]}}]"), "gzip"),
        ];

        foreach (var sample in samples)
            await SendAsync(address, sample, mayBeBusy: false);
        await Task.WhenAll(samples.Select(sample => SendAsync(address, sample, mayBeBusy: true)));
        await Task.WhenAll(
            Enumerable
                .Repeat(samples[^2..], 3)
                .SelectMany(pair => pair)
                .Select(sample => SendAsync(address, sample, mayBeBusy: true))
        );
        foreach (var (megabytes, isChunked) in new[] { (300, false), (200, false), (100, true) })
            Assert.Equal(413, (await PostAsync(address, new Spaces(megabytes, isChunked))).Status);

        Street.AssertPrices(
            await Caller.JsonAsync(
                HttpMethod.Post,
                new Uri(address, "/v1/studies"),
                Caller.OperatorKey,
                File.ReadAllText(Checkout.ExampleCase)
            )
        );
        var exit = await service.SignalAsync("TERM");
        Assert.Equal(0, exit.Code);
        Assert.DoesNotContain(nameof(OutOfMemoryException), exit.Output + exit.Error);
    }

    [Fact]
    public async Task A_command_that_runs_out_of_memory_says_so_and_exits_with_1()
    {
        var exit = await Tool.RunAsync(
            ["clear", "-"],
            Gzip("", " ", 200),
            new() { ["DOTNET_GCHeapHardLimit"] = "0x4000000" }
        );

        Assert.Equal((1, ""), (exit.Code, exit.Output));
        Assert.Equal("Failed: The command ran out of memory: the process may use 64 MiB.", exit.Error.Trim());
    }

    private static async Task SendAsync(Uri address, Sample sample, bool mayBeBusy)
    {
        var (status, text) = await PostAsync(
            address,
            new ByteArrayContent(sample.Bytes) { Headers = { ContentEncoding = { sample.Encoding } } }
        );
        Assert.True(
            status == sample.Status || (mayBeBusy && status == 503 && text.Contains("too many large bodies")),
            $"{sample.Name} answered {status}: {text}"
        );
        Assert.InRange(text.Length, 1, 50_000);
    }

    private static async Task<(int Status, string Text)> PostAsync(Uri address, HttpContent content)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(address, Bids)) { Content = content };
        (request.Headers.Authorization, request.Headers.ExpectContinue) = (new("Bearer", Caller.OperatorKey), true);
        using var response = await Http.SendAsync(request);
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    // Members of a gzip file unpack one after the other, so one megabyte is packed only once.
    private static byte[] Gzip(string start, string repeated, int megabytes, string end = "")
    {
        var member = Member(
            string.Concat(Enumerable.Repeat(repeated, (1 << 20) / Encoding.UTF8.GetByteCount(repeated)))
        );
        return [.. Member(start), .. Enumerable.Repeat(member, megabytes).SelectMany(bytes => bytes), .. Member(end)];

        static byte[] Member(string text) =>
            text.Length == 0
                ? []
                : Pack(stream => new GZipStream(stream, CompressionLevel.Optimal), Encoding.UTF8.GetBytes(text), 1);
    }

    private static byte[] Blank(Func<Stream, Stream> packer) => Pack(packer, Spaces.Megabyte, 300);

    private static byte[] Pack(Func<Stream, Stream> packer, byte[] bytes, int times)
    {
        var packed = new MemoryStream();
        using (var stream = packer(packed))
        {
            for (var i = 0; i < times; i++)
                stream.Write(bytes);
        }

        return packed.ToArray();
    }

    private sealed record Sample(string Name, int Status, byte[] Bytes, string Encoding);

    private sealed class Spaces(int megabytes, bool isChunked) : HttpContent
    {
        public static byte[] Megabyte { get; } = Encoding.ASCII.GetBytes(new string(' ', 1 << 20));

        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
        {
            for (var i = 0; i < megabytes; i++)
                await stream.WriteAsync(Megabyte);
        }

        protected override bool TryComputeLength(out long length)
        {
            length = (long)megabytes << 20;
            return !isChunked;
        }
    }
}
