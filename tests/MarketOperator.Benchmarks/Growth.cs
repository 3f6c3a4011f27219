using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;

namespace MarketOperator.Benchmarks;

/// <summary>Time and peak memory as cases grow. A process's peak never falls, so each case gets its own.</summary>
internal static class Growth
{
    public const string ChildCommand = "growth-step";

    private static readonly string[][] Ladders =
    [
        ["paper:300", "paper:3000", "paper:30000"],
        ["town:2000:20", "town:2000:200", "town:2000:2000"],
        ["paper:300:24", "paper:300:48", "paper:300:96", "paper:300:288"],
        ["town:20:12:252", "town:20:12:504", "town:20:12:1008", "town:20:12:2016"],
    ];

    public static Argument<string[]> Cases { get; } =
        new("cases") { Description = Workload.Help, Arity = ArgumentArity.ZeroOrMore };

    public static bool Run(string[] cases, int runs)
    {
        foreach (var ladder in cases.Length > 0 ? [cases] : Ladders)
        {
            Measure.Heading(
                "Case",
                "Solver, s",
                "Times the row above",
                "Iterations",
                "Clearing with its audit, s",
                "Peak memory, MB"
            );
            Step? above = null;
            foreach (var name in ladder)
            {
                var (code, output) = Measure.Execute(
                    "dotnet",
                    typeof(Growth).Assembly.Location,
                    ChildCommand,
                    name,
                    "--runs",
                    $"{runs}"
                );
                var step =
                    code == 0
                        ? JsonSerializer.Deserialize<Step>(output)!
                        : throw new BenchmarkException($"{name} ended with exit code {code}.");
                Measure.Row(
                    step.Name,
                    $"{step.SolverSeconds:F3}",
                    $"{step.SolverSeconds / above?.SolverSeconds:F1}",
                    $"{step.Iterations}",
                    $"{step.ClearingSeconds:F3}",
                    $"{step.PeakBytes / 1e6:F0}"
                );
                above = step;
            }
        }
        return true;
    }

    public static bool RunHere(string name, int runs)
    {
        var (workload, engine) = (Workload.Of(name), Measure.Engine());
        var laps = Measure.Warm(runs, () =>
        {
            // The peak is that of one study, not of the garbage of several.
            GC.Collect();
            var market = Workload.Validate(workload.Read());
            var started = Stopwatch.GetTimestamp();
            return (Measure.Clear(market, engine).Solver, Stopwatch.GetElapsedTime(started).TotalSeconds);
        });
        using var process = Process.GetCurrentProcess();
        Console.Write(
            JsonSerializer.Serialize(
                new Step(
                    workload.Name,
                    laps.Median(lap => lap.Solver.Seconds),
                    laps[0].Solver.Iterations,
                    laps.Median(lap => lap.TotalSeconds),
                    process.PeakWorkingSet64
                )
            )
        );
        return true;
    }

    private sealed record Step(
        string Name,
        double SolverSeconds,
        int Iterations,
        double ClearingSeconds,
        long PeakBytes
    );
}
