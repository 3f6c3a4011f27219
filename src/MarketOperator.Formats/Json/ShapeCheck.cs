using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Json;

/// <summary>Walks well-formed JSON against the serializer's contract for a type, and lists where they differ.</summary>
internal sealed class ShapeCheck(JsonSerializerOptions options, Faults faults)
{
    private bool Enough => faults.Count > Faults.MostListed;

    /// <returns>Whether it found any.</returns>
    public static bool FindFaults(ReadOnlySpan<byte> utf8, JsonTypeInfo contract, Faults faults)
    {
        var before = faults.Count;
        var reader = new Utf8JsonReader(utf8);
        reader.Read();
        new ShapeCheck(contract.Options, faults).Value(ref reader, contract.Type, null, "$");
        return faults.Count > before;
    }

    // Each of these starts on a value's first token and ends on its last, unless enough faults were found.
    private void Value(ref Utf8JsonReader reader, Type type, JsonConverter? converter, string path)
    {
        var contract = options.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type);
        try
        {
            switch (contract.Kind, reader.TokenType)
            {
                case (JsonTypeInfoKind.Object, JsonTokenType.StartObject):
                    Fields(ref reader, contract, path);
                    return;
                case (JsonTypeInfoKind.Enumerable, JsonTokenType.StartArray):
                    for (var i = 0; !Enough && reader.Read() && reader.TokenType != JsonTokenType.EndArray; i++)
                        Value(ref reader, contract.ElementType!, null, $"{path}[{i}]");
                    return;
                case (JsonTypeInfoKind.Object, _):
                    throw ValueException.Expected("an object", reader);
                case (JsonTypeInfoKind.Enumerable, _):
                    throw ValueException.Expected("an array", reader);
                case (_, not (JsonTokenType.True or JsonTokenType.False)) when contract.Type == typeof(bool):
                    throw ValueException.Expected("true or false", reader);
                default:
                    ((converter ?? contract.Converter) as IValueCheck)?.Check(reader);
                    break;
            }
        }
        catch (ValueException error)
        {
            faults.Add(error.Index is { } index ? $"{path}[{index}]" : path, error.Message);
        }

        reader.Skip();
    }

    private void Fields(ref Utf8JsonReader reader, JsonTypeInfo contract, string path)
    {
        var kinds = contract.PolymorphismOptions;
        if ((kinds is null ? contract : KindOf(reader, kinds, path)) is not { Properties: var properties })
        {
            reader.Skip();
            return;
        }

        var seen = new HashSet<string>();
        while (!Enough && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var name = TextConverter.Decode(reader);
            var place = Child(path, Quote.AsWritten(reader));
            var property = properties.FirstOrDefault(candidate => candidate.Name == name);
            reader.Read();
            if (name is null || (property is null && name != kinds?.TypeDiscriminatorPropertyName))
            {
                faults.Add(
                    place,
                    $"Unknown field. The fields here are {string.Join(", ", properties.Select(known => known.Name))}."
                );
            }
            else if (!seen.Add(name))
            {
                faults.Add(place, "This field is given more than once.");
            }
            else if (property is not null && !(reader.TokenType == JsonTokenType.Null && property.IsSetNullable))
            {
                Value(ref reader, property.PropertyType, property.CustomConverter, place);
                continue;
            }

            reader.Skip();
        }

        foreach (
            var missing in properties.Where(property => !Enough && property.IsRequired && !seen.Contains(property.Name))
        )
            faults.Add(Child(path, missing.Name), "This field is required.");
    }

    private JsonTypeInfo? KindOf(Utf8JsonReader reader, JsonPolymorphismOptions kinds, string path)
    {
        var field = kinds.TypeDiscriminatorPropertyName;
        var choices = $"one of \"{string.Join("\", \"", kinds.DerivedTypes.Select(kind => kind.TypeDiscriminator))}\"";
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var isKind = TextConverter.Decode(reader) == field;
            reader.Read();
            if (isKind)
            {
                var name = TextConverter.Decode(reader);
                if (
                    kinds.DerivedTypes.FirstOrDefault(kind => Equals(kind.TypeDiscriminator, name)).DerivedType is
                    { } type
                )
                    return options.GetTypeInfo(type);
                faults.Add(Child(path, field), ValueException.Expected(choices, reader).Message);
                return null;
            }

            reader.Skip();
        }

        faults.Add(Child(path, field), $"This field is required: {choices}.");
        return null;
    }

    private static string Child(string path, string name) =>
        name.Length > 0 && name.All(letter => char.IsLetterOrDigit(letter) || letter == '_')
            ? $"{path}.{name}"
            : $"{path}[\"{name}\"]";
}
