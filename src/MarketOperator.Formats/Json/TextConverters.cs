using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace MarketOperator.Formats.Json;

/// <summary>Text that a database can hold: no NUL, and no half of a surrogate pair.</summary>
internal sealed class TextConverter : ValueConverter<string>
{
    /// <summary>The text of a string or property name; null when it does not decode.</summary>
    public static string? Decode(in Utf8JsonReader reader)
    {
        try
        {
            return reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? reader.GetString() : null;
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value);

    protected override string Read(ref Utf8JsonReader reader)
    {
        if (reader.TokenType != JsonTokenType.String)
            throw ValueException.Expected("text in double quotes", reader);
        var text = Decode(reader)
            ?? throw new ValueException("This text holds half of a surrogate pair, which is no character.");
        return text.Contains('\0', StringComparison.Ordinal)
            ? throw new ValueException("Text may not hold the character U+0000.")
            : text;
    }
}

/// <summary>A date and time with its offset. Without one the serializer would assume this machine's time zone.</summary>
internal sealed class InstantConverter : ValueConverter<DateTimeOffset>
{
    private static readonly string[] Formats =
    [
        .. from time in new[] { "HH:mm:ss.FFFFFFF", "HH:mm" }
        from offset in new[] { "zzz", "zz", "'Z'" }
        from separator in new[] { "'T'", " " }
        select "yyyy-MM-dd" + separator + time + offset,
    ];

    public override void Write(Utf8JsonWriter writer, DateTimeOffset value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value);

    protected override DateTimeOffset Read(ref Utf8JsonReader reader)
    {
        var text = TextConverter.Decode(reader)?.ToUpperInvariant();

        // The reader's own parser also takes the nine decimals that some languages write.
        if (
            text is { Length: > 16 }
            && text.AsSpan(16).ContainsAny('Z', '+', '-')
            && reader.TryGetDateTimeOffset(out var instant)
        )
            return instant;
        return DateTimeOffset.TryParseExact(
            text,
            Formats,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out instant
        )
            ? instant
            : throw ValueException.Expected(
                "a date and time with its offset from UTC, such as \"2026-01-15T00:00:00+11:00\"",
                reader
            );
    }
}

internal sealed class ChoiceConverterFactory : JsonConverterFactory
{
    public override bool CanConvert(Type typeToConvert) => typeToConvert.IsEnum;

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        (JsonConverter)Activator.CreateInstance(typeof(ChoiceConverter<>).MakeGenericType(typeToConvert))!;
}

/// <summary>One name of an enum. The built-in converter would read "envelopes, locational" as the two values or-ed together.</summary>
internal sealed class ChoiceConverter<T> : ValueConverter<T>
    where T : struct, Enum
{
    private readonly T[] values = Enum.GetValues<T>();
    private readonly string[] names = [.. Enum.GetNames<T>().Select(JsonNamingPolicy.CamelCase.ConvertName)];

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        writer.WriteStringValue(names[Array.IndexOf(values, value)]);

    protected override T Read(ref Utf8JsonReader reader) =>
        Array.IndexOf(names, TextConverter.Decode(reader)) is var index and >= 0
            ? values[index]
            : throw ValueException.Expected($"one of \"{string.Join("\", \"", names)}\"", reader);
}
