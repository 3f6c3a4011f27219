using System.Text.Json;
using System.Text.Json.Serialization;

namespace MarketOperator.Formats.Json;

/// <summary>A value that is not what its place needs.</summary>
/// <param name="index">The entry at fault, where the value is an array.</param>
internal sealed class ValueException(string message, int? index = null) : JsonException(message)
{
    public int? Index => index;

    public static ValueException Expected(string what, in Utf8JsonReader found, int? index = null) =>
        new($"Expected {what}, but found {Quote.Token(found)}.", index);
}

internal interface IValueCheck
{
    /// <summary>Throws a <see cref="ValueException"/> unless the value can be read. The caller's reader stays where it is.</summary>
    void Check(Utf8JsonReader reader);
}

/// <summary>Reads one kind of value. The same code words the fault, so reading and checking cannot disagree.</summary>
internal abstract class ValueConverter<T> : JsonConverter<T>, IValueCheck
{
    public sealed override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Read(ref reader);

    public void Check(Utf8JsonReader reader) => Read(ref reader);

    protected abstract T Read(ref Utf8JsonReader reader);
}
