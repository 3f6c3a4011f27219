using System.Diagnostics;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Benchmarks;

/// <summary>The time and peak memory of a study, from the network file to its result.</summary>
internal static class StudyYear
{
    public static bool Run(string path, ImportOptions options, int days, int every)
    {
        var (started, faults) = (Stopwatch.GetTimestamp(), new Faults());
        var network = ImportedDay.Import(path, options);
        var terms = StudyCustomers.AtLoads(network.Feeder, network.Background) with { Days = days, Every = every };
        var study = Study.Of(terms, new CaseLimits(), faults)
            ?? throw new BenchmarkException(faults.Listed[0].ToString());
        var result = study.Run(Measure.Engine(), () => Console.Error.Write('.'), CancellationToken.None);

        using var process = Process.GetCurrentProcess();
        Measure.Heading("Network", "Nodes", "Homes", "Days", "Failed", "Wall, s", "CPU, s", "Peak memory, MB");
        Measure.Row(
            network.Feeder.Id,
            $"{network.Feeder.Lines.Count + 1}",
            $"{result.Homes.Count}",
            $"{study.Steps}",
            $"{result.Failed.Count}",
            $"{Stopwatch.GetElapsedTime(started).TotalSeconds:F0}",
            $"{Environment.CpuUsage.TotalTime.TotalSeconds:F0}",
            $"{process.PeakWorkingSet64 / 1e6:F0}"
        );
        Measure.Heading(
            "Arm",
            "Curtailed, kWh",
            "Not served, kWh",
            "Bills, AUD",
            "Voltage, pu",
            "Hours beyond a limit"
        );
        foreach (var (arm, total, grid, _, _) in result.AsItIs.Arms)
            Measure.Row(
                arm == Arm.FixedLimit ? $"A fixed limit of {result.AsItIs.ExportLimitKw:F2} kW" : $"{arm}",
                $"{total.CurtailedKwh:F0}",
                $"{total.UnservedKwh:F1}",
                $"{total.Bill:F0}",
                $"{grid.LowestPu?.Value:F4} to {grid.HighestPu?.Value:F4}",
                $"{grid.BrokenHours}"
            );
        foreach (var day in result.Failed)
            Console.Error.WriteLine(day);
        return result.Failed.Count == 0;
    }
}
