using System.Globalization;
using System.Net.Mime;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Net.Http.Headers;

namespace MarketOperator.Api.Http;

/// <summary>Tells the OpenAPI document that a route takes If-Match.</summary>
internal sealed class ConditionalMetadata;

internal static class Answer
{
    /// <summary>The answer to a PUT.</summary>
    public static Results<Created<T>, Ok<T>> Stored<T>(T document, bool isNew) =>
        isNew ? TypedResults.Created((string?)null, document) : TypedResults.Ok(document);

    /// <summary>A stored document as it is. With a version it also answers conditional requests.</summary>
    public static FileContentHttpResult Json(byte[] document, int? version = null) =>
        TypedResults.Bytes(
            document,
            MediaTypeNames.Application.Json,
            entityTag: version is { } number ? Tag(number) : null
        );

    public static EntityTagHeaderValue Tag(int version) => new($"\"{version.ToString(CultureInfo.InvariantCulture)}\"");

    /// <summary>Applies If-Match and If-None-Match to a write. A header that cannot be read fails, and is never ignored.</summary>
    /// <param name="version">Null when nothing is there.</param>
    public static void RequireConditions(this HttpRequest request, int? version)
    {
        if (
            Matches(request.Headers.IfMatch, strong: true) == false
            || Matches(request.Headers.IfNoneMatch, strong: false) == true
        )
        {
            var present = version is null ? "there is none" : $"its ETag is {Tag(version.Value)}";
            throw Refuse.With(
                StatusCodes.Status412PreconditionFailed,
                $"If-Match or If-None-Match does not fit the present version: {present}."
            );
        }

        bool? Matches(IList<string> header, bool strong)
        {
            if (header.Count == 0)
                return null;
            if (!EntityTagHeaderValue.TryParseStrictList(header, out var tags))
                throw Refuse.With(
                    StatusCodes.Status412PreconditionFailed,
                    "If-Match and If-None-Match take * or an ETag with its quotes, such as \"3\"."
                );
            return version is { } number
                && tags.Any(tag => tag.Equals(EntityTagHeaderValue.Any) || tag.Compare(Tag(number), strong));
        }
    }
}
