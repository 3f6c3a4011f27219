using System.Text.Json.Serialization;

namespace MarketOperator.Formats.OpenAdr;

/// <summary>An event of OpenADR 3.1, as a server would give it.</summary>
internal sealed record OpenAdrEvent(
    string Id,
    DateTimeOffset CreatedDateTime,
    DateTimeOffset ModificationDateTime,
    string ObjectType,
    [property: JsonPropertyName("programID")] string ProgramId,
    string EventName,
    IReadOnlyList<string> Targets,
    IReadOnlyList<OpenAdrDescriptor> PayloadDescriptors,
    OpenAdrPeriod IntervalPeriod,
    IReadOnlyList<OpenAdrInterval> Intervals
);

internal sealed record OpenAdrDescriptor(
    string ObjectType,
    string PayloadType,
    string? Units = null,
    string? Currency = null
);

/// <param name="Duration">Of each interval, in ISO 8601.</param>
internal sealed record OpenAdrPeriod(DateTimeOffset Start, string Duration);

internal sealed record OpenAdrInterval(int Id, IReadOnlyList<OpenAdrPayload> Payloads);

internal sealed record OpenAdrPayload(string Type, [property: JsonConverter(typeof(FloatsConverter))] double[] Values);
