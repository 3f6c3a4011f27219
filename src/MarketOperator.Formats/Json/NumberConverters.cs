using System.Buffers;
using System.Text.Json;
using MarketOperator.Core;

namespace MarketOperator.Formats.Json;

/// <summary>A finite number. The serializer by itself reads 1e999 as infinity.</summary>
internal sealed class NumberConverter : ValueConverter<double>
{
    public static double ReadFinite(ref Utf8JsonReader reader, int? index = null)
    {
        if (reader.TokenType != JsonTokenType.Number)
            throw ValueException.Expected("a number", reader, index);
        return reader.TryGetDouble(out var value) && double.IsFinite(value)
            ? value
            : throw new ValueException("This number is too large to be finite.", index);
    }

    /// <summary>JSON has no infinity, so what is not finite is written as null. Adding zero turns −0 into 0.</summary>
    public static void WriteNumber(Utf8JsonWriter writer, double value)
    {
        if (double.IsFinite(value))
            writer.WriteNumberValue(value + 0.0);
        else
            writer.WriteNullValue();
    }

    public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options) =>
        WriteNumber(writer, value);

    protected override double Read(ref Utf8JsonReader reader) => ReadFinite(ref reader);
}

/// <summary>A whole number, also where the sender's language writes it as 48.0.</summary>
internal sealed class WholeNumberConverter : ValueConverter<int>
{
    public override void Write(Utf8JsonWriter writer, int value, JsonSerializerOptions options) =>
        writer.WriteNumberValue(value);

    protected override int Read(ref Utf8JsonReader reader)
    {
        var value = NumberConverter.ReadFinite(ref reader);
        if (!double.IsInteger(value))
            throw ValueException.Expected("a whole number", reader);
        return value is >= int.MinValue and <= int.MaxValue
            ? (int)value
            : throw new ValueException("This number is out of range.");
    }
}

/// <summary>An array of finite numbers.</summary>
/// <param name="unbounded">What a null entry stands for, where one is allowed.</param>
internal sealed class NumbersConverter(double? unbounded = null) : ValueConverter<double[]>
{
    public static double[] ReadAll(ref Utf8JsonReader reader, double? unbounded = null)
    {
        var pool = ArrayPool<double>.Shared;
        var values = pool.Rent(64);
        var count = 0;
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            if (count == values.Length)
            {
                var full = values;
                values = pool.Rent(2 * count);
                full.CopyTo(values, 0);
                pool.Return(full);
            }

            values[count] =
                reader.TokenType == JsonTokenType.Null && unbounded is { } end
                    ? end
                    : NumberConverter.ReadFinite(ref reader, count);
            count++;
        }

        var exact = values[..count];
        pool.Return(values);
        return exact;
    }

    public static void WriteAll(Utf8JsonWriter writer, ReadOnlySpan<double> values)
    {
        writer.WriteStartArray();
        foreach (var value in values)
            NumberConverter.WriteNumber(writer, value);
        writer.WriteEndArray();
    }

    public override void Write(Utf8JsonWriter writer, double[] value, JsonSerializerOptions options) =>
        WriteAll(writer, value);

    protected override double[] Read(ref Utf8JsonReader reader) =>
        reader.TokenType == JsonTokenType.StartArray
            ? ReadAll(ref reader, unbounded)
            : throw ValueException.Expected("an array of numbers", reader);
}

internal sealed class SeriesConverter : ValueConverter<Series>
{
    public override void Write(Utf8JsonWriter writer, Series value, JsonSerializerOptions options)
    {
        if (value.IsConstant)
            NumberConverter.WriteNumber(writer, value[0]);
        else
            NumbersConverter.WriteAll(writer, value.Values);
    }

    protected override Series Read(ref Utf8JsonReader reader) =>
        reader.TokenType switch
        {
            JsonTokenType.Number => new Series(NumberConverter.ReadFinite(ref reader)),
            JsonTokenType.StartArray => new Series(NumbersConverter.ReadAll(ref reader)),
            _ => throw ValueException.Expected("a number, or an array with one number for each interval", reader),
        };
}
