using System.Net.Sockets;
using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;
using Npgsql;
using SQLitePCL;

namespace MarketOperator.Api.Storage;

internal static partial class Outage
{
    private const string IdleTooLong = "25P03";
    private const int SqliteCannotGrowSharedMemory = raw.SQLITE_IOERR | (19 << 8);

    /// <summary>Whether an error says only that the database cannot be had just now.</summary>
    public static bool Is(Exception? error) => Cause(error) is not null;

    public static bool IsFullDisk(Exception? error) =>
        Cause(error)
            is PostgresException { SqlState: PostgresErrorCodes.DiskFull }
                or SqliteException { SqliteErrorCode: raw.SQLITE_FULL }
                or SqliteException { SqliteExtendedErrorCode: SqliteCannotGrowSharedMemory };

    /// <summary>What a caller is told.</summary>
    public static string Describe(Exception error) =>
        IsFullDisk(error)
            ? "The storage is full: the database's disk has no room. Try again when the operator has made some."
        : Cause(error) is PostgresException { SqlState: PostgresErrorCodes.ReadOnlySqlTransaction }
            ? "The database is read-only just now. Try again shortly."
        : "The database cannot be reached. Try again shortly.";

    /// <summary>The database's own error, from under whatever wraps it; null if there is no outage.</summary>
    public static Exception? Cause(Exception? error) =>
        error switch
        {
            null => null,

            // PgBouncer has this one code for all that it has to say, and no wait mends a wrong password.
            PostgresException { SqlState: PostgresErrorCodes.ProtocolViolation } pooler => WrongSetting()
                .IsMatch(pooler.MessageText)
                ? null
                : error,

            // Class 08 is a connection that fails, 53 a want of resources, 57 a server that stops, starts or cancels, and 58 its machine.
            PostgresException { SqlState: ['0', '8', ..] or ['5', '3' or '7' or '8', ..] } => error,

            // A server that is read-only has lost its place in a failover.
            PostgresException { SqlState: PostgresErrorCodes.ReadOnlySqlTransaction or IdleTooLong } => error,
            NpgsqlException { IsTransient: true } => error,

            // Of several hosts, none is the primary.
            NpgsqlException when error.Message.StartsWith("No suitable host", StringComparison.Ordinal) => error,
            SqliteException
            {
                SqliteErrorCode: raw.SQLITE_BUSY or raw.SQLITE_LOCKED or raw.SQLITE_FULL or raw.SQLITE_IOERR
            } => error,

            // The name of a stopped container does not resolve.
            SocketException
            or TimeoutException when error.StackTrace?.Contains("Npgsql.", StringComparison.Ordinal) == true => error,
            AggregateException several => several
                .InnerExceptions.Select(Cause)
                .FirstOrDefault(cause => cause is not null),
            _ => Cause(error.InnerException),
        };

    [GeneratedRegex(
        "authentication failed|wrong password type|login rejected|no such (user|database)|does not exist|unsupported startup parameter|SSL required|certificate|not allowed"
    )]
    private static partial Regex WrongSetting();
}
