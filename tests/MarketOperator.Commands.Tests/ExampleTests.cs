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
        Street.AssertNear([0.05, 0.3], answers["prices"]["energyPrice"]);

        // The orchard curtails, so its price is nothing: the limit takes all of 0.05, and a kW uses 2 × 0.46 / 160 pu² of it.
        Street.AssertNear([0.05 / 0.00575, 0], answers["prices"]["limitPrices"]![0]!["price"]);
        Assert.Equal(12, (double)answers["early"]["envelope"]!["maxKw"]![0]!, 0);
        Assert.Equal(13.2, (double)answers["envelope"]["envelope"]!["maxKw"]![0]!, 1);
        Street.AssertNear([5, 5], answers["absent"]["envelope"]!["maxKw"]);
        Assert.Equal([13.2, 4], answers["schedule"]["injectionKw"]!.AsArray().Select(kw => Math.Round((double)kw!, 1)));
        Assert.Equal(1.86, (double)answers["schedule"]["energyIncome"]!, 2);
        Assert.Equal(-0.06, (double)answers["schedule"]["limitIncome"]!, 2);
        Assert.True((bool)answers["audit"]["passed"]!);
        Assert.Equal(0, (double)answers["audit"]["operatorSurplus"]!, 1e-6);

        var replay = await Tool.RunAsync(
            ["clear", "-"],
            System.Text.Encoding.UTF8.GetBytes(answers["case"].ToJsonString())
        );
        var example = await Tool.RunAsync(["clear", Checkout.PathOf("examples/field.case.json")]);
        Assert.All([replay, example], cleared =>
            Assert.Equal(
                answers["schedule"].ToJsonString(),
                JsonNode.Parse(cleared.Output)!["prosumers"]![2]!.ToJsonString()
            )
        );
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
