using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace MarketOperator.Api.Tests.Support;

internal static class Eventually
{
    /// <summary>Only so that a hang ends.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static Task TrueAsync(
        Func<Task<bool>> condition,
        [CallerArgumentExpression(nameof(condition))] string? what = null
    ) => UntilAsync(condition, holds => holds, what);

    /// <returns>The first thing seen of which it holds.</returns>
    public static async Task<T> UntilAsync<T>(
        Func<Task<T>> look,
        Func<T, bool> holds,
        [CallerArgumentExpression(nameof(holds))] string? what = null
    )
    {
        var waited = Stopwatch.StartNew();
        T seen;
        while (!holds(seen = await look()))
        {
            Assert.True(waited.Elapsed < Patience, $"It never came true: {what}. It is still {seen}.");
            await Task.Delay(20);
        }

        return seen;
    }
}
