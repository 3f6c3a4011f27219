using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Solving;
using MarketOperator.Engines;

namespace MarketOperator.Benchmarks;

/// <summary>The engines and other solvers on the same cases in one run, each as a multiple of the first one's time.</summary>
internal static class EngineRace
{
    public static bool Run(string[] cases, string[] engines, string[] peers, int runs, bool cold)
    {
        var programs = Array.ConvertAll(peers, peer =>
            peer.Split('=', 2) is [var name, var program]
                ? (name, program)
                : throw new BenchmarkException("--peer takes NAME=PROGRAM.")
        );
        Measure.Heading(
            "Case",
            "Solver",
            "Seconds",
            "Least",
            "Most",
            "Ratio",
            "Iterations",
            "Welfare",
            "Relative difference"
        );
        foreach (var workload in cases.Select(Workload.Of))
        {
            var market = Workload.Validate(workload.Read());
            Lap? first = null;
            foreach (var engine in engines.OrderBy(name => name != EngineCatalog.DefaultName).Select(Measure.Engine))
            {
                // OR-Tools is native code and takes seconds, so it is run once and needs no warm-up.
                Report(
                    engine.Name,
                    engine.Name == Agreement.Reference
                        ? [Solve(market, engine)]
                        : Measure.Warm(runs, () => Solve(market, engine))
                );
            }
            if (programs.Length == 0 && !cold)
                continue;
            var folder = Directory.CreateTempSubdirectory("market-operator-");
            try
            {
                var (json, path) = (Path.Join(folder.FullName, "case.json"), Path.Join(folder.FullName, "case.mps"));
                File.WriteAllBytes(json, workload.Json);
                if (cold)
                    Report("a new process", [.. Enumerable.Range(0, runs).Select(_ => SolveCold(json))]);
                using (var file = File.CreateText(path))
                    MpsExport.TryWrite(market, Measure.Engine(), file, takenOnly: true, CancellationToken.None);
                foreach (var (name, program) in programs)
                    Report(
                        name,
                        [
                            .. Enumerable
                                .Range(0, runs)
                                .Select(_ => Solve(program, path))
                                .TakeWhile(lap => lap is not null)
                                .OfType<Lap>(),
                        ]
                    );
            }
            finally
            {
                folder.Delete(recursive: true);
            }

            void Report(string solver, Lap[] laps)
            {
                if (laps.Length == 0)
                {
                    Measure.Row(workload.Name, solver, "no optimum", "", "", "", "", "", "");
                    return;
                }
                var lap = laps[0] with { Seconds = laps.Median(each => each.Seconds) };
                first ??= lap;
                Measure.Row(
                    workload.Name,
                    solver,
                    $"{lap.Seconds:F4}",
                    $"{laps.Min(each => each.Seconds):F4}",
                    $"{laps.Max(each => each.Seconds):F4}",
                    $"{lap.Seconds / first.Seconds:F1}",
                    lap.Iterations > 0 ? $"{lap.Iterations}" : "",
                    $"{lap.Welfare:F6}",
                    $"{Math.Abs(lap.Welfare - first.Welfare) / Math.Max(1, Math.Abs(first.Welfare)):0e0}"
                );
            }
        }
        return true;
    }

    private static Lap Solve(ValidCase market, IEngine engine)
    {
        var result = Measure.Clear(market, engine);
        return new Lap(result.Solver.Seconds, result.Welfare!.Value, result.Solver.Iterations);
    }

    private static Lap SolveCold(string json)
    {
        var (code, output) = Measure.Execute("dotnet", LiveService.Program, "clear", json, "--detail", "prices");
        var result =
            code == 0 ? JsonElement.Parse(output) : throw new BenchmarkException($"clear ended with exit code {code}.");
        return new Lap(
            result.GetProperty("solver").GetProperty("seconds").GetDouble(),
            result.GetProperty("welfare").GetDouble(),
            0
        );
    }

    private static Lap? Solve(string program, string mps)
    {
        var (code, output) = Measure.Execute(program, mps);
        return code != 0 ? null : new Lap(Needed("seconds"), -Needed("objective"), (int)(Find("iterations") ?? 0));

        double Needed(string name) => Find(name) ?? throw new BenchmarkException($"{program} did not print {name}=.");
        double? Find(string name) =>
            Regex.Match(output, $@"\b{name}=(\S+)") is { Success: true } match
                ? double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)
                : null;
    }

    private sealed record Lap(double Seconds, double Welfare, int Iterations);
}
