using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>All that an allocation depends on. There are no bids.</summary>
public sealed record EnvelopeQuery
{
    public required Feeder Feeder { get; init; }

    /// <summary>Default: as many intervals as the background's arrays have, or one.</summary>
    public Horizon? Horizon { get; init; }

    public IReadOnlyList<BackgroundLoad> Background { get; init; } = [];

    public required IReadOnlyList<Connection> Prosumers { get; init; }

    /// <summary>Default: equal, maxExport and fairExport.</summary>
    public IReadOnlyList<EnvelopePolicy>? Policies { get; init; }

    /// <summary>Whether to narrow the envelopes until they hold under AC power flow. Default: false.</summary>
    public bool AcSafe { get; init; }

    /// <summary>With acSafe, whether margins may also widen a limit. Default: false, but on an unbalanced feeder they always may.</summary>
    public bool? AcTight { get; init; }
}

/// <summary>A connection that gets an envelope.</summary>
/// <param name="MaxExportKw">The most it may ever export, in kW.</param>
/// <param name="MaxImportKw">The most it may ever import, in kW, as a positive number. Default: no limit.</param>
public sealed record Connection(string Id, string Node, double MaxExportKw, double? MaxImportKw = null)
{
    /// <summary>Unbalanced feeders only: some of "abc". Default: all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases. Default false.</summary>
    public bool? Delta { get; init; }

    /// <summary>The most apparent power of its inverter, in kVA. Default: no limit.</summary>
    public double? MaxKva { get; init; }
}

public sealed record EnvelopeComparison(IReadOnlyList<PolicyAllocation> Policies);

/// <summary>What one policy allocates. Arrays have one entry for each interval.</summary>
public sealed record PolicyAllocation
{
    public required EnvelopePolicy Policy { get; init; }

    /// <summary>What all may export at once, in kW.</summary>
    public required double[] HostedExportKw { get; init; }

    /// <summary>Jain's index of the part of its connection that each may export: 1 if it is the same for all, 1/N if one has everything.</summary>
    public required double[] Fairness { get; init; }

    /// <summary>Where keeping to the envelopes does not keep the grid within its limits: by the linear model, and with acSafe also under AC.</summary>
    public required IReadOnlyList<int> UnsafeIntervals { get; init; }

    /// <summary>In the ordinal order of their ids.</summary>
    public IReadOnlyList<ConnectionEnvelope>? Prosumers { get; init; }

    public required AcReport Ac { get; init; }

    /// <summary>With acSafe, the headroom that was held back.</summary>
    public IReadOnlyList<LimitMargin>? Margins { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }
}

public sealed record ConnectionEnvelope(string Id, Envelope Envelope);
