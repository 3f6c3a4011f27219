using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace MarketOperator.Formats.OpenAdr;

internal static class VtnJson
{
    public static JsonSerializerOptions Options { get; } =
        new(JsonSerializerDefaults.Web)
        {
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            RespectNullableAnnotations = true,
        };
}

internal sealed record VtnAuthServer([property: JsonPropertyName("tokenURL"), JsonRequired] string TokenUrl);

internal sealed class VtnToken
{
    [JsonPropertyName("access_token")]
    public required string Value { get; init; }
}

internal sealed record VtnProgram([property: JsonRequired] string ProgramName, string? Id = null);

/// <summary>An event as it is posted to a VTN and read back, in version 3.0 or 3.1.</summary>
/// <param name="Targets">Strings in 3.1, objects in 3.0.</param>
internal sealed record VtnEvent(
    [property: JsonPropertyName("programID")] string? ProgramId,
    string? EventName,
    JsonArray? Targets,
    IReadOnlyList<VtnDescriptor>? PayloadDescriptors,
    OpenAdrPeriod? IntervalPeriod,
    IReadOnlyList<VtnInterval>? Intervals,
    string? Id = null
);

/// <summary>A VTN may give it back without its object type.</summary>
internal sealed record VtnDescriptor(string? ObjectType, string? PayloadType, string? Units, string? Currency);

internal sealed record VtnInterval(int Id, OpenAdrPeriod? IntervalPeriod, IReadOnlyList<VtnPayload>? Payloads);

/// <param name="Values">Another client's events may hold anything here.</param>
internal sealed record VtnPayload(string? Type, JsonElement Values)
{
    private static readonly JsonSerializerOptions Floats = new() { Converters = { new FloatsConverter() } };

    public static VtnPayload Of(OpenAdrPayload payload) =>
        new(payload.Type, JsonSerializer.SerializeToElement(payload.Values, Floats));

    /// <summary>Null unless it holds one number.</summary>
    public double? Number() =>
        Values.ValueKind == JsonValueKind.Array
        && Values.GetArrayLength() == 1
        && Values[0].ValueKind == JsonValueKind.Number
            ? Values[0].GetDouble()
            : null;
}
