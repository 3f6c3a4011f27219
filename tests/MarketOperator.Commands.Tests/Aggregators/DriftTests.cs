using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using MarketOperator.Client;
using static MarketOperator.Commands.Tests.Compatibility.OpenApiBreaks;

namespace MarketOperator.Commands.Tests.Aggregators;

/// <summary>Holds the client to docs/openapi.json.</summary>
public class DriftTests
{
    private static readonly JsonNode Api = JsonNode.Parse(Checkout.Read("docs/openapi.json"))!;
    private static readonly Type[] Types = typeof(MarketClient).Assembly.GetExportedTypes();
    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Web)
    {
        RespectRequiredConstructorParameters = true,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    private static readonly Dictionary<Type, string> OtherNames = new()
    {
        [typeof(Market)] = "MarketView",
        [typeof(Schedule)] = "ProsumerResult",
        [typeof(BestResponse)] = "BestResponseResult",
        [typeof(StandingBidVersion)] = "StandingBidView",
        [typeof(Settlement)] = "SettlementView",
    };

    private static readonly string[] OperatorsOnly =
    [
        "MarketView.background",
        "MarketView.bidCount",
        "MarketView.failure",
        "MarketView.warnings",
        "NodePrice.voltagePu",
        "BindingPart.netImportKw",
        "SettlementView.balancingIncome",
        "SettlementView.grid",
        "ProsumerCompliance.lowestVoltagePu",
        "ProsumerCompliance.highestVoltagePu",
        "PhasePrice.voltagePu",
    ];

    // The operator may leave these out. An aggregator always gets the first, and must always send the second.
    private static readonly Dictionary<Type, string> RequiredOfAggregators = new()
    {
        [typeof(Rules)] = "mechanism",
        [typeof(Prosumer)] = "bid",
    };

    public static TheoryData<string> Documents =>
        [
            .. Types
                .Where(type => type.IsSubclassOf(typeof(Document)) && !type.IsAbstract)
                .Except([typeof(OtherDevice), typeof(OtherEvent), typeof(StreamGap)])
                .Select(type => type.Name),
        ];

    [Theory, MemberData(nameof(Documents))]
    public void A_document_has_the_fields_of_its_schema(string name)
    {
        var type = Types.Single(other => other.Name == name);
        var schema = SchemaOf(type);
        var fields = Fields(schema["properties"])
            .Where(field => !OperatorsOnly.Contains($"{schema.GetPropertyName()}.{field.Key}"))
            .ToDictionary();
        var properties = Json.GetTypeInfo(type)
            .Properties.Where(property => property is { IsExtensionData: false, Get: not null })
            .ToList();

        Assert.Equal(fields.Keys.Order(), properties.Select(property => property.Name).Order());
        Assert.Equal(
            Texts(schema["required"])
                .Concat(RequiredOfAggregators.TryGetValue(type, out var more) ? [more] : [])
                .Order(),
            properties
                .Where(property => property.IsRequired || property.Set is null)
                .Select(property => property.Name)
                .Order()
        );
        Assert.All(properties, property =>
        {
            Assert.Equal(Shape(fields[property.Name]), Shape(property.PropertyType));
            Assert.True(
                property.IsSetNullable || (bool?)fields[property.Name]["nullable"] != true,
                $"{property.Name} may be null."
            );
        });
    }

    [Fact]
    public void Every_route_for_aggregators_has_a_method_with_its_parameters()
    {
        string[] handledWithin =
        [
            "cursor",
            "limit",
            "aggregator",
            "account",
            "from",
            "to",
            "format",
            "limits",
            "lastEventId",
            "overlapSeconds",
        ];

        Assert.All(Operations(Api).Values.Where(IsForAggregators), operation =>
        {
            var method = typeof(MarketClient).GetMethod(
                $"{operation["operationId"]}Async",
                BindingFlags.IgnoreCase | BindingFlags.Public | BindingFlags.Instance
            );
            Assert.True(method is not null, $"The client lacks {operation["operationId"]}.");
            var given = method
                .GetParameters()
                .SelectMany(parameter =>
                    parameter.ParameterType.GetProperties().Select(option => option.Name).Append(parameter.Name!)
                );
            var wanted = operation["parameters"]
                ?.AsArray()
                .Where(parameter => $"{parameter!["in"]}" != "header")
                .Select(parameter => $"{parameter!["name"]}")
                ?? [];
            Assert.Empty(wanted.Except(handledWithin).Except(given, StringComparer.OrdinalIgnoreCase));
        });
    }

    [Fact]
    public void Every_kind_of_device_is_read_as_its_own_type() =>
        Assert.All(Fields(Api["components"]!["schemas"]!["Device"]!["discriminator"]!["mapping"]), kind =>
        {
            var type = Types.Single(other => other.Name == $"{kind.Value}".Split('/')[^1]);
            Assert.Equal(kind.Key, ((Device)Activator.CreateInstance(type)!).Kind);
        });

    [Theory]
    [InlineData(typeof(MarketStates), "MarketState")]
    [InlineData(typeof(Mechanisms), "Mechanism")]
    [InlineData(typeof(CounterFlows), "CounterFlow")]
    [InlineData(typeof(DeliveryStates), "DeliveryState")]
    [InlineData(typeof(EnvelopeStatuses), "EnvelopeStatus")]
    public void The_constants_are_the_values_of_their_schema(Type constants, string schema) =>
        Assert.Equal(Texts(Api["components"]!["schemas"]![schema]!["enum"]).Order(), Values(constants));

    [Fact]
    public void The_types_of_event_are_the_services() =>
        Assert.Equal(MarketOperator.Api.Events.EventTypes.All.Order(), Values(typeof(EventTypes)));

    [Fact]
    public void The_client_needs_nothing_but_the_framework() =>
        Assert.All(typeof(MarketClient).Assembly.GetReferencedAssemblies(), name =>
            Assert.StartsWith("System.", name.Name)
        );

    private static IEnumerable<string> Values(Type constants) =>
        constants.GetFields().Select(field => (string)field.GetValue(null)!).Order();

    private static JsonNode SchemaOf(Type type) =>
        Api["components"]!["schemas"]![OtherNames.GetValueOrDefault(type, type.Name)]
        ?? throw new InvalidOperationException($"No schema is named {type.Name}.");

    private static string Shape(JsonNode schema) =>
        Resolve(schema) switch
        {
            var plain when plain["properties"] is not null || plain["discriminator"] is not null =>
                plain.GetPropertyName(),
            var plain when plain["oneOf"] is JsonArray choices => string.Join(
                " or ",
                choices.Select(choice => Shape(choice!))
            ),
            var plain when plain["items"] is { } items =>
                $"{Shape(items)}{((bool?)items["nullable"] == true ? "?" : "")}[]",
            var plain => $"{plain["format"] ?? plain["type"]}",
        };

    private static string Shape(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            var plain when plain.IsSubclassOf(typeof(Document)) => SchemaOf(plain).GetPropertyName(),
            var plain when (plain.GetElementType() ?? plain.GenericTypeArguments.SingleOrDefault()) is { } item =>
                $"{Shape(item)}{(Nullable.GetUnderlyingType(item) is null ? "" : "?")}[]",
            { Name: nameof(Series) } => "double or double[]",
            { Name: nameof(DateTimeOffset) } => "date-time",
            { Name: nameof(DateOnly) } => "date",
            { Name: nameof(Uri) or nameof(Decimal) } => "string",
            var plain => plain.Name.ToLowerInvariant(),
        };
}
