using Microsoft.Data.Sqlite;

namespace MarketOperator.Api.Storage;

/// <summary>The embedded database's file.</summary>
internal sealed class SqliteFile : IDisposable
{
    public SqliteFile(string? directory)
    {
        directory = string.IsNullOrWhiteSpace(directory)
            ? Path.Combine(
                Environment.GetFolderPath(
                    Environment.SpecialFolder.LocalApplicationData,
                    Environment.SpecialFolderOption.DoNotVerify
                ),
                "market-operator"
            )
            : directory;
        var folder = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(directory)
            : Directory.CreateDirectory(
                directory,
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
        FullName = Path.Combine(folder.FullName, "market.db");
        ConnectionString = new SqliteConnectionStringBuilder { DataSource = FullName }.ConnectionString;
    }

    public string FullName { get; }

    public string ConnectionString { get; }

    /// <summary>Writers in this process queue here; inside SQLite each would hold a thread while it polls.</summary>
    public SemaphoreSlim Turn { get; } = new(1);

    // Closing the last connection folds the write-ahead log into the file and lets go of it.
    public void Dispose()
    {
        using var connection = new SqliteConnection(ConnectionString);
        SqliteConnection.ClearPool(connection);
    }
}
