namespace MarketOperator.Api.Prosumers;

/// <summary>A connection point, and who bids for it.</summary>
/// <param name="Node">A node of the feeder's latest version.</param>
/// <param name="MaxExportKw">The most the connection may export, in kW. Default: no limit.</param>
/// <param name="MaxImportKw">The most the connection may import, in kW, as a positive number. Default: no limit.</param>
internal sealed record ProsumerRegistration(
    string Aggregator,
    string Feeder,
    string Node,
    double? MaxExportKw = null,
    double? MaxImportKw = null
)
{
    /// <summary>On an unbalanced feeder: some of "abc". Default: all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases, and not from each to the neutral. Default: false.</summary>
    public bool? Delta { get; init; }

    /// <summary>Whether the operator can count on it to follow its schedule, so that its counter-flow is credited. Default: false.</summary>
    public bool? Dispatchable { get; init; }

    /// <summary>The most apparent power of its inverter, in kVA. Default: no limit.</summary>
    public double? MaxKva { get; init; }

    /// <summary>Its meter's id, by which meter files are matched. Letter case and an NMI's check digit do not matter.</summary>
    public string? Nmi { get; init; }

    /// <summary>For people, such as its address.</summary>
    public string? Name { get; init; }
}

/// <summary>A connection point, and who bids for it.</summary>
/// <param name="MaxExportKw">The most the connection may export, in kW. Absent: no limit.</param>
/// <param name="MaxImportKw">The most the connection may import, in kW, as a positive number. Absent: no limit.</param>
internal sealed record RegisteredProsumer(
    string Id,
    string Aggregator,
    string Feeder,
    string Node,
    double? MaxExportKw = null,
    double? MaxImportKw = null
)
{
    /// <summary>On an unbalanced feeder: some of "abc". Absent: all of the node's.</summary>
    public string? Phases { get; init; }

    /// <summary>Whether it is connected between its phases, and not from each to the neutral. Absent: false.</summary>
    public bool? Delta { get; init; }

    /// <summary>Whether the operator can count on it to follow its schedule, so that its counter-flow is credited. Absent: false.</summary>
    public bool? Dispatchable { get; init; }

    /// <summary>The most apparent power of its inverter, in kVA. Absent: no limit.</summary>
    public double? MaxKva { get; init; }

    /// <summary>Its meter's id, by which meter files are matched. Letter case and an NMI's check digit do not matter.</summary>
    public string? Nmi { get; init; }

    /// <summary>For people, such as its address.</summary>
    public string? Name { get; init; }
}
