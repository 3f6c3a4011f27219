using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Networks;

/// <summary>How an imported feeder models the phases.</summary>
public enum NetworkModel
{
    /// <summary>One voltage at each node: the balanced equivalent.</summary>
    Balanced,

    /// <summary>Each conductor, with each load on its own phases.</summary>
    Unbalanced,
}

/// <summary>What a network's files leave open, or the caller wants otherwise.</summary>
public sealed record ImportOptions
{
    /// <summary>Default: balanced. A feeder in this service's own JSON stays as it is.</summary>
    public NetworkModel Model { get; init; }

    /// <summary>Which source's feeder to take, by the source's name or its bus. Needed where there are several.</summary>
    public string? Source { get; init; }

    /// <summary>The file to start from, where an upload holds several networks.</summary>
    public string? Entry { get; init; }

    /// <summary>The feeder's id. Default: the network's own name.</summary>
    public string? Id { get; init; }

    /// <summary>The nominal voltage in kV, line-to-line, for a file that does not say.</summary>
    public double? BaseKv { get; init; }

    /// <summary>For every node, in place of the file's limits.</summary>
    public double? MinVoltagePu { get; init; }

    /// <summary>For every node, in place of the file's limits.</summary>
    public double? MaxVoltagePu { get; init; }

    /// <summary>In place of the file's.</summary>
    public double? SourceVoltagePu { get; init; }

    public CaseLimits Limits { get; init; } = new();
}
