using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace MarketOperator.Formats.OpenAdr;

/// <summary>Writes 10 as 10.0: some implementations take the first for an integer, and refuse it where a float is due.</summary>
internal sealed class FloatsConverter : JsonConverter<double[]>
{
    public override double[]? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonSerializer.Deserialize<double[]>(ref reader, options);

    public override void Write(Utf8JsonWriter writer, double[] value, JsonSerializerOptions options)
    {
        writer.WriteStartArray();
        foreach (var number in value)
        {
            var text = (number + 0.0).ToString(CultureInfo.InvariantCulture);
            writer.WriteRawValue(text.AsSpan().ContainsAny('.', 'E') ? text : text + ".0");
        }

        writer.WriteEndArray();
    }
}
