using OpenTelemetry.Exporter;

namespace MarketOperator.Api.Telemetry;

/// <summary>
/// Where one signal goes, by the standard variables. Left to itself the exporter would send to a default address when
/// an endpoint is missing or misspelt, and it reads a signal's own variables only if every signal is exported.
/// </summary>
internal sealed record OtlpTarget(Uri Endpoint, OtlpExportProtocol Protocol, string? Headers)
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_";

    /// <param name="signal">metrics or traces.</param>
    /// <returns>Null when the signal is not exported.</returns>
    public static OtlpTarget? For(string signal, IConfiguration configuration)
    {
        var own = signal.ToUpperInvariant();
        if (Find("ENDPOINT") is not { } endpoint || configuration[$"OTEL_{own}_EXPORTER"] == "none")
            return null;
        if (
            !Uri.TryCreate(endpoint.Value, UriKind.Absolute, out var address)
            || address.Scheme is not ("http" or "https")
        )
            throw new InvalidOperationException($"The setting {endpoint.Name} must be an http or https URL.");

        var protocol = Find("PROTOCOL") switch
        {
            null or (_, "grpc") => OtlpExportProtocol.Grpc,
            (_, "http/protobuf") => OtlpExportProtocol.HttpProtobuf,
            var (name, _) => throw new InvalidOperationException($"The setting {name} must be grpc or http/protobuf."),
        };
        if (protocol == OtlpExportProtocol.HttpProtobuf && endpoint.Name == $"{Prefix}ENDPOINT")
            address = new UriBuilder(address) { Path = $"{address.AbsolutePath.TrimEnd('/')}/v1/{signal}" }.Uri;
        return new OtlpTarget(address, protocol, Find("HEADERS")?.Value);

        (string Name, string Value)? Find(string setting) =>
            new[] { $"{Prefix}{own}_{setting}", Prefix + setting }.FirstOrDefault(name =>
                !string.IsNullOrWhiteSpace(configuration[name])
            )
                is { } name
                ? (name, configuration[name]!.Trim())
                : null;
    }

    public void Apply(OtlpExporterOptions exporter) =>
        (exporter.Endpoint, exporter.Protocol, exporter.Headers) = (Endpoint, Protocol, Headers);
}
