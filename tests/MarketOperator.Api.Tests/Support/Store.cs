using System.Reflection;
using MarketOperator.Testing;
using Xunit.Sdk;
using Xunit.v3;

namespace MarketOperator.Api.Tests.Support;

public enum Database
{
    Sqlite,
    Postgres,
}

/// <summary>Runs a theory once on each database.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class OnBothAttribute : DataAttribute
{
    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(
        MethodInfo testMethod,
        DisposalTracker disposalTracker
    ) => new([.. Enum.GetValues<Database>().Select(database => new TheoryDataRow(database))]);

    public override bool SupportsDiscoveryEnumeration() => true;
}

/// <summary>An empty database, which outlives the services started on it.</summary>
internal sealed class Store(string? connectionString) : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("market-operator-test-");

    public Dictionary<string, string?> Settings =>
        new()
        {
            ["MarketOperator:DataDirectory"] = folder.FullName,
            ["ConnectionStrings:Market"] = connectionString ?? "",
        };

    public static async Task<Store> NewAsync(Database database)
    {
        var connectionString = database == Database.Postgres ? await Postgres.NewDatabaseAsync() : null;
        Assert.SkipWhen(database == Database.Postgres && connectionString is null, Postgres.SkipReason);
        return new Store(connectionString);
    }

    public void Dispose() => folder.Delete(recursive: true);
}
