namespace MarketOperator.Api.Http;

internal static class StudyQueueSetup
{
    /// <summary>Makes a route that computes at length wait for its turn before its body is read.</summary>
    public static TBuilder Queued<TBuilder>(this TBuilder route)
        where TBuilder : IEndpointConventionBuilder => route.WithMetadata(new QueuedMetadata());

    public static void UseStudyQueue(this WebApplication app)
    {
        var queue = app.Services.GetRequiredService<StudyQueue>();
        app.Use(
            (http, next) =>
                http.GetEndpoint()?.Metadata.GetMetadata<QueuedMetadata>() is null
                    ? next(http)
                    : queue.RunAsync(http, next)
        );
    }

    private sealed class QueuedMetadata;
}
