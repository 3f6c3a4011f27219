using System.Diagnostics;
using System.Runtime;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Engines;

namespace MarketOperator.Benchmarks;

/// <summary>Something that makes a figure meaningless.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);

internal static class Measure
{
    // While the JIT is still optimising what is hot, it has a core to itself.
    private static readonly TimeSpan QuietFor = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestWarmUp = TimeSpan.FromSeconds(20);

    public static IEngine Engine(string? name = null) =>
        EngineCatalog.Find(name ?? EngineCatalog.DefaultName, TimeSpan.FromHours(1))
        ?? throw new BenchmarkException($"There is no engine '{name}'.");

    /// <summary>The answers of so many runs, after a warm-up of at least one.</summary>
    public static T[] Warm<T>(int runs, Func<T> run)
    {
        var started = Stopwatch.GetTimestamp();
        for (var busy = true; busy && Stopwatch.GetElapsedTime(started) < LongestWarmUp; )
        {
            var (since, compiling) = (Stopwatch.GetTimestamp(), JitInfo.GetCompilationTime());
            do
            {
                run();
            } while (Stopwatch.GetElapsedTime(since) < QuietFor);
            busy = JitInfo.GetCompilationTime() - compiling > Stopwatch.GetElapsedTime(since) / 50;
        }
        return [.. Enumerable.Range(0, runs).Select(_ => run())];
    }

    public static double Median<T>(this IEnumerable<T> runs, Func<T, double> figure)
    {
        double[] sorted = [.. runs.Select(figure).Order()];
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>Only an audited answer of the engine that was asked counts.</summary>
    public static MarketResult Clear(ValidCase market, IEngine engine)
    {
        var result = Market.Clear(market, engine, CancellationToken.None).Result;
        if (result.Status != ResultStatus.Cleared)
            throw new BenchmarkException($"The market is {result.Status} on {engine.Name}. {result.Failure}");
        return result.Solver.FallbackFrom is null
            ? result
            : throw new BenchmarkException(
                $"{result.Solver.Engine} took over from {engine.Name}: {result.Solver.FallbackReason}"
            );
    }

    /// <summary>The heading of a Markdown table.</summary>
    public static void Heading(params string[] columns)
    {
        Console.WriteLine();
        Row(columns);
        Console.WriteLine(string.Concat(columns.Select(_ => "|---")) + "|");
    }

    public static void Row(params IEnumerable<string> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>Runs a program to its end, and gives its exit code and standard output.</summary>
    public static (int Code, string Output) Execute(string program, params IEnumerable<string> arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return (process.ExitCode, output);
    }
}
