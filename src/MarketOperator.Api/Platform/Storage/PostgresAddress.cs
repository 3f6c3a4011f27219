using System.Security.Cryptography;
using Npgsql;

namespace MarketOperator.Api.Storage;

/// <summary>The configured connection string, with what it leaves unsaid chosen so that nobody waits long for a machine that is gone.</summary>
internal sealed class PostgresAddress : IDisposable
{
    /// <summary>Finds the replica's tag in the application name of one of its sessions.</summary>
    public const string TagPattern = "market-operator(?:-scheduler)? ([0-9a-f]{8})";

    // The server drops a client that has vanished after 19 s instead of two hours. The timeout is for a frozen one that holds up nobody.
    private const string ServerOptions =
        "-c tcp_keepalives_idle=10 -c tcp_keepalives_interval=3 -c tcp_keepalives_count=3 -c idle_in_transaction_session_timeout=300s";

    // PostgreSQL keeps 63 bytes of an application name, and the tag must be among them.
    private const int LongestOwnName = 28;

    private readonly string tag = RandomNumberGenerator.GetHexString(8, lowercase: true);
    private readonly NpgsqlConnectionStringBuilder? given;

    public PostgresAddress(IConfiguration configuration)
    {
        if (configuration.GetConnectionString("Market") is not { Length: > 0 } text)
            return;
        given = PostgresUrl.Is(text) ? PostgresUrl.Read(text) : new(text);
        Choose(isDirect: false);
    }

    /// <summary>Null in the embedded mode.</summary>
    public string? Main { get; private set; }

    /// <summary>A pool of its own, so that a replica that is busy with requests is not taken for dead.</summary>
    public string? Scheduler { get; private set; }

    /// <summary>Until this is called, the addresses are those that a pooler takes.</summary>
    public void Choose(bool isDirect)
    {
        Main = Complete("market-operator", poolSize: 32, isDirect);
        Scheduler = Complete("market-operator-scheduler", poolSize: 6, isDirect);
    }

    public void Dispose()
    {
        foreach (var address in new[] { Main, Scheduler }.OfType<string>())
        {
            using var connection = new NpgsqlConnection(address);
            NpgsqlConnection.ClearPool(connection);
        }
    }

    private string Complete(string application, int poolSize, bool isDirect)
    {
        var complete = new NpgsqlConnectionStringBuilder
        {
            MaxPoolSize = Math.Max(poolSize, given!.MinPoolSize),
            Timeout = 5,
            CommandTimeout = 15,
            TcpKeepAlive = true,
            TcpKeepAliveTime = 10,
            TcpKeepAliveInterval = 3,

            // The sign of life by which others tell a replica that computes from a frozen one.
            KeepAlive = 3,

            // Nothing is kept in a session, and a pooler may give the next transaction another.
            NoResetOnClose = true,
        };
        if (isDirect)
        {
            complete.Options = ServerOptions;
        }
        else
        {
            // A pooler refuses start-up options. In session mode, others wait for each connection that is kept open.
            complete.ConnectionLifetime = 3;
            complete.ConnectionPruningInterval = 1;
            complete.ConnectionIdleLifetime = Math.Max(
                2,
                given.ShouldSerialize("Connection Pruning Interval") ? given.ConnectionPruningInterval : 0
            );
        }

        foreach (var (key, value) in given)
            complete[key] = value;

        // A Unix socket refuses TCP's options.
        if (complete.Host is ['/' or '@', ..])
            (complete.TcpKeepAlive, complete.TcpKeepAliveTime, complete.TcpKeepAliveInterval) = (false, 0, 0);

        // Npgsql takes a choice of server only among several.
        if (complete.Host?.Contains(',') == true)
            complete.TargetSessionAttributes ??= "primary";
        else
            complete.Remove("Target Session Attributes");

        // A name that differs is also what keeps the pools apart.
        var own = string.Concat((given.ApplicationName ?? "").Where(char.IsAscii).Take(LongestOwnName));
        complete.ApplicationName = $"{own} {application} {tag}".TrimStart();
        return complete.ConnectionString;
    }
}
