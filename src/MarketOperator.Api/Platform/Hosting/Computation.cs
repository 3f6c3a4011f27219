namespace MarketOperator.Api.Hosting;

internal static class Computation
{
    /// <summary>Runs a solve on a thread of its own, so that seconds of arithmetic hold up no request.</summary>
    public static Task<T> RunAsync<T>(Func<T> work, CancellationToken ct) =>
        Task.Factory.StartNew(work, ct, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
