using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Json;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace MarketOperator.Api.OpenApi;

/// <summary>Makes the schemas say what the serializer's own contract says, where attributes cannot: the core has none.</summary>
internal sealed class SchemaDetails : ISchemaFilter
{
    private static readonly Type[] WithGaps =
    [
        typeof(Envelope),
        typeof(AcState),
        typeof(AcNode),
        typeof(AcPhase),
        typeof(AcCurrent),
    ];

    public static IOpenApiSchema Series() =>
        new OpenApiSchema { OneOf = [Number(), new OpenApiSchema { Type = JsonSchemaType.Array, Items = Number() }] };

    public void Apply(IOpenApiSchema schema, SchemaFilterContext context)
    {
        if (schema is not OpenApiSchema described)
            return;
        described.Description = described.Description?.ReplaceLineEndings(" ");
        if (
            context.MemberInfo?.DeclaringType is { } owner
            && WithGaps.Contains(owner)
            && described.Items?.Type == JsonSchemaType.Number
        )
            described.Items = Number(JsonSchemaType.Null);
        if (
            context.MemberInfo is not null
            || context.ParameterInfo is not null
            || described.Type != JsonSchemaType.Object
        )
            return;

        var contract = MarketJson.Options.GetTypeInfo(context.Type);
        described.Required = new SortedSet<string>(
            contract.Properties.Where(property => property.IsRequired).Select(property => property.Name),
            StringComparer.Ordinal
        );
        foreach (var property in contract.Properties.Where(property => !property.IsGetNullable))
        {
            if (described.Properties![property.Name] is OpenApiSchema field)
                field.Type = field.Type == JsonSchemaType.Null ? null : field.Type & ~JsonSchemaType.Null;
        }

        if (contract.PolymorphismOptions is { } kinds)
            DescribeKinds(described, kinds, context);
    }

    private static void DescribeKinds(OpenApiSchema schema, JsonPolymorphismOptions kinds, SchemaFilterContext context)
    {
        var field = kinds.TypeDiscriminatorPropertyName;
        Dictionary<string, OpenApiSchemaReference> mapping = [];
        foreach (var kind in kinds.DerivedTypes)
        {
            var name = (string)kind.TypeDiscriminator!;
            mapping[name] = (OpenApiSchemaReference)
                context.SchemaGenerator.GenerateSchema(kind.DerivedType, context.SchemaRepository);
            var derived = context.SchemaRepository.Schemas[mapping[name].Reference.Id!];
            derived.Properties![field] = new OpenApiSchema
            {
                Type = JsonSchemaType.String,
                Enum = [JsonValue.Create(name)],
            };
            derived.Required!.Add(field);
        }

        (schema.Properties, schema.Required, schema.AdditionalPropertiesAllowed) = (null, null, true);
        schema.OneOf = [.. mapping.Values];
        schema.Discriminator = new OpenApiDiscriminator { PropertyName = field, Mapping = mapping };
    }

    private static OpenApiSchema Number(JsonSchemaType or = 0) =>
        new() { Type = JsonSchemaType.Number | or, Format = "double" };
}
