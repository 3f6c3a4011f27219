namespace MarketOperator.Testing;

/// <summary>
/// An assembly fixture that removes the tests' databases. xUnit fails a process that takes over ten seconds to exit,
/// and removing hundreds of them can take longer.
/// </summary>
public sealed class PostgresRemoval : IAsyncDisposable
{
    public async ValueTask DisposeAsync() => await Postgres.RemoveAsync();
}
