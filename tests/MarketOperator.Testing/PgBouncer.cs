using System.Diagnostics;
using Npgsql;

namespace MarketOperator.Testing;

/// <summary>The installed PgBouncer on loopback, before one server. Only its mode, its address and its users differ from the defaults.</summary>
public sealed class PgBouncer : IDisposable
{
    public const string SkipReason = "PgBouncer is not installed.";

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("market-pgbouncer-");
    private readonly Process process;

    private PgBouncer(string program, string server, string mode)
    {
        var (target, port) = (new NpgsqlConnectionStringBuilder(server), Loopback.FreePort());
        var (settings, users) = (Path.Join(folder.FullName, "pgbouncer.ini"), Path.Join(folder.FullName, "users.txt"));
        File.WriteAllText(users, $"\"{target.Username}\" \"{target.Password}\"\n");
        File.WriteAllText(
            settings,
            $"""
            [databases]
            {target.Database} = host={target.Host} port={target.Port}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            auth_file = {users}
            pool_mode = {mode}
            """
        );
        string[] user = PostgresCluster.Owner is { } owner ? ["--user", owner] : [];
        process = Process.Start(new ProcessStartInfo(program, [.. user, settings]) { RedirectStandardError = true })!;
        (target.Host, target.Port) = ("127.0.0.1", port);
        ConnectionString = target.ConnectionString;
    }

    public string ConnectionString { get; }

    /// <param name="mode">session or transaction.</param>
    /// <returns>Null when it is not installed.</returns>
    public static async Task<PgBouncer?> StartAsync(string server, string mode)
    {
        var program = $"{Environment.GetEnvironmentVariable("PATH")}{Path.PathSeparator}/usr/sbin"
            .Split(Path.PathSeparator)
            .Select(bin => Path.Join(bin, "pgbouncer"))
            .FirstOrDefault(File.Exists);
        if (program is null)
            return null;

        var pooler = new PgBouncer(program, server, mode);
        var (log, said) = (pooler.process.StandardError, "");
        while (await log.ReadLineAsync() is { } line)
        {
            said += line;
            if (!line.Contains("process up", StringComparison.Ordinal))
                continue;

            // It would stall on a full pipe.
            _ = log.BaseStream.CopyToAsync(Stream.Null);
            return pooler;
        }

        pooler.Dispose();
        throw new InvalidOperationException($"PgBouncer did not start: {said}");
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        folder.Delete(recursive: true);
    }
}
