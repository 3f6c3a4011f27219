namespace MarketOperator.Api.Http;

/// <summary>What a route says of itself in Swagger UI, beyond what the OpenAPI document says of all.</summary>
internal static class RouteDocs
{
    public static TBuilder WithBodyExample<TBuilder>(this TBuilder route, string name, string json)
        where TBuilder : IEndpointConventionBuilder => route.WithMetadata(new BodyExample(name, json));

    /// <summary>An example for a part of the path.</summary>
    public static TBuilder WithIdExample<TBuilder>(this TBuilder route, string parameter, params string[] ids)
        where TBuilder : IEndpointConventionBuilder => route.WithMetadata(new IdExample(parameter, ids));

    /// <summary>The meaning of a query parameter or a header, and its values if they are few.</summary>
    public static TBuilder WithParameter<TBuilder>(
        this TBuilder route,
        string name,
        string description,
        params string[] values
    )
        where TBuilder : IEndpointConventionBuilder =>
        route.WithMetadata(new ParameterMeaning(name, description, values));
}

internal sealed record BodyExample(string Name, string Json);

internal sealed record IdExample(string Parameter, string[] Ids);

internal sealed record ParameterMeaning(string Name, string Description, string[] Values);
