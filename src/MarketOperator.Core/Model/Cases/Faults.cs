namespace MarketOperator.Core.Cases;

/// <summary>Something wrong with a document.</summary>
/// <param name="Path">Where, as a JSON path such as $.prosumers[3].bid.netSupplyKw.</param>
/// <param name="Message">What is wrong there.</param>
public sealed record Fault(string Path, string Message);

/// <summary>Collects a document's faults, up to a number that a person could still read.</summary>
public sealed class Faults
{
    public const int MostListed = 100;

    private readonly List<Fault> listed = [];

    public IReadOnlyList<Fault> Listed => listed;

    /// <summary>How many were found, listed or not.</summary>
    public int Count { get; private set; }

    public bool Any => Count > 0;

    public void Add(string path, string message)
    {
        if (++Count <= MostListed)
            listed.Add(new Fault(path, message));
    }
}
