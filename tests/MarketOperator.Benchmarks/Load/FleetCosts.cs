using System.Globalization;
using Npgsql;

namespace MarketOperator.Benchmarks.Load;

/// <summary>Watches what some workers and their PostgreSQL use. It reads /proc, and so needs Linux.</summary>
internal sealed class FleetCosts : IAsyncDisposable
{
    private const double TicksPerSecond = 100;

    private readonly NpgsqlDataSource database;
    private readonly LiveService[] workers;
    private readonly Timer timer;
    private readonly Lock turn = new();
    private readonly string postmaster;
    private double[] before = new double[4];
    private double peakMb;

    public FleetCosts(string connectionString, LiveService[] workers)
    {
        (database, this.workers) = (NpgsqlDataSource.Create(connectionString), workers);
        using var ownProcess = database.CreateCommand("SELECT pg_read_file('postmaster.pid')");
        postmaster = ((string)ownProcess.ExecuteScalar()!).Split('\n')[0];
        timer = new Timer(_ => NoteMemory(), null, 0, 3000);
    }

    /// <summary>Since it was last asked: the CPU seconds of the workers and of PostgreSQL, the MB of log and of growth, and the peak MB of all together.</summary>
    public async Task<string[]> TakeAsync()
    {
        double[] now =
        [
            workers.Sum(worker => worker.CpuSeconds()),
            Servers().Sum(server => server.CpuSeconds),
            await MegabytesAsync("pg_current_wal_lsn() - '0/0'"),
            await MegabytesAsync("pg_database_size(current_database())"),
        ];
        lock (turn)
        {
            string[] used = [.. now.Zip(before, (total, last) => $"{total - last:F0}"), $"{peakMb:F0}"];
            (before, peakMb) = (now, 0);
            return used;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await timer.DisposeAsync();
        await database.DisposeAsync();
    }

    // The proportional size counts shared buffers once.
    private static double MemoryMb(string process) =>
        Read($"{process}/smaps_rollup")
            .Split('\n')
            .Where(line => line.StartsWith("Pss:", StringComparison.Ordinal))
            .Sum(line => double.Parse(line[4..^2], CultureInfo.InvariantCulture) * 1024 / 1e6);

    private static string Read(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (IOException)
        {
            // The process has ended.
            return "";
        }
    }

    private void NoteMemory()
    {
        var mb = Servers()
            .Select(server => server.Folder)
            .Concat(workers.Select(worker => $"/proc/{worker.Id}"))
            .Sum(MemoryMb);
        lock (turn)
            peakMb = Math.Max(peakMb, mb);
    }

    /// <summary>The postmaster, whose time includes that of its children that have ended, and those that have not.</summary>
    private IEnumerable<(string Folder, double CpuSeconds)> Servers() =>
        from folder in Directory.EnumerateDirectories("/proc")
        where char.IsAsciiDigit(folder[^1])
        let fields = Read($"{folder}/stat").Split(") ")[^1].Split(' ')
        where fields.Length > 15 && (fields[1] == postmaster || Path.GetFileName(folder) == postmaster)
        select (folder, fields[11..15].Sum(ticks => long.Parse(ticks, CultureInfo.InvariantCulture)) / TicksPerSecond);

    private async Task<double> MegabytesAsync(string expression)
    {
        await using var command = database.CreateCommand($"SELECT ({expression})::float8 / 1e6");
        return (double)(await command.ExecuteScalarAsync())!;
    }
}
