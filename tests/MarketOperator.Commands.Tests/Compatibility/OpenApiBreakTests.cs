using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>Each case edits the real document at one place. Steps have spaces between them; null removes, and a last step of + appends.</summary>
public class OpenApiBreakTests
{
    private const string Schemas = "components schemas";
    private const string Markets = "paths /v1/markets get";

    [Theory]
    [InlineData("paths /v1/markets", null, "GET /v1/markets: removed")]
    [InlineData("paths /v1/markets/{market} put", null, "PUT /v1/markets/{market}: removed")]
    [InlineData($"{Markets} operationId", "'markets'", "its operationId changed")]
    [InlineData($"{Markets} description", "'For the operator only.'", "no longer for aggregators")]
    [InlineData($"{Markets} parameters 0", null, "query feeder: removed")]
    [InlineData($"{Markets} parameters 0 in", "'header'", "query feeder: removed")]
    [InlineData($"{Markets} parameters 0 required", "true", "query feeder: newly required")]
    [InlineData(
        $"{Markets} parameters +",
        "{'name':'zone','in':'query','required':true}",
        "query zone: newly required"
    )]
    [InlineData($"{Markets} parameters 0 schema type", "'integer'", "query feeder: no longer string")]
    [InlineData($"{Markets} parameters 0 schema enum", "['lane']", "takes only some values now")]
    [InlineData($"{Markets} parameters 0 schema maxLength", "8", "its maxLength is tighter")]
    [InlineData($"{Markets} parameters 0 schema pattern", "'^a'", "its pattern changed")]
    [InlineData($"{Markets} parameters 1 schema enum 0", null, "query state: the value open was removed")]
    [InlineData($"{Markets} requestBody", "{'required':true}", "body: newly required")]
    [InlineData($"{Markets} responses 200", null, "answer 200: removed")]
    [InlineData("paths /v1/statements get responses 200 content text/csv", null, "answer 200 text/csv: removed")]
    [InlineData(
        "paths /v1/feeders/import post requestBody content multipart/form-data",
        null,
        "body multipart/form-data: removed"
    )]
    [InlineData("paths /v1/best-response post requestBody", null, "body application/json: removed")]
    [InlineData($"{Schemas} MarketState enum 0", null, "the value open was removed")]
    [InlineData($"{Schemas} Prices properties currency", null, "$.currency: removed")]
    [InlineData(
        $"{Schemas} Prices required",
        "['horizon','energyPrice','limitPrices','nodes']",
        "$.currency: no longer required"
    )]
    [InlineData($"{Schemas} Prices properties currency nullable", "true", "$.currency: may now be null")]
    [InlineData(
        $"{Schemas} Prices properties energyPrice items",
        "{'type':'string'}",
        "$.energyPrice[]: no longer number double"
    )]
    [InlineData(
        $"{Schemas} Prices properties currency",
        "{'oneOf':[{'type':'string'},{'type':'integer'}]}",
        "$.currency: may now be integer"
    )]
    [InlineData($"{Schemas} Delivery properties attempts format", "'int64'", ".attempts: no longer integer int32")]
    [InlineData($"{Schemas} WebhookRegistration properties types", null, "$.types: removed")]
    [InlineData($"{Schemas} WebhookRegistration required +", "'types'", "$.types: newly required")]
    [InlineData($"{Schemas} WebhookRegistration properties types nullable", null, "$.types: no longer takes null")]
    [InlineData($"{Schemas} PricedShare properties perKw minimum", "0", ".perKw: its minimum is tighter")]
    [InlineData($"{Schemas} PricedShare properties price oneOf 0", null, ".price: no longer number double")]
    [InlineData($"{Schemas} LinearDevice properties kind enum", "['affine']", ".devices[]: no longer kind linear")]
    [InlineData($"{Schemas} DeviceInput properties weight", null, ".devices[].inputs[].weight: removed")]
    [InlineData("security", "[]", "security: changed")]
    public void A_break_is_caught(string place, string? json, string message) =>
        Assert.EndsWith(message, BreaksAfter(place, json).FirstOrDefault());

    [Theory]
    [InlineData("paths /v1/tariffs", "{'get':{'responses':{}}}")]
    [InlineData($"{Markets} summary", "'Other words'")]
    [InlineData($"{Markets} parameters +", "{'name':'zone','in':'query'}")]
    [InlineData($"{Markets} responses 200 content text/html", "{}")]
    [InlineData($"{Markets} responses 206", "{}")]
    [InlineData($"{Schemas} MarketState enum +", "'suspended'")]
    [InlineData($"{Schemas} Prices properties carbonPrice", "{'type':'number'}")]
    [InlineData($"{Schemas} MarketView required +", "'template'")]
    [InlineData($"{Schemas} Bid properties note", "{'type':'string'}")]
    [InlineData($"{Schemas} WebhookRegistration required", null)]
    [InlineData(
        $"{Schemas} PricedShare properties perKw",
        "{'oneOf':[{'type':'number','format':'double'},{'type':'array'}]}"
    )]
    [InlineData(
        $"{Schemas} Device oneOf +",
        "{'type':'object','required':['kind'],'properties':{'kind':{'enum':['flywheel']}}}"
    )]
    public void An_addition_passes(string place, string? json) => Assert.Empty(BreaksAfter(place, json));

    private static List<string> BreaksAfter(string place, string? json)
    {
        var released = JsonNode.Parse(Checkout.Read("docs/openapi.json"))!;
        var (current, steps, value) = (
            released.DeepClone(),
            place.Split(' '),
            json is null ? null : JsonNode.Parse(json.Replace('\'', '"'))
        );
        var parent = steps[..^1]
            .Aggregate(current, (node, step) =>
                (node is JsonArray && int.TryParse(step, out var index) ? node[index] : node[step])!
            );
        if (parent is JsonArray list && int.TryParse(steps[^1], out var last))
            list.RemoveAt(last);
        else if (parent is JsonArray)
            parent.AsArray().Add(value);
        else if (value is null)
            Assert.True(parent.AsObject().Remove(steps[^1]));
        else
            parent[steps[^1]] = value;
        return new OpenApiBreaks(released, current).Find();
    }
}
