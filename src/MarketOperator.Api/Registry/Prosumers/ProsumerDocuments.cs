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
);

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
);
