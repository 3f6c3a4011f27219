using System.Net.Mime;
using System.Text.Json;
using System.Text.Json.Nodes;
using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Engines;
using Microsoft.AspNetCore.Authorization;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace MarketOperator.Api.OpenApi;

/// <summary>Adds to each route who may call it, its body, the meaning of its parameters, and its examples.</summary>
internal sealed class OperationDetails : IOperationFilter
{
    private static readonly Dictionary<string, (string Description, IEnumerable<string>? Values)> QueryParameters =
        new()
        {
            ["cursor"] = ("The `next` of the page before.", null),
            ["limit"] = (
                $"The most items on a page, from 1 to {PageQuery.LargestLimit}. Default {PageQuery.DefaultLimit}.",
                null
            ),
            ["version"] = ("Default: the latest.", null),
            ["feeder"] = ("Only those on this feeder.", null),
            ["state"] = ("Only those in this state.", Enum.GetValues<MarketState>().Select(MarketRow.NameOf)),
            ["engine"] = ("Default: the service's setting.", EngineCatalog.Names),
            ["detail"] = ("`prices` leaves out the prosumers. Default `full`.", ["full", "prices"]),
            ["limits"] = ("`all` adds the share and trade of every constraint.", ["all"]),
        };

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        var metadata = context.ApiDescription.ActionDescriptor.EndpointMetadata;
        var who = metadata.OfType<IAuthorizeData>().Any(data => data.Policy == Roles.Participants)
            ? "For the operator, and for an aggregator within what is its own."
            : "For the operator only.";
        operation.OperationId = JsonNamingPolicy.CamelCase.ConvertName(context.MethodInfo.Name);
        operation.Description = $"{operation.Description} {who}".TrimStart();
        if (metadata.OfType<UploadMetadata>().Any())
            AddUpload(operation, metadata, context);
        foreach (var parameter in operation.Parameters?.OfType<OpenApiParameter>() ?? [])
            Describe(parameter, metadata);
        if (metadata.OfType<ConditionalMetadata>().Any())
            AddConditions(operation);
        if (metadata.OfType<BodyMetadata>().SingleOrDefault() is { } body)
            operation.RequestBody = DescribeBody(body.Type, metadata, context);

        if (
            operation.Responses!.GetValueOrDefault("200")?.Content?.TryGetValue(MediaTypeNames.Text.Csv, out var csv)
            == true
        )
            csv!.Schema = new OpenApiSchema { Type = JsonSchemaType.String };
        operation.Responses!["default"] = new OpenApiResponse
        {
            Description =
                "Refused: 400 not JSON, 401 no valid key, 403 operator only, 404 not there or not yours, 412 another version, 413 too large, 422 faults in the content, 429 too many requests, 503 busy, or the database cannot be reached.",
            Content = Content(
                Problem.MediaType,
                new() { Schema = context.SchemaGenerator.GenerateSchema(typeof(Problem), context.SchemaRepository) }
            ),
        };
        if (operation.Responses.GetValueOrDefault("409") is { } conflict)
            conflict.Description = "The present state does not allow this.";
    }

    private static void Describe(OpenApiParameter parameter, IList<object> metadata)
    {
        if (parameter.In == ParameterLocation.Path)
        {
            var given = metadata.OfType<IdExample>().LastOrDefault(example => example.Parameter == parameter.Name);
            var ids = (given?.Ids ?? ExampleDay.Ids[parameter.Name!]).Select(id => (id, (JsonNode)id)).ToArray();
            (parameter.Example, parameter.Examples) = OneOrMany(ids);
            return;
        }

        var (description, values) = metadata
            .OfType<ParameterMeaning>()
            .LastOrDefault(meaning => meaning.Name == parameter.Name)
            is { } own
            ? (own.Description, own.Values.Length > 0 ? own.Values : null)
            : QueryParameters[parameter.Name!];
        parameter.Description = description;
        parameter.Schema = new OpenApiSchema
        {
            Type = parameter.Name is "limit" or "version" ? JsonSchemaType.Integer : JsonSchemaType.String,
            Enum = values?.Select(value => (JsonNode)value).ToList(),
        };
    }

    private static void AddConditions(OpenApiOperation operation) =>
        operation.Parameters!.Add(
            new OpenApiParameter
            {
                Name = "If-Match",
                In = ParameterLocation.Header,
                Description =
                    "An ETag, with its quotes. If another version stands, the answer is 412 and nothing changes.",
                Schema = new OpenApiSchema { Type = JsonSchemaType.String },
            }
        );

    // The first kind of content gives Swagger UI its file picker. An upload's options may be read straight from the query.
    private static void AddUpload(OpenApiOperation operation, IList<object> metadata, OperationFilterContext context)
    {
        var file = new OpenApiSchema { Type = JsonSchemaType.String, Format = "binary" };
        var form = new OpenApiSchema
        {
            Type = JsonSchemaType.Object,
            Properties = new Dictionary<string, IOpenApiSchema> { ["file"] = file },
            Required = new HashSet<string> { "file" },
        };
        var content = Content(MediaTypeNames.Multipart.FormData, new() { Schema = form });
        content[MediaTypeNames.Application.Octet] = new() { Schema = file };
        var json = metadata
            .OfType<UploadSchema>()
            .Select(shape => context.SchemaGenerator.GenerateSchema(shape.Type, context.SchemaRepository))
            .FirstOrDefault();
        if (metadata.OfType<BodyExample>().FirstOrDefault() is { } example)
            content[MediaTypeNames.Application.Json] = new()
            {
                Schema = json ?? new OpenApiSchema { Type = JsonSchemaType.Object },
                Example = JsonNode.Parse(example.Json),
            };
        operation.RequestBody = new OpenApiRequestBody { Required = true, Content = content };

        var parameters = operation.Parameters ??= [];
        foreach (
            var meaning in metadata
                .OfType<ParameterMeaning>()
                .Where(meaning => parameters.All(parameter => parameter.Name != meaning.Name))
        )
            parameters.Add(new OpenApiParameter { Name = meaning.Name, In = ParameterLocation.Query });
    }

    private static OpenApiRequestBody DescribeBody(Type type, IList<object> metadata, OperationFilterContext context)
    {
        var json = new OpenApiMediaType
        {
            Schema = context.SchemaGenerator.GenerateSchema(type, context.SchemaRepository),
        };
        (string Name, string Json)[] own =
        [
            .. metadata.OfType<BodyExample>().Select(example => (example.Name, example.Json)),
        ];
        (json.Example, json.Examples) = OneOrMany([
            .. (own.Length > 0 ? own : ExampleDay.Bodies[type]).Select(example =>
                (example.Name, JsonNode.Parse(example.Json)!)
            ),
        ]);
        return new OpenApiRequestBody { Required = true, Content = Content(MediaTypeNames.Application.Json, json) };
    }

    private static (JsonNode? One, Dictionary<string, IOpenApiExample>? Many) OneOrMany(
        (string Name, JsonNode Value)[] examples
    ) =>
        examples.Length > 1
            ? (
                null,
                examples.ToDictionary(
                    example => example.Name,
                    IOpenApiExample (example) => new OpenApiExample { Value = example.Value }
                )
            )
            : (examples.FirstOrDefault().Value, null);

    private static Dictionary<string, OpenApiMediaType> Content(string mediaType, OpenApiMediaType content) =>
        new() { [mediaType] = content };
}
