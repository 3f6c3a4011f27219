using System.Security.Claims;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Routing.Patterns;

namespace MarketOperator.Api.Trail;

/// <summary>Who asks for a change, and through which route.</summary>
internal sealed record Author(Caller Caller, string? Credential, string Method, string Path, TimeProvider Clock)
{
    /// <summary>Names the author of whatever a request commits, so that no route can forget the trail.</summary>
    public static ValueTask<object?> SignAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var http = context.HttpContext;
        if (!HttpMethods.IsGet(http.Request.Method))
            http.RequestServices.GetRequiredService<MarketDb>().Author = Of(http, http.Request.Method, PathOf(http));
        return next(context);
    }

    public static Author? Of(HttpContext http, string method, string path) =>
        Caller.Of(http) is { } caller
            ? new(
                caller,
                http.User.FindFirstValue(Http.Credential.IdClaim),
                method,
                path,
                http.RequestServices.GetRequiredService<TimeProvider>()
            )
            : null;

    // Routing ignores the case of a path's fixed words and a last slash; a search of the trail must not depend on them.
    private static string PathOf(HttpContext http) =>
        string.Concat(
            ((RouteEndpoint)http.GetEndpoint()!).RoutePattern.PathSegments.Select(segment =>
                "/"
                + segment.Parts[0] switch
                {
                    RoutePatternParameterPart parameter => http.Request.RouteValues[parameter.Name],
                    RoutePatternLiteralPart literal => literal.Content,
                    _ => "",
                }
            )
        );
}
