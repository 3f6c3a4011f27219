using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using System.Xml.Schema;
using Json.Schema;
using YamlDotNet.Serialization;

namespace MarketOperator.Api.Tests.Exports;

/// <summary>The standards' own schemas, which are not ours to distribute. Without a folder of them, only the tests' own assertions apply.</summary>
internal static partial class PublishedSchemas
{
    private static readonly string? Folder = Environment.GetEnvironmentVariable("MARKET_OPERATOR_TEST_SCHEMAS")
        is { Length: > 0 } folder
        ? folder
        : null;

    private static readonly Lazy<XmlSchemaSet> Csip = new(() =>
    {
        var schemas = new XmlSchemaSet { XmlResolver = XmlResolver.FileSystemResolver };
        schemas.Add(null, Path.Join(Folder, "csipaus-core.xsd"));
        schemas.Compile();
        return schemas;
    });

    private static readonly Lazy<JsonSchema> Event = new(() =>
        JsonSchema.FromText(Inlined("event", Yaml("openadr3.yaml")["components"]!["schemas"]!))
    );

    private static readonly Lazy<JsonNode> Payloads = new(() =>
        Yaml("event-interval-payloads.schema.yaml")["definitions"]!
    );

    public static XElement Checked(XDocument document)
    {
        if (Folder is not null)
            new XDocument(document).Validate(Csip.Value, (_, fault) => Assert.Fail(fault.Message));
        return document.Root!;
    }

    public static JsonNode Checked(JsonNode adrEvent)
    {
        if (Folder is null)
            return adrEvent;
        Check(Event.Value, adrEvent);
        foreach (
            var payload in adrEvent["intervals"]!.AsArray().SelectMany(interval => interval!["payloads"]!.AsArray())
        )
        {
            var type = (string)payload!["type"]!;
            if (
                type is "UNIFORM_PRICE" or "REACTIVE_PRICE" or "REACTIVE_SETPOINT"
                || type.StartsWith("ENVELOPE_", StringComparison.Ordinal)
            )
                continue;

            // As published, a number in CONTROL_SETPOINT must match exactly one of "number" and "integer", which 4.0 cannot.
            var values = Payloads.Value[type]!.With("$id", null);
            Check(
                JsonSchema.FromText(
                    (
                        type == "CONTROL_SETPOINT"
                            ? values.With("items", values["items"]!["oneOf"]![0]!.ToJsonString())
                            : values
                    ).ToJsonString()
                ),
                payload["values"]!
            );
        }

        return adrEvent;
    }

    private static void Check(JsonSchema schema, JsonNode value)
    {
        var result = schema.Evaluate(
            value,
            new EvaluationOptions { OutputFormat = OutputFormat.List, RequireFormatValidation = true }
        );
        Assert.True(result.IsValid, JsonSerializer.Serialize(result));
    }

    // Only what an event refers to: other parts of the file are OpenAPI 3.0 that is not valid JSON Schema.
    private static string Inlined(string name, JsonNode schemas) =>
        Reference()
            .Replace(schemas[name]!.ToJsonString(), match => $"\"allOf\":[{Inlined(match.Groups[1].Value, schemas)}]");

    [GeneratedRegex("\"\\$ref\":\"#/components/schemas/(\\w+)\"")]
    private static partial Regex Reference();

    private static JsonNode Yaml(string file) =>
        JsonSerializer.SerializeToNode(
            new DeserializerBuilder()
                .WithAttemptingUnquotedStringTypeDeserialization()
                .Build()
                .Deserialize<object>(File.ReadAllText(Path.Join(Folder, file)))
        )!;
}
