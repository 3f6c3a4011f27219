using System.Reflection;
using System.Text.Json.Serialization.Metadata;
using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;

namespace MarketOperator.Api.Http;

/// <summary>A handler's parameter for a JSON body, read strictly. The content type is not looked at, so a bare curl works.</summary>
internal sealed record Body<T>(T Document) : IBindableFromHttpContext<Body<T>>, IEndpointParameterMetadataProvider
    where T : class
{
    private static readonly int LargestBytes =
        typeof(T) == typeof(Bid) ? Bodies.LargestBidBytes
        : CanGrow(typeof(T)) ? int.MaxValue
        : Bodies.LargestFormBytes;

    public static async ValueTask<Body<T>?> BindAsync(HttpContext context, ParameterInfo parameter)
    {
        var bytes = await Bodies.ReadAsync(context, LargestBytes);
        var faults = new Faults();
        return
            MarketJson.Read<T>(
                bytes.Span,
                faults,
                out var isJson,
                context.Features.GetRequiredFeature<BodyBudget.Share>().Take
            )
                is { } document
            ? new Body<T>(document)
            : throw Refuse.With(
                isJson ? StatusCodes.Status422UnprocessableEntity : StatusCodes.Status400BadRequest,
                faults
            );
    }

    public static void PopulateMetadata(ParameterInfo parameter, EndpointBuilder builder) =>
        builder.Metadata.Add(new BodyMetadata(typeof(T)));

    // Without a series or a list, other than of choices, a document is a form of a few fields.
    private static bool CanGrow(Type type) =>
        MarketJson.Options.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type) switch
        {
            { Kind: JsonTypeInfoKind.Object } fields => fields.Properties.Any(field => CanGrow(field.PropertyType)),
            { ElementType: { } item } => !item.IsEnum,
            var value => value.Type == typeof(Series) || value.Type.IsArray,
        };
}

/// <summary>Tells the OpenAPI document what a route reads.</summary>
internal sealed record BodyMetadata(Type Type);
