using System.Text.Json;
using System.Text.Json.Serialization;

namespace MarketOperator.Client;

/// <summary>Something flexible behind a connection. Powers are at the meter. A field that is null takes the service's default.</summary>
[JsonConverter(typeof(DeviceConverter))]
public abstract record Device : Document
{
    private protected Device(string kind) => Kind = kind;

    [JsonPropertyOrder(-1)]
    public string Kind { get; }

    /// <summary>Unique within its bid.</summary>
    public required string Id { get; init; }
}

/// <summary>A kind that this version has no type for. Its fields are in <see cref="Document.OtherFields"/>.</summary>
public sealed record OtherDevice : Device
{
    public OtherDevice(string kind)
        : base(kind) { }
}

/// <summary>The serializer's own polymorphism refuses a kind that it does not know.</summary>
internal sealed class DeviceConverter : JsonConverter<Device>
{
    public override Device? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var json = JsonElement.ParseValue(ref reader);
        var type = Wire.TextOf(json, "kind") switch
        {
            "battery" => typeof(Battery),
            "ev" => typeof(Ev),
            "flexibleLoad" => typeof(FlexibleLoad),
            "thermal" => typeof(Thermal),
            "bands" => typeof(Bands),
            "linear" => typeof(LinearDevice),
            _ => typeof(OtherDevice),
        };
        return (Device?)json.Deserialize(type, options);
    }

    public override void Write(Utf8JsonWriter writer, Device value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, value.GetType(), options);
}
