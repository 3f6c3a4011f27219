using System.Text.Json;
using System.Text.Json.Serialization;

namespace MarketOperator.Formats.Envoy;

internal static class EnvoyJson
{
    /// <summary>Nulls are written, since envoy requires some. It writes decimals as strings.</summary>
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            NumberHandling = JsonNumberHandling.AllowReadingFromString,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
        };
}

internal interface IEnvoyPage<T>
{
    int TotalCount { get; }

    List<T> Items { get; }
}

internal sealed record EnvoySite(long SiteId, string? Nmi = null);

internal sealed record EnvoySites(int TotalCount, [property: JsonPropertyName("sites")] List<EnvoySite> Items)
    : IEnvoyPage<EnvoySite>;

internal sealed record EnvoyGroupRequest(string Description, int Primacy, int FsaId);

internal sealed record EnvoyGroup(long SiteControlGroupId, string Description, int Primacy, int? FsaId = null);

internal sealed record EnvoyGroups(
    int TotalCount,
    [property: JsonPropertyName("site_control_groups")] List<EnvoyGroup> Items
) : IEnvoyPage<EnvoyGroup>;

internal sealed record EnvoyControlRequest(
    long SiteId,
    long? CalculationLogId,
    DateTimeOffset StartTime,
    long DurationSeconds,
    long? ImportLimitWatts,
    long? ExportLimitWatts
)
{
    public static EnvoyControlRequest Of(SiteControl control) =>
        new(
            control.SiteId,
            null,
            control.Start,
            (long)(control.End - control.Start).TotalSeconds,
            control.ImportW,
            control.ExportW
        );
}

internal sealed record EnvoyControl(
    long SiteControlId,
    long SiteId,
    DateTimeOffset StartTime,
    long DurationSeconds,
    bool Superseded,
    decimal? ImportLimitWatts = null,
    decimal? ExportLimitWatts = null
)
{
    public SiteControl ToControl() =>
        new(SiteId, StartTime, StartTime.AddSeconds(DurationSeconds), (long?)ImportLimitWatts, (long?)ExportLimitWatts);
}

internal sealed record EnvoyControls(int TotalCount, [property: JsonPropertyName("controls")] List<EnvoyControl> Items)
    : IEnvoyPage<EnvoyControl>;
