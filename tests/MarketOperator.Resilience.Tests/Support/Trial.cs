using System.Diagnostics;
using System.Globalization;

namespace MarketOperator.Resilience.Tests.Support;

/// <summary>How long the tests run, and how they wait and report.</summary>
internal static class Trial
{
    public static int Rounds { get; } = Setting("MARKET_OPERATOR_TEST_ROUNDS", 4);

    public static int Seed { get; } = Setting("MARKET_OPERATOR_TEST_SEED", 1);

    /// <summary>Only so that a hang ends as a failure.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromMinutes(2);

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static void Report(FormattableString line) =>
        TestContext.Current.TestOutputHelper!.WriteLine(line.ToString(CultureInfo.InvariantCulture));

    public static async Task UntilAsync(Func<Task<bool>> holds, Func<string> otherwise)
    {
        for (var waited = Stopwatch.StartNew(); !await holds(); await Task.Delay(100, Cancellation))
        {
            if (waited.Elapsed > Patience)
                Assert.Fail($"Seed {Seed}: {otherwise()}");
        }
    }

    private static int Setting(string name, int otherwise) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : otherwise;
}
