using System.Diagnostics;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Synthetic;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;

namespace MarketOperator.Benchmarks;

/// <summary>The import of a network file, and the demo's congested day on it with acSafe, from validation to audit.</summary>
internal static class ImportedDay
{
    public static bool Run(string[] paths, ImportOptions options, int runs)
    {
        Measure.Heading(
            "Network",
            "Nodes",
            "Prosumers",
            "Step",
            "First, s",
            "First, CPU s",
            "Median, s",
            "Median, CPU s",
            "Outcome"
        );
        foreach (var path in paths)
        {
            var (network, importing) = Time(runs, () => Import(path, options));
            var day = FeederDay.Create(network.Feeder, network.Background).Case;
            var (result, clearing) = Time(runs, () =>
            {
                var faults = new Faults();
                var market = ValidCase.From(
                    day with
                    {
                        Rules = day.Rules with { AcSafe = true },
                    },
                    new CaseLimits(),
                    faults
                );
                return Measure.Clear(
                    market ?? throw new BenchmarkException(faults.Listed[0].ToString()),
                    Measure.Engine()
                );
            });

            using var process = Process.GetCurrentProcess();
            var peakBytes = process.PeakWorkingSet64;
            var points = new RandomPoints(day, result);
            var congested = Enumerable
                .Range(0, day.Horizon.Intervals)
                .Count(t => result.LimitPrices!.Any(limit => limit.Price[t] > 0));
            string[] size =
            [
                Path.GetFileName(path.TrimEnd('/', '\\')),
                $"{network.Feeder.Lines.Count + 1}",
                $"{day.Prosumers.Count}",
            ];
            Measure.Row([.. size, "import", .. importing, $"{network.Warnings.Count} warnings"]);
            Measure.Row([
                .. size,
                "acSafe day",
                .. clearing,
                $"{congested} of {day.Horizon.Intervals} intervals congested, {result.AcSafety!.Rounds} clearings, peak memory so far {peakBytes / 1e6:F0} MB",
            ]);
            Measure.Row([
                .. size,
                $"{RandomPoints.Count} points",
                "",
                "",
                "",
                "",
                $"{points.LowestPu:F4} to {points.HighestPu:F4} pu, {points.OutsidePu:G2} outside the band, loading {100 * points.Loading:F1} %",
            ]);
        }
        return true;
    }

    public static ImportedNetwork Import(string path, ImportOptions options)
    {
        try
        {
            return Directory.Exists(path)
                ? NetworkImport.ReadLocalFolder(path, options)
                : NetworkImport.ReadLocalFile(path, File.ReadAllBytes(path), options);
        }
        catch (ImportException refusal)
        {
            throw new BenchmarkException(refusal.Message);
        }
    }

    // No warm-up: a command runs once, so the first run, with its compiling, is the one that counts.
    private static (T Answer, string[] Figures) Time<T>(int runs, Func<T> run)
    {
        var all = Enumerable
            .Range(0, runs)
            .Select(_ =>
            {
                var (started, cpu) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
                return (
                    Answer: run(),
                    Seconds: Stopwatch.GetElapsedTime(started).TotalSeconds,
                    Cpu: (Environment.CpuUsage.TotalTime - cpu).TotalSeconds
                );
            })
            .ToList();
        return (
            all[0].Answer,
            [
                $"{all[0].Seconds:F2}",
                $"{all[0].Cpu:F2}",
                $"{all.Median(one => one.Seconds):F2}",
                $"{all.Median(one => one.Cpu):F2}",
            ]
        );
    }
}
