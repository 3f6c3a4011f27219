using System.Text;
using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests;

public sealed class VerifyTests(VerifyTests.Published published) : IClassFixture<VerifyTests.Published>
{
    [Fact]
    public async Task What_the_service_published_is_verified()
    {
        var exit = await VerifyAsync(published.Case, published.Result);

        Assert.Equal((0, ""), (exit.Code, exit.Error));
        Assert.Matches(
            $@"^Hash +ok +{JsonNode.Parse(published.Result)!["caseHash"]}\nAudit +ok +\d+ checks\nReplay +ok +structured gives the same result to the last bit\nVerified.\n$",
            exit.Output.ReplaceLineEndings("\n")
        );
    }

    [Fact]
    public async Task A_settlement_run_is_recomputed_and_a_changed_one_is_found_out()
    {
        var exit = await VerifyAsync(published.RunCase, published.Run);
        Assert.Equal((0, ""), (exit.Code, exit.Error));
        Assert.Matches(@"^Incomes +ok.*\nReplay +ok.*\nBudget +ok.*\nVerified", exit.Output);

        var changed = JsonNode.Parse(published.Run)!;
        changed["prosumers"]![0]!["imbalanceIncome"] = 7;
        exit = await VerifyAsync(published.RunCase, changed.ToString());
        Assert.Equal(1, exit.Code);
        Assert.Contains("$.prosumers[0].imbalanceIncome: 7 in the run", exit.Output);

        changed = JsonNode.Parse(published.RunCase)!;
        changed["readings"]![0]!["injectionKw"] = new JsonArray();
        exit = await VerifyAsync(changed.ToString(), published.Run);
        Assert.Equal(2, exit.Code);
        Assert.Contains("$.readings[0].injectionKw", exit.Error);
    }

    [Fact]
    public async Task A_case_that_was_indented_and_saved_as_utf16_still_has_its_hash()
    {
        var exit = await VerifyAsync(JsonNode.Parse(published.Case)!.ToString(), published.Result, Encoding.Unicode);

        Assert.Equal(0, exit.Code);
        Assert.Contains("once the case is laid out", exit.Output);
    }

    [Fact]
    public async Task Another_case_is_found_out_even_if_it_clears_alike()
    {
        var exit = await VerifyAsync(published.Case.Replace("AUD", "NZD", StringComparison.Ordinal), published.Result);

        Assert.Equal(1, exit.Code);
        Assert.Matches(@"Hash +FAILED.*\nAudit +ok.*\nReplay +ok.*\nNot verified", exit.Output);
    }

    [Theory]
    [InlineData("prosumers.0.energyIncome", "-10", 1, "payments at bakery, energy")]
    [InlineData("prosumers.1.envelope.maxKw.0", "null", 1, "voltageAtEnvelopeEnds at voltageMax:")]
    [InlineData("prosumers.1.injectionKw", "[1e308, 1e308]", 1, "powerBalance")]
    [InlineData("prosumers.1.id", "\"bakery\"", 1, "complete at orchard")]
    [InlineData("energyPrice", "[0.5]", 1, "complete at energyPrice")]
    [InlineData("audit.operatorSurplus", "7", 4, "$.audit.operatorSurplus: 7 in the result")]
    [InlineData(
        "prosumers.1.allocatedEnvelope.maxKw.0",
        "1",
        4,
        "$.prosumers[1].allocatedEnvelope.maxKw[0]: 1 in the result"
    )]
    [InlineData("status", "\"infeasible\"", 4, "\"infeasible\" in the result, \"cleared\" in the replay")]
    [InlineData("caseHash", "\"\\nVerified.\"", 1, "case \\u000aVerified.")]
    [InlineData("caseHash", "null", 0, "The result has no caseHash")]
    [InlineData("prosumers", "null", 2, "without detail=prices")]
    [InlineData("solver.engine", "\"guess\"", 2, "no engine 'guess'")]
    [InlineData("welfare", "\"high\"", 2, "result.json: $.welfare")]
    public async Task A_changed_result_is_told_from_the_published_one(
        string path,
        string json,
        int code,
        string finding
    )
    {
        var result = JsonNode.Parse(published.Result)!;
        var steps = path.Split('.');
        var parent = steps[..^1]
            .Aggregate(result, (node, step) => (node is JsonArray ? node[Index(step)] : node[step])!);
        if (parent is JsonArray)
            parent[Index(steps[^1])] = JsonNode.Parse(json);
        else
            parent[steps[^1]] = JsonNode.Parse(json);

        var exit = await VerifyAsync(published.Case, result.ToJsonString());

        Assert.Contains(finding, exit.Output + exit.Error);
        Assert.Equal(code, exit.Code);

        static int Index(string step) => step[0] - '0';
    }

