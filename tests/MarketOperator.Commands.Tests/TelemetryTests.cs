using System.Collections.Concurrent;
using System.Text;
using MarketOperator.Api.Telemetry;
using MarketOperator.Testing;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace MarketOperator.Commands.Tests;

public sealed class TelemetryTests
{
    // Protocol buffers keep text as it is, so what was sent can be searched without decoding it.
    private readonly ConcurrentDictionary<string, string> received = [];

    [Fact]
    public async Task A_collector_gets_metrics_over_HTTP_and_traces_over_gRPC_without_keys_queries_or_bids()
    {
        var database = await Postgres.NewDatabaseAsync();
        Assert.SkipWhen(database is null, Postgres.SkipReason);
        await using var http = await CollectorAsync(HttpProtocols.Http1);
        await using var grpc = await CollectorAsync(HttpProtocols.Http2);
        using var service = new Tool(
            ["--urls", "http://127.0.0.1:0"],
            new()
            {
                ["ConnectionStrings__Market"] = database!,
                ["MarketOperator__OperatorKey"] = Caller.OperatorKey,
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = http.Urls.Single(),
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
                ["OTEL_EXPORTER_OTLP_METRICS_ENDPOINT"] = "",
                ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"] = grpc.Urls.Single(),
                ["OTEL_EXPORTER_OTLP_TRACES_PROTOCOL"] = "grpc",
                ["OTEL_SERVICE_NAME"] = "northern-market",
                ["OTEL_METRIC_EXPORT_INTERVAL"] = "500",
                ["OTEL_BSP_SCHEDULE_DELAY"] = "200",
                ["NO_PROXY"] = "127.0.0.1",
            }
        );
        var address = await service.ListeningAsync();

        await Caller.StatusAsync(address, "/health/ready");
        await Caller.JsonAsync(
            HttpMethod.Put,
            new Uri(address, "/v1/aggregators/north"),
            Caller.OperatorKey,
            """{ "name": "Confidential Energy" }"""
        );
        var key = (string)
            (
                await Caller.JsonAsync(
                    HttpMethod.Post,
                    new Uri(address, "/v1/aggregators/north/keys"),
                    Caller.OperatorKey
                )
            )["key"]!;
        await Caller.JsonAsync(HttpMethod.Get, new Uri(address, $"/v1/markets?feeder=hidden-feeder&{key}"), key);
        await Caller.SendAsync(
            HttpMethod.Put,
            new Uri(address, "/v1/markets/none/bids/home"),
            key,
            """{ "netSupplyKw": "17.654321" }"""
        );
        await Caller.JsonAsync(
            HttpMethod.Post,
            new Uri(address, "/v1/studies"),
            Caller.OperatorKey,
            File.ReadAllText(Checkout.ExampleCase)
        );

        await ArrivesAsync(
            "/v1/metrics",
            "northern-market",
            "market_operator.engine.fallbacks",
            "market_operator.studies.waiting",
            "market_operator.bodies.reserved",
            "http.server.request.duration",
            "aspnetcore.rate_limiting.requests",
            "db.client.operation.duration",
            "dotnet.gc.collections"
        );
        await ArrivesAsync(
            "/opentelemetry.proto.collector.trace.v1.TraceService/Export",
            "PUT /v1/aggregators/{aggregator}",
            "postgresql",
            "POST /v1/studies"
        );
        Assert.Equal(0, (await service.SignalAsync("TERM")).Code);
        Assert.Equal(2, received.Count);
        foreach (
            var secret in new[] { key, Caller.OperatorKey, "Confidential", "hidden-feeder", "17.654321", "INSERT INTO" }
        )
            Assert.DoesNotContain(secret, string.Concat(received.Values));
    }

    [Fact]
    public void Only_a_signal_with_an_endpoint_is_exported_and_a_misspelt_one_is_refused()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.AddTelemetry();
        Assert.DoesNotContain(builder.Services, service =>
            service.ServiceType == typeof(MeterProvider) || service.ServiceType == typeof(TracerProvider)
        );

        var onlyTraces = Settings(
            "TRACES_ENDPOINT=https://collector.example/spans",
            "PROTOCOL=http/protobuf",
            "HEADERS=a=1",
            "TRACES_HEADERS=b=2"
        );
        Assert.Null(OtlpTarget.For("metrics", onlyTraces));
        Assert.Equal(
            new OtlpTarget(new("https://collector.example/spans"), OtlpExportProtocol.HttpProtobuf, "b=2"),
            OtlpTarget.For("traces", onlyTraces)
        );
        Assert.Contains(
            "OTEL_EXPORTER_OTLP_ENDPOINT",
            Assert
                .Throws<InvalidOperationException>(() => OtlpTarget.For("traces", Settings("ENDPOINT=collector:4317")))
                .Message
        );

        static IConfiguration Settings(params string[] variables) =>
            new ConfigurationBuilder()
                .AddCommandLine([.. variables.Select(variable => $"OTEL_EXPORTER_OTLP_{variable}")])
                .Build();
    }

    private async Task ArrivesAsync(string path, params string[] texts)
    {
        var deadline = DateTime.UtcNow.AddMinutes(1);
        while (Missing().Any() && DateTime.UtcNow < deadline)
            await Task.Delay(50);
        Assert.Empty(Missing());

        IEnumerable<string> Missing() => texts.Where(text => !received.GetValueOrDefault(path, "").Contains(text));
    }

    private async Task<WebApplication> CollectorAsync(HttpProtocols protocol)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(server =>
                server.Listen(System.Net.IPAddress.Loopback, 0, port => port.Protocols = protocol)
            );
        var collector = builder.Build();
        collector.Run(async http =>
        {
            var text = await new StreamReader(http.Request.Body, Encoding.Latin1).ReadToEndAsync();
            received.AddOrUpdate(http.Request.Path.Value!, text, (_, earlier) => earlier + text);
            http.Response.Headers["grpc-status"] = "0";
        });
        await collector.StartAsync();
        return collector;
    }
}
