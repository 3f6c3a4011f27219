using System.Globalization;
using System.Security.Claims;
using System.Text.Json;
using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking;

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
                http.User.FindFirstValue(Access.Credential.IdClaim),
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

internal static class TrailWriting
{
    private const int MostListed = 100;

    // These keep no earlier versions, and hold nothing secret outside their byte arrays.
    private static readonly Type[] ListedWithValues =
    [
        typeof(AggregatorRow),
        typeof(KeyRow),
        typeof(ProsumerRow),
        typeof(MarketRow),
    ];

    /// <summary>Adds to the present change that the service itself did something, such as closing a gate.</summary>
    public static void RecordOwn(this MarketDb db, string action, string subject, DateTimeOffset now) =>
        db.Add(
            new TrailRow
            {
                At = MarketRow.AsStored(now),
                Role = TrailRole.Service,
                Action = action,
                Subject = subject,
            }
        );

    /// <summary>Adds to the present change that an author wrote these records.</summary>
    public static void Record(this MarketDb db, Author author, IReadOnlyList<EntityEntry> written) =>
        db.Add(
            new TrailRow
            {
                At = MarketRow.AsStored(author.Clock.GetUtcNow()),
                Role = author.Caller.IsOperator ? TrailRole.Operator : TrailRole.Aggregator,
                Aggregator = author.Caller.Aggregator,
                Credential = author.Credential,
                Action = author.Method,
                Subject = author.Path,
                Rows = Stored.Write(new Touched([.. written.Take(MostListed).Select(Describe)], written.Count)),
            }
        );

    private static TrailChange Describe(EntityEntry entry) =>
        new(
            entry.Metadata.GetTableName()!,
            [
                .. entry
                    .Metadata.FindPrimaryKey()!
                    .Properties.Select(entry.Property)
                    .Where(part => !part.IsTemporary)
                    .Select(part => Text(part.CurrentValue)),
            ],
            JsonNamingPolicy.CamelCase.ConvertName(entry.State.ToString()),
            ListedWithValues.Contains(entry.Metadata.ClrType) ? [.. ValuesOf(entry)] : null
        );

    private static IEnumerable<string> ValuesOf(EntityEntry entry) =>
        entry
            .Properties.Where(field =>
                (field.IsModified || entry.State == EntityState.Added)
                && !field.Metadata.IsPrimaryKey()
                && field.Metadata.ClrType != typeof(byte[])
            )
            .Select(field =>
                $"{JsonNamingPolicy.CamelCase.ConvertName(field.Metadata.Name)}={Text(field.CurrentValue)}"
            );

    private static string Text(object? value) =>
        value switch
        {
            DateTimeOffset instant => instant.ToString("O", CultureInfo.InvariantCulture),
            Enum name => JsonNamingPolicy.CamelCase.ConvertName(name.ToString()),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };
}
