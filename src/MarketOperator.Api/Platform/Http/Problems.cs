using System.Globalization;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Storage;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Http;

/// <summary>Lets a route that serves people show its problems as pages.</summary>
internal sealed record ProblemWriter(Func<HttpContext, Problem, Task> WriteAsync);

/// <summary>Gives every error, whoever raised it, a problem document.</summary>
internal static partial class Problems
{
    public static void UseProblems(this WebApplication app) =>
        app.Use(
            async (http, next) =>
            {
                Problem? problem = null;
                try
                {
                    await next(http);
                    if (http.Response is { HasStarted: false, StatusCode: >= 400, ContentType: null })
                        problem = Describe(http.Response.StatusCode);
                }
                catch (Exception error)
                    when (http.RequestAborted.IsCancellationRequested
                        && error is OperationCanceledException or IOException
                    )
                {
                    if (!http.Response.HasStarted)
                        http.Response.StatusCode = StatusCodes.Status499ClientClosedRequest;
                }
                catch (Exception error)
                    when (!http.Response.HasStarted
                        && http.Response.BodyWriter is not { CanGetUnflushedBytes: true, UnflushedBytes: > 0 }
                    )
                {
                    problem = Describe(error);
                    http.Response.Clear();
                    var isFull = http.RequestServices.GetRequiredService<Disk>().Note(error);
                    if (problem.Status >= 500 && error is not RefusalException && !isFull)
                        LogFailure(app.Logger, error);
                }

                if (problem is not null)
                    await http.Response.WriteProblemAsync(problem);
            }
        );

    /// <param name="retryAfterSeconds">Is sent with 429 and 503.</param>
    public static Task WriteProblemAsync(this HttpResponse response, Problem problem, int retryAfterSeconds = 5)
    {
        response.StatusCode = problem.Status;
        if (problem.Status is StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable)
            response.Headers.RetryAfter = retryAfterSeconds.ToString(CultureInfo.InvariantCulture);
        return response.HttpContext.GetEndpoint()?.Metadata.GetMetadata<ProblemWriter>() is { } writer
            ? writer.WriteAsync(response.HttpContext, problem)
            : response.WriteAsJsonAsync(problem, MarketJson.Options, Problem.MediaType);
    }

    /// <summary>Tells the OpenAPI document that the state of what is stored can refuse a route.</summary>
    public static TBuilder MayConflict<TBuilder>(this TBuilder route)
        where TBuilder : IEndpointConventionBuilder =>
        route.WithMetadata(
            new ProducesResponseTypeMetadata(StatusCodes.Status409Conflict, typeof(Problem), [Problem.MediaType])
        );

    private static Problem Describe(Exception error) =>
        error switch
        {
            RefusalException refusal => refusal.Problem,
            BadHttpRequestException bad => new Problem { Status = bad.StatusCode, Detail = bad.Message },
            _ when MemoryShortage.Is(error) => new Problem
            {
                Status = StatusCodes.Status503ServiceUnavailable,
                Detail = "The service has too little memory for this request just now.",
            },
            _ when Outage.Is(error) => new Problem
            {
                Status = StatusCodes.Status503ServiceUnavailable,
                Detail = Outage.Describe(error),
            },
            _ => Describe(StatusCodes.Status500InternalServerError),
        };

    private static Problem Describe(int status) =>
        new()
        {
            Status = status,
            Detail = status switch
            {
                StatusCodes.Status401Unauthorized => "Send a valid key in the header Authorization: Bearer KEY.",
                StatusCodes.Status403Forbidden => "Only the operator's key may do this.",
                StatusCodes.Status404NotFound => "There is no such route. /swagger lists them.",
                StatusCodes.Status405MethodNotAllowed =>
                    "This route does not take that method. The Allow header lists those it does.",
                StatusCodes.Status412PreconditionFailed =>
                    "The present version is not the one that the request's conditions name.",
                StatusCodes.Status503ServiceUnavailable => "The service is not available. Try again shortly.",
                >= 500 => "The service failed. Its log has the cause.",
                _ => "The request cannot be read.",
            },
        };

    [LoggerMessage(LogLevel.Error, "A request failed")]
    private static partial void LogFailure(ILogger logger, Exception error);
}
