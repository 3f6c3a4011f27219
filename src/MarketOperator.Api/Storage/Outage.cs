using System.Net.Sockets;
using Microsoft.Data.Sqlite;
using Npgsql;
using SQLitePCL;

namespace MarketOperator.Api.Storage;

internal static class Outage
{
    private const string IdleTooLong = "25P03";

    /// <summary>Whether an error says only that the database cannot be had just now.</summary>
    public static bool Is(Exception? error) => Cause(error) is not null;

    /// <summary>The database's own error, from under whatever wraps it; null if there is no outage.</summary>
    public static Exception? Cause(Exception? error) =>
        error switch
        {
            null => null,
            NpgsqlException { IsTransient: true } => error,

            // Class 57 is a server that stops, starts or cancels. A server that is read-only has lost its place in a failover.
            PostgresException
            {
                SqlState: ['5', '7', ..] or PostgresErrorCodes.ReadOnlySqlTransaction or IdleTooLong
            } => error,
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
}
