using System.Reflection;
using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>Holds today's APIs to the released ones. With UPDATE_BASELINES=true, today's become the released ones.</summary>
public class BaselineTests
{
    // Requests share these schemas, and may now leave the field out. An answer always has the mechanism, and lacks one of the
    // others only where the operator has chosen what no release had: lines with conductors, or room for the absent.
    private static readonly string[] OptionalSinceRelease =
    [
        "POST /v1/markets/{market}/clear answer 202 application/json $.rules.mechanism: no longer required",
        "PUT /v1/feeders/{feeder} answer 201 application/json $.lines[].rOhm: no longer required",
        "GET /v1/markets/{market}/case answer 200 application/json $.prosumers[].bid: no longer required",
    ];

    [Fact]
    public void The_libraries_keep_the_shapes_of_their_released_types()
    {
        string[] libraries = ["Core", "Engines", "Formats", "Client"];
        var current = TypeShapes.Of(
            libraries.SelectMany(library => Assembly.Load($"MarketOperator.{library}").ExportedTypes)
        );
        var released = Released("types.txt", string.Join('\n', current) + '\n');

        AssertNone(TypeShapes.Breaks(released.Split('\n', StringSplitOptions.RemoveEmptyEntries), current));
    }

    [Fact]
    public void The_service_keeps_its_released_API()
    {
        var current = Checkout.Read("docs/openapi.json");

        var breaks = new OpenApiBreaks(
            JsonNode.Parse(Released("openapi.json", current))!,
            JsonNode.Parse(current)!
        ).Find();
        AssertNone([.. breaks.Except(OptionalSinceRelease)]);
    }

    private static string Released(string name, string current)
    {
        var file = $"tests/MarketOperator.Commands.Tests/Compatibility/Released/{name}";
        if (Environment.GetEnvironmentVariable("UPDATE_BASELINES") == "true")
            File.WriteAllText(Checkout.PathOf(file), current);
        return Checkout.Read(file);
    }

    private static void AssertNone(List<string> breaks) =>
        Assert.True(breaks.Count == 0, $"This would break users of the last release:\n{string.Join('\n', breaks)}");
}
