using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace MarketOperator.Api.Hosting;

internal static class MemoryShortage
{
    /// <summary>Whether this process ran out of memory, under whatever wraps the error.</summary>
    public static bool Is(Exception? error) =>
        error switch
        {
            null => false,
            OutOfMemoryException or SqliteException { SqliteErrorCode: raw.SQLITE_NOMEM } => true,
            AggregateException several => several.InnerExceptions.Any(Is),
            _ => Is(error.InnerException),
        };

    /// <summary>The end of a sentence that begins with who did.</summary>
    public static string Describe() =>
        $"ran out of memory: the process may use {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20} MiB.";
}
