using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace MarketOperator.Client;

/// <summary>One number for all intervals, such as <c>2.5</c>, or one for each, such as <c>[1, 2]</c>.</summary>
[CollectionBuilder(typeof(Series), nameof(Of))]
[JsonConverter(typeof(SeriesConverter))]
public sealed class Series
{
    private readonly double[] values;

    private Series(double[] values, bool isConstant) => (this.values, IsConstant) = (values, isConstant);

    /// <summary>Whether one number stands for all intervals; read it at any index.</summary>
    public bool IsConstant { get; }

    public double this[int interval] => values[IsConstant ? 0 : interval];

    public static implicit operator Series(double constant) => new([constant], isConstant: true);

    public static implicit operator Series(double[] values) =>
        Of(values ?? throw new ArgumentNullException(nameof(values)));

    public static Series Of(ReadOnlySpan<double> values) => new(values.ToArray(), isConstant: false);

    /// <summary>The numbers as they were given: only one for a constant.</summary>
    public IEnumerator<double> GetEnumerator() => values.AsEnumerable().GetEnumerator();

    public override string ToString() => JsonSerializer.Serialize(this, Wire.Options);

    internal sealed class SeriesConverter : JsonConverter<Series>
    {
        public override Series Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType == JsonTokenType.Number
                ? reader.GetDouble()
                : new Series(JsonSerializer.Deserialize<double[]>(ref reader, options)!, isConstant: false);

        public override void Write(Utf8JsonWriter writer, Series value, JsonSerializerOptions options)
        {
            if (value.IsConstant)
                writer.WriteNumberValue(value[0]);
            else
                JsonSerializer.Serialize(writer, value.values, options);
        }
    }
}
