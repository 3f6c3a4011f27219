namespace MarketOperator.Api.Feeders;

/// <summary>The made-up feeder of the examples in Swagger UI.</summary>
internal static class ExampleFeeder
{
    public const string Lane = """
        { "id": "lane", "baseKv": 0.4, "sourceNode": "transformer", "lines": [
          { "from": "transformer", "to": "square", "rOhm": 0.05, "xOhm": 0.02, "limitKw": 80 },
          { "from": "square", "to": "hill", "rOhm": 0.45, "xOhm": 0.1 } ] }
        """;
}