    [Fact]
    public async Task An_infeasible_study_is_verified_by_its_replay()
    {
        var hungry = published.Case.Replace("\"netSupplyKw\":-5", "\"netSupplyKw\":-45", StringComparison.Ordinal);
        var study = await Tool.RunAsync(["clear", "-"], Encoding.UTF8.GetBytes(hungry));

        var exit = await VerifyAsync(hungry, study.Output);

        Assert.Equal((3, 0), (study.Code, exit.Code));
        Assert.Matches(@"Hash +skipped.*\nAudit +skipped.*\nReplay +ok", exit.Output);
    }

    private static async Task<Exit> VerifyAsync(string marketCase, string result, Encoding? encoding = null)
    {
        var folder = Directory.CreateTempSubdirectory("market-verify-");
        try
        {
            var file = Path.Join(folder.FullName, "result.json");
            await File.WriteAllTextAsync(file, result);
            return await Tool.RunAsync(["verify", "-", file], (encoding ?? Encoding.UTF8).GetBytes(marketCase));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The example case, run as a stored market by a service that is then stopped.</summary>
    public sealed class Published : IAsyncLifetime
    {
        public string Case { get; private set; } = "";

        public string Result { get; private set; } = "";

        public string RunCase { get; private set; } = "";

        public string Run { get; private set; } = "";

        public async ValueTask InitializeAsync()
        {
            using var tool = new Tool(
                ["serve", "--urls", "http://127.0.0.1:0"],
                new() { ["MarketOperator__OperatorKey"] = Caller.OperatorKey }
            );
            var address = await tool.ListeningAsync();
            var street = JsonNode.Parse(Checkout.Read("examples/street.case.json"))!;
            await SendAsync(HttpMethod.Put, "feeders/street", $"{street["feeder"]}");
            await SendAsync(HttpMethod.Put, "aggregators/firm", """{ "name": "Some Energy" }""");
            await SendAsync(
                HttpMethod.Put,
                "markets/noon",
                $$"""{ "feeder": "street", "gateClosure": "2099-01-01T00:00:00Z", "horizon": {{street["horizon"]}}, "rules": {{street["rules"]}} }"""
            );
            foreach (var prosumer in street["prosumers"]!.AsArray())
            {
                await SendAsync(
                    HttpMethod.Put,
                    $"prosumers/{prosumer!["id"]}",
                    $$"""{ "aggregator": "firm", "feeder": "street", "node": "{{prosumer["node"]}}" }"""
                );
                await SendAsync(HttpMethod.Put, $"markets/noon/bids/{prosumer["id"]}", $"{prosumer["bid"]}");
            }

            await SendAsync(HttpMethod.Post, "markets/noon/clear");
            while ((string?)(await SendAsync(HttpMethod.Get, "markets/noon"))["state"] == "clearing")
                await Task.Delay(100);
            (Case, Result) = (await FetchAsync("case"), await FetchAsync("result"));

            await SendAsync(
                HttpMethod.Post,
                "meter-readings",
                $$"""[ { "prosumer": "bakery", "start": "{{street["horizon"]!["start"]}}", "intervalMinutes": {{street["horizon"]!["intervalMinutes"]}}, "injectionKw": [-90] } ]"""
            );
            await SendAsync(HttpMethod.Post, "markets/noon/settle?missing=scheduled");
            (RunCase, Run) = (await FetchAsync("settlement/case"), await FetchAsync("settlement"));

            Task<JsonNode> SendAsync(HttpMethod method, string path, string? json = null) =>
                Caller.JsonAsync(method, new Uri(address, $"/v1/{path}"), Caller.OperatorKey, json);
            async Task<string> FetchAsync(string part) =>
                (
                    await Caller.SendAsync(
                        HttpMethod.Get,
                        new Uri(address, $"/v1/markets/noon/{part}"),
                        Caller.OperatorKey
                    )
                ).Body;
        }

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
