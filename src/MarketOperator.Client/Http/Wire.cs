using System.Net;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace MarketOperator.Client;

/// <summary>Documents and refusals as they are on the wire.</summary>
internal static class Wire
{
    // An answer that lacks a required field is refused: read as zero, it would look like a price.
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            NumberHandling = JsonNumberHandling.AllowReadingFromString,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
        };

    public static T Read<T>(ReadOnlySpan<byte> json, string source)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, Options) ?? throw new JsonException("It is null.");
        }
        catch (JsonException error)
        {
            throw new MarketOperatorException($"{source} is not what Market Operator sends. {error.Message}", error);
        }
    }

    public static string? TextOf(JsonElement json, string field) =>
        json.ValueKind == JsonValueKind.Object
        && json.TryGetProperty(field, out var value)
        && value.ValueKind == JsonValueKind.String
            ? value.GetString()
            : null;

    public static async Task<MarketOperatorException> RefusalAsync(
        Request request,
        HttpResponseMessage response,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        var problem = ProblemIn(await response.Content.ReadAsByteArrayAsync(ct).ConfigureAwait(false));
        var message = $"{request} answered {(int)response.StatusCode}: {problem?.Detail ?? response.ReasonPhrase}";
        var error = (int)response.StatusCode switch
        {
            400 or 413 or 415 or 422 => new InvalidRequestException(message),
            401 or 403 => new AccessDeniedException(message),
            404 => new NotFoundException(message),
            409 or 412 => new ConflictException(message),
            408 or 429 or 502 or 503 or 504 => new UnavailableException(message),
            _ => new MarketOperatorException(message),
        };
        (error.Status, error.Faults, error.Diagnosis) = (
            response.StatusCode,
            problem?.Errors ?? [],
            problem?.Diagnosis ?? []
        );
        error.RetryAfter = response.Headers.RetryAfter?.Delta
            ?? response.Headers.RetryAfter?.Date - (response.Headers.Date ?? now);
        return error;
    }

    /// <summary>Whether the service surely did nothing: it refused, or was never reached.</summary>
    public static bool LeftNoMark(MarketOperatorException error) =>
        error.Status is >= HttpStatusCode.MultipleChoices and < HttpStatusCode.InternalServerError
        || error.InnerException
            is HttpRequestException
            {
                HttpRequestError: HttpRequestError.NameResolutionError
                    or HttpRequestError.ConnectionError
                    or HttpRequestError.SecureConnectionError
                    or HttpRequestError.ProxyTunnelError,
            };

    private static Problem? ProblemIn(byte[] body)
    {
        try
        {
            return JsonSerializer.Deserialize<Problem>(body, Options);
        }
        catch (JsonException)
        {
            // A proxy's own page.
            return null;
        }
    }

    private sealed record Problem(
        string? Detail = null,
        IReadOnlyList<Fault>? Errors = null,
        IReadOnlyList<Cause>? Diagnosis = null
    );
}

internal sealed record Page<T>(IReadOnlyList<T> Items, string? Next = null);

internal sealed record StatementHead(IReadOnlyList<LedgerTotal>? Totals = null);
