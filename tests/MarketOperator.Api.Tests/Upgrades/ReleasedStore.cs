using System.IO.Compression;
using System.Text;
using Npgsql;

namespace MarketOperator.Api.Tests.Upgrades;

/// <summary>A copy of a store that a release wrote, and what write_store.py recorded about it.</summary>
internal sealed record ReleasedStore(Store Store, JsonNode Record) : IDisposable
{
    private static readonly string Folder = Path.Join(AppContext.BaseDirectory, "Upgrades");

    public static IEnumerable<string> Releases =>
        Directory.GetDirectories(Folder).Select(path => Path.GetFileName(path));

    public static async Task<ReleasedStore> OpenAsync(string release, Database database)
    {
        var store = await Store.NewAsync(database);
        if (database == Database.Sqlite)
        {
            var file = Path.Join(store.Settings["MarketOperator:DataDirectory"], "market.db");
            await File.WriteAllBytesAsync(file, Unpack("sqlite.db"));
            return new(store, JsonNode.Parse(Unpack("sqlite.json"))!);
        }

        // Unpooled, because a dump empties its session's search path.
        var address = new NpgsqlConnectionStringBuilder(store.Settings["ConnectionStrings:Market"]) { Pooling = false };
        await using var connection = new NpgsqlConnection(address.ConnectionString);
        await connection.OpenAsync();
        await using var restore = new NpgsqlCommand(Encoding.UTF8.GetString(Unpack("postgres.sql")), connection);
        await restore.ExecuteNonQueryAsync();
        return new(store, JsonNode.Parse(Unpack("postgres.json"))!);

        byte[] Unpack(string name)
        {
            using var packed = new GZipStream(
                File.OpenRead(Path.Join(Folder, release, $"{name}.gz")),
                CompressionMode.Decompress
            );
            using var plain = new MemoryStream();
            packed.CopyTo(plain);
            return plain.ToArray();
        }
    }

    public string KeyOf(string who) => (string)Record["keys"]![who]!;

    /// <summary>Today's service at the moment of the record, with the operator's generated keys in force.</summary>
    public Service Start(bool clears, params (string, string)[] more)
    {
        var settings = Broadcast.Soon.Settings(more);
        settings["MarketOperator:OperatorKey"] = null;
        var service = new Service(Store, settings, clears);
        service.Clock.AdjustTime((DateTimeOffset)Record["at"]!);
        return service;
    }

    public void Dispose() => Store.Dispose();
}
