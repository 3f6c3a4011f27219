using System.Reflection;
using System.Text.RegularExpressions;

namespace MarketOperator.Api.Tests;

public sealed partial class OpenApiTests(SharedServices services) : IClassFixture<SharedServices>
{
    private const string Served = "/swagger/v1/swagger.json";

    [Fact]
    public async Task The_checked_in_document_is_the_one_that_is_served()
    {
        var served =
            (await (await services.OnAsync(Database.Sqlite)).As(null).Get(Served)).Text.ReplaceLineEndings("\n") + "\n";
        var file = typeof(OpenApiTests)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(item => item.Key == "OpenApiFile")
            .Value!;
        if (Environment.GetEnvironmentVariable("UPDATE_OPENAPI") == "true")
            await File.WriteAllTextAsync(file, served, TestContext.Current.CancellationToken);

        var checkedIn = await File.ReadAllTextAsync(file, TestContext.Current.CancellationToken);
        Assert.True(
            served == checkedIn.ReplaceLineEndings("\n"),
            "docs/openapi.json is out of date. Run the tests with UPDATE_OPENAPI=true, and review the change."
        );
    }

    [Theory, OnBoth]
    public async Task The_examples_run_a_whole_day_and_every_answer_fits_its_schema(Database database)
    {
        var client = (await services.OnAsync(database)).Operator;
        var document = await client.Get(Served).Is(200);
        var operations = document["paths"]!
            .AsObject()
            .SelectMany(path =>
                path.Value!.AsObject()
                    .Select(method => (Template: path.Key, Method: method.Key, Operation: method.Value!))
            )
            .ToDictionary(route => (string)route.Operation["operationId"]!);

        string[] day =
        [
            "putFeeder",
            "putAggregator",
            "issueKey",
            "putProsumer",
            "putMarket",
            "postBids",
            "putBid",
            "postForecasts",
            "putForecast",
            "clearMarket",
        ];
        foreach (var step in day)
            await RunAsync(step);
        await Eventually.TrueAsync(async () => (string?)(await RunAsync("getMarket"))["state"] != "clearing");
        await RunAsync("postMeterReadings");
        await RunAsync("settleMarket");
        var puts = operations.Where(route => route.Value.Method == "put").Select(route => route.Key).Except(day);
        var gets = operations.Where(route =>
            route.Value.Method == "get"
            && route.Value.Operation["responses"]!["200"]!["content"]!["application/json"] is not null
        );
        foreach (
            var step in puts.Concat(gets.Select(route => route.Key))
                .Concat(["compareMechanisms", "findBestResponse", "postStandingForecasts", "postStates"])
        )
            await RunAsync(step);

        var bid = document["components"]!["schemas"]!["Bid"]!["properties"]!;
        Assert.Equal((null, true), ((bool?)bid["devices"]!["nullable"], (bool?)bid["curtailableKw"]!["nullable"]));

        var prices = await RunAsync("getPrices");
        Assert.Equal(["voltageMax:hill"], prices["limitPrices"].Each("constraint"));
        Assert.Equal((await RunAsync("runStudy"))["energyPrice"].Numbers(), prices["energyPrice"].Numbers());

        // Once for each named example, as someone would who picks the same name in each of the page's lists.
        async Task<JsonNode> RunAsync(string step)
        {
            var (template, method, operation) = operations[step];
            var body = operation["requestBody"]?["content"]!["application/json"];
            JsonNode answer = null!;
            foreach (var name in body?["examples"]?.AsObject().Select(example => example.Key) ?? ["orchard"])
            {
                JsonNode? Example(JsonNode? of) =>
                    of?["example"] ?? (of?["examples"]![name] ?? of?["examples"]![0])?["value"];
                var path = Parameter()
                    .Replace(template, match =>
                        (string)
                            Example(
                                operation["parameters"]!
                                    .AsArray()
                                    .Single(parameter => (string?)parameter!["name"] == match.Groups[1].Value)
                            )!
                    );
                var reply = await client.Send(method.ToUpperInvariant(), path, Example(body));
                Assert.True(reply.Status < 300, $"{step}: {reply.Text}");
                answer = JsonNode.Parse(reply.Text)!;
                AssertFits(
                    answer,
                    operation["responses"]![$"{reply.Status}"]!["content"]!["application/json"]!["schema"]!,
                    document
                );
                if (body is not null)
                    AssertFits(Example(body), body["schema"]!, document);
            }

            return answer;
        }
    }

    /// <summary>Checks what the generator could get wrong: types, and fields that are missing or not declared.</summary>
    private static void AssertFits(JsonNode? value, JsonNode schema, JsonNode document)
    {
        if (schema["$ref"] is { } reference)
        {
            AssertFits(value, document["components"]!["schemas"]![reference.ToString().Split('/')[^1]]!, document);
        }
        else if ((schema["allOf"] ?? schema["oneOf"]) is JsonArray choices)
        {
            AssertFits(value, (value is JsonArray ? choices[^1] : choices[0])!, document);
        }
        else if (value is JsonObject fields)
        {
            Assert.Subset(
                fields.Select(field => field.Key).ToHashSet(),
                (schema["required"]?.Texts() ?? []).ToHashSet()
            );
            foreach (var (name, field) in fields)
                AssertFits(
                    field,
                    schema["properties"]?[name]
                        ?? throw new InvalidOperationException($"{field?.GetPath()} is not declared."),
                    document
                );
        }
        else if (value is JsonArray items)
        {
            Assert.All(items, item => AssertFits(item, schema["items"]!, document));
        }
        else
        {
            var type = ((string?)schema["type"])?.Replace("integer", "number", StringComparison.Ordinal);
            Assert.Equal(
                value!.GetValueKind() switch
                {
                    System.Text.Json.JsonValueKind.String => "string",
                    System.Text.Json.JsonValueKind.Number => "number",
                    _ => "boolean",
                },
                type
            );
            Assert.Contains(value.ToString(), schema["enum"]?.Texts() ?? [value.ToString()]);
        }
    }

    [GeneratedRegex(@"\{(\w+)\}")]
    private static partial Regex Parameter();
}
