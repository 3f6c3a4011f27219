using System.IO.Compression;
using System.Text;
using MarketOperator.Api.Settings;
using Microsoft.Extensions.Configuration;

namespace MarketOperator.Api.Tests;

/// <summary>Studies touch no table, so one database is enough.</summary>
public sealed class StudyTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Fact]
    public async Task A_study_answers_in_the_detail_asked_for_and_stores_nothing()
    {
        var service = await services.OnAsync(Database.Sqlite);
        var before = await service.ContentsAsync();

        var full = await service.Operator.Post("/v1/studies?engine=ortools", Valley.Case()).Is(200);
        var brief = await service.Operator.Post("/v1/studies?engine=ortools&detail=prices", Valley.Case()).Is(200);

        Assert.Equal(["dairy", "school"], full["prosumers"].Each("id"));
        full = full.With("ac.schedule.nodes", null)
            .With("ac.envelopeMin.nodes", null)
            .With("ac.envelopeMax.nodes", null);
        Assert.Equal(
            full.With("prosumers", null).With("solver", null).ToJsonString(),
            brief.With("solver", null).ToJsonString()
        );
        await service.Operator.Post("/v1/studies?engine=abacus", Valley.Case()).Faults(422, "?engine");
        await service.Operator.Post("/v1/studies?detail=price", Valley.Case()).Faults(422, "?detail");
        Assert.Equal(before, await service.ContentsAsync());
    }

    [Fact]
    public async Task A_power_flow_answers_in_the_shape_of_its_loads_and_with_null_where_it_has_no_solution()
    {
        var service = await services.OnAsync(Database.Sqlite);
        var query = JsonNode.Parse(
            """
            { "feeder": { "id": "spur", "baseKv": 1, "sourceNode": "a", "lines": [ { "from": "a", "to": "b", "rOhm": 1 } ] },
              "background": [ { "node": "b", "loadKw": 90 } ], "warnings": [] }
            """
        )!;

        var single = await service.Operator.Post("/v1/power-flow", query).Is(200);
        var several = await service
            .Operator.Post("/v1/power-flow", query.With("background.0.loadKw", "[90, 251]"))
            .Is(200);

        Assert.Equal(
            (true, 0.9, 10),
            ((bool)single["converged"]!, (double)single["nodes"]![1]!["voltagePu"]!, (double)single["lossesKw"]!)
        );
        Assert.Equal(
            (false, "[0.9,null]"),
            ((bool)several["converged"]!, several["nodes"]![1]!["voltagePu"]!.ToJsonString())
        );
        await service
            .Operator.Post("/v1/power-flow", query.With("background.0.node", "\"c\""))
            .Faults(422, "$.background[0].node");
    }

    [Fact]
    public async Task A_comparison_shows_who_keeps_the_congestion_surplus()
    {
        var service = await services.OnAsync(Database.Sqlite);
        var mechanisms = (await service.Operator.Post("/v1/studies/comparison", Valley.Case()).Is(200))["mechanisms"]!;

        Assert.Equal(["limitTrading", "envelopes", "locational"], mechanisms.Each("mechanism"));
        Assert.Equal(0, (double)mechanisms[0]!["operatorSurplus"]!, 1e-5);
        Assert.Equal(2 * 6 * 0.32, (double)mechanisms[2]!["operatorSurplus"]!, 1e-5);
    }

    [Fact]
    public async Task An_aggregator_finds_its_best_response_within_an_open_ended_envelope()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var query = Valley
            .Terms()
            .With("rules", null)
            .With("prosumer", Valley.Case()["prosumers"]![0]!.ToJsonString())
            .With("energyPrice", "0.1")
            .With("envelope", """{ "minKw": [null, null], "maxKw": [null, 4] }""");

        // At 0.1 the dairy would keep 10 kW of its 20.
        var injectionKw = (await day.Owner.Post("/v1/best-response", query).Is(200))["injectionKw"].Numbers();
        Assert.Equal(10, injectionKw[0], 1e-5);
        Assert.Equal(4, injectionKw[1], 1e-5);
        await day
            .Owner.Post("/v1/best-response", query.With("energyPrice", "-0.1").With("prosumer.maxImportKw", null))
            .Faults(422, "$.prosumer.bid.curtailableKw");
    }

    [Fact]
    public async Task A_body_may_be_compressed_or_marked_and_need_not_name_its_type()
    {
        var service = await services.OnAsync(Database.Sqlite);
        byte[] marked = [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(Valley.Case().ToString())];

        foreach (var content in new[] { Content(marked), Content(Gzip(marked), "gzip"), Content(marked, "identity") })
            Assert.Equal(
                0.38,
                (await service.Operator.Post("/v1/studies", content).Is(200))["energyPrice"].Numbers()[0],
                1e-6
            );

        Assert.Contains(
            "Content-Encoding",
            (string?)(await service.Operator.Post("/v1/studies", Content(Gzip(marked))).Is(400))["detail"],
            StringComparison.Ordinal
        );
        await service.Operator.Post("/v1/studies", Content(marked, "gzip")).Is(400);
        await service.Operator.Post("/v1/studies", Content(marked, "br")).Is(400);
        await service.Operator.Post("/v1/studies", Content(Gzip(marked)[..100], "gzip")).Is(400);
        await service.Operator.Post("/v1/studies", Content(marked, "rot13")).Is(415);
        await service.Operator.Post("/v1/studies").Faults(400, "$");
        await service.Operator.Post("/v1/studies", "{ \"feeder\": ").Faults(400, "$");
    }

    [Fact]
    public async Task The_size_limit_counts_bytes_after_decompression()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(store, new() { ["MarketOperator:MaxRequestBytes"] = "5000" });

        foreach (var (length, status) in new[] { (5000, 200), (5001, 413), (1_000_000, 413) })
        {
            var body = Encoding.UTF8.GetBytes(Valley.Case().ToJsonString().PadRight(length));
            await service.Operator.Post("/v1/studies", Content(body)).Is(status);
            await service.Operator.Post("/v1/studies", Content(Gzip(body), "gzip")).Is(status);
        }
    }

    [Theory]
    [InlineData("Limits:MaxProsumer", "5", "MaxProsumer")]
    [InlineData("Limits:MaxNodes", "0", "MaxNodes")]
    [InlineData("Engine", "abacus", "Engine")]
    [InlineData("TimeLimitSeconds", "NaN", "TimeLimitSeconds")]
    [InlineData("MaxRequestBytes", "lots", "MaxRequestBytes")]
    [InlineData("Studies:Concurrency", "0", "Studies__Concurrency")]
    [InlineData("Access:BurstSeconds", "0", "Access__BurstSeconds")]
    [InlineData("Access:Oidc:Authority", "https://issuer.example", "Access__Oidc__Audience")]
    [InlineData("Access:Oidc:Authority", "http://issuer.example", "Access__Oidc__Authority")]
    [InlineData("Access:Oidc:Audience", "market", "Access__Oidc__Authority")]
    public void A_wrong_setting_is_refused_by_name(string name, string value, string named)
    {
        var configuration = new ConfigurationBuilder()
            .AddInMemoryCollection([new($"MarketOperator:{name}", value)])
            .Build();
        Assert.Contains(
            named,
            Assert.Throws<InvalidOperationException>(() => ServiceSettings.From(configuration)).ToString(),
            StringComparison.Ordinal
        );
    }

    private static ByteArrayContent Content(byte[] bytes, string? encoding = null)
    {
        var content = new ByteArrayContent(bytes);
        if (encoding is not null)
            content.Headers.ContentEncoding.Add(encoding);
        return content;
    }

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(bytes);
        return packed.ToArray();
    }
}
