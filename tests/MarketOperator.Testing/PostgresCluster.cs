using System.Diagnostics;
using System.Security.Cryptography;

namespace MarketOperator.Testing;

/// <summary>A throw-away PostgreSQL server on loopback, from locally installed binaries. It keeps its port and data across restarts.</summary>
public sealed class PostgresCluster : IAsyncDisposable
{
    // PostgreSQL refuses to run as root.
    internal static readonly string? Owner =
        !OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess ? "nobody" : null;

    private readonly string binaries;
    private readonly string password = RandomNumberGenerator.GetHexString(32);
    private readonly int port = Loopback.FreePort();

    // Root's own temporary folder may be closed to the owner.
    private readonly string folder = Path.Join(
        Owner is null ? Path.GetTempPath() : "/tmp",
        $"market-postgres-{Guid.NewGuid():N}"
    );

    private PostgresCluster(string binaries) => this.binaries = binaries;

    /// <summary>For the superuser and the database "postgres".</summary>
    public string ConnectionString =>
        $"Host=127.0.0.1;Port={port};Database=postgres;Username=postgres;Password={password}";

    private string Data => Path.Join(folder, "data");

    private string Log => Path.Join(folder, "server.log");

    /// <summary>A new running cluster, or null when the server's binaries are not installed.</summary>
    public static async Task<PostgresCluster?> CreateAsync()
    {
        if (FindBinaries() is not { } binaries)
            return null;
        var cluster = new PostgresCluster(binaries);
        try
        {
            await cluster.InitializeAsync();
            await cluster.StartAsync();
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>Returns once the server takes connections.</summary>
    public Task StartAsync() => RunToolAsync("pg_ctl", "start", "--wait", "--pgdata", Data, "--log", Log);

    /// <summary>Disconnects all clients and stops. After a crash, the next start has to recover from the write-ahead log.</summary>
    public Task StopAsync(bool crash = false) =>
        RunToolAsync("pg_ctl", "stop", "--wait", "--pgdata", Data, "--mode", crash ? "immediate" : "fast");

    public async ValueTask DisposeAsync()
    {
        if (File.Exists(Path.Join(Data, "postmaster.pid")))
            await StopAsync(crash: true);
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
    }

    private async Task InitializeAsync()
    {
        if (OperatingSystem.IsWindows())
            Directory.CreateDirectory(folder);
        else
            Directory.CreateDirectory(
                folder,
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
        var passwordFile = Path.Join(folder, "password");
        await File.WriteAllTextAsync(passwordFile, password);
        if (Owner is not null)
            await RunAsync(new ProcessStartInfo("chown", ["-R", Owner, folder]));

        await RunToolAsync(
            "initdb",
            "--pgdata",
            Data,
            "--username",
            "postgres",
            "--pwfile",
            passwordFile,
            "--auth",
            "scram-sha-256",
            "--encoding",
            "UTF8",
            "--no-locale",
            "--no-sync"
        );

        // Without fsync the data still outlives a crash of the server, though not of the machine.
        await File.AppendAllLinesAsync(
            Path.Join(Data, "postgresql.conf"),
            [
                "listen_addresses = '127.0.0.1'",
                $"port = {port}",
                "unix_socket_directories = ''",
                // As in the image that Testcontainers starts.
                "max_connections = 100",
                "fsync = off",
            ]
        );
    }

    private Task RunToolAsync(string tool, params string[] arguments) =>
        RunAsync(
            new ProcessStartInfo(Path.Join(binaries, tool), arguments) { UserName = Owner, WorkingDirectory = folder }
        );

    private async Task RunAsync(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        var output = await Task.WhenAll(
            process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync()
        );
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
        {
            var log = File.Exists(Log) ? await File.ReadAllTextAsync(Log) : "";
            throw new InvalidOperationException(
                $"{start.FileName} exited with {process.ExitCode}: {string.Concat(output)}{log}"
            );
        }
    }

    private static string? FindBinaries()
    {
        // Debian and the Windows installer keep the server off the PATH, in a folder for each major version.
        string[] homes = ["/usr/lib/postgresql", @"C:\Program Files\PostgreSQL"];
        var versions = homes
            .Where(Directory.Exists)
            .SelectMany(Directory.GetDirectories)
            .OrderByDescending(version => int.TryParse(Path.GetFileName(version), out var major) ? major : 0)
            .Select(version => Path.Join(version, "bin"));
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(
            Path.PathSeparator,
            StringSplitOptions.RemoveEmptyEntries
        );
        var suffix = OperatingSystem.IsWindows() ? ".exe" : "";
        string[] tools = ["initdb", "pg_ctl", "postgres"];
        return path.Concat(versions)
            .FirstOrDefault(bin => tools.All(tool => File.Exists(Path.Join(bin, tool + suffix))));
    }
}
