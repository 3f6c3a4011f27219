using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace MarketOperator.Commands.Tests;

public class ExampleTests
{
    [Fact]
    public async Task The_walk_through_gives_the_numbers_in_its_comments()
    {
        using var service = new Tool([
            "--urls",
            "http://127.0.0.1:0",
            "--MarketOperator:OperatorKey",
            Caller.OperatorKey,
        ]);

        var answers = await PlayAsync(Checkout.Read("examples/market-day.http"), await service.ListeningAsync());

        Assert.Equal("cleared", (string?)answers["market"]["state"]);
        Street.AssertPrices(answers["prices"]);
        Assert.Equal(20, (double)answers["envelope"]["envelope"]!["maxKw"]![0]!, 4);
        Assert.Equal(8.9, (double)answers["envelope"]["allocatedEnvelope"]!["maxKw"]![0]!, 1);
        Street.AssertNear([20, 15], answers["schedule"]["injectionKw"]);
        Assert.Equal(11.74, (double)answers["schedule"]["energyIncome"]!, 2);
        Assert.Equal(-2.49, (double)answers["schedule"]["limitIncome"]!, 2);
        Assert.True((bool)answers["audit"]["passed"]!);
        Assert.Equal(0, (double)answers["audit"]["operatorSurplus"]!, 1e-6);

        var replay = await Tool.RunAsync(
            ["clear", "-"],
            System.Text.Encoding.UTF8.GetBytes(answers["case"].ToJsonString())
        );
        Street.AssertPrices(JsonNode.Parse(replay.Output)!);
    }

    // As much of the .http format as the walk-through uses. Gives the answers of the named requests.
    private static async Task<Dictionary<string, JsonNode>> PlayAsync(string file, Uri address)
    {
        Dictionary<string, JsonNode> answers = [];
        foreach (var block in file.Split("\n###").Skip(1))
        {
            var request = Regex.Match(
                Regex.Replace(block, "{{(.+?)}}", variable => Value(variable.Groups[1].Value)),
                @"\A.*\n(# @name (?<name>\w+)\n)?(?<method>[A-Z]+) (?<url>\S+)\nAuthorization: Bearer (?<key>\S+)\n(Content-Type: application/json\n\n(?<body>(?s:.+)))?\z"
            );
            Assert.True(request.Success, block);
            string? Part(string name) => request.Groups[name] is { Success: true } group ? group.Value : null;
            Task<JsonNode> SendAsync() =>
                Caller.JsonAsync(HttpMethod.Parse(Part("method")), new Uri(Part("url")!), Part("key"), Part("body"));

            var answer = await SendAsync();
            for (
                var tries = 0;
                Part("name") == "market" && (string?)answer["state"] == "clearing" && tries < 2400;
                tries++
            )
            {
                await Task.Delay(50);
                answer = await SendAsync();
            }

            answers[Part("name") ?? ""] = answer;
        }

        return answers;

        string Value(string variable) =>
            variable switch
            {
                "address" => address.GetLeftPart(UriPartial.Authority),
                "operatorKey" => Caller.OperatorKey,
                "$datetime iso8601 1 h" => DateTimeOffset
                    .UtcNow.AddHours(1)
                    .ToString("o", CultureInfo.InvariantCulture),
                _ when variable.Split(".response.body.$.") is [var name, var field] => (string)answers[name][field]!,
                _ => throw new InvalidOperationException($"Unknown variable {variable}."),
            };
    }
}
