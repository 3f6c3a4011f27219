using System.Collections;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Formats.Json;

/// <summary>Cases, results and every other document of the market, as JSON.</summary>
public static class MarketJson
{
    /// <summary>For writing, and for reading what was written with them. Anyone else's JSON goes through Read.</summary>
    public static JsonSerializerOptions Options { get; } = Configured();

    /// <summary>Gives the market's conventions to options that a host owns.</summary>
    public static void Configure(JsonSerializerOptions options)
    {
        options.PropertyNamingPolicy = JsonNamingPolicy.CamelCase;
        options.PropertyNameCaseInsensitive = false;
        options.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull;
        options.Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        options.NumberHandling = JsonNumberHandling.Strict;
        options.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
        options.AllowDuplicateProperties = false;
        options.AllowOutOfOrderMetadataProperties = true;
        options.RespectNullableAnnotations = true;
        options.RespectRequiredConstructorParameters = true;

        // Reflection, since generated code resets an omitted init-only property to zero instead of its default.
        options.TypeInfoResolver = new DefaultJsonTypeInfoResolver
        {
            Modifiers =
            {
                NameDeviceKinds,
                OpenEnvelopeEnds,
                AllowUnsolvedIntervals,
                OmitBalancedImpedance,
                OmitAbsentBid,
                LetNullsBeOmitted,
                RefuseNullItems,
            },
        };
        options.Converters.Add(new NumberConverter());
        options.Converters.Add(new WholeNumberConverter());
        options.Converters.Add(new NumbersConverter());
        options.Converters.Add(new SeriesConverter());
        options.Converters.Add(new TextConverter());
        options.Converters.Add(new InstantConverter());
        options.Converters.Add(new ChoiceConverterFactory());
    }

    /// <summary>Reads a document strictly, in UTF-8, UTF-16 or UTF-32. It checks the shape; what the numbers mean is left to the caller.</summary>
    /// <returns>Null when faults were added.</returns>
    public static T? Read<T>(ReadOnlySpan<byte> bytes, Faults faults)
        where T : class => Read<T>(bytes, faults, out _);

    /// <inheritdoc cref="Read{T}(ReadOnlySpan{byte}, Faults)"/>
    /// <param name="isJson">False when the bytes are not JSON at all.</param>
    /// <param name="beforeAllocating">Is told, in parts, how many bytes of memory the reading will take, and may throw to prevent it.</param>
    public static T? Read<T>(
        ReadOnlySpan<byte> bytes,
        Faults faults,
        out bool isJson,
        Action<long>? beforeAllocating = null
    )
        where T : class
    {
        isJson = JsonText.TryDecode(bytes, faults, beforeAllocating, out var utf8);
        if (!isJson || !JsonBulk.TryMeasure(utf8, faults, beforeAllocating, out isJson))
            return null;

        var path = "$";
        try
        {
            if (JsonSerializer.Deserialize<T>(utf8, Options) is { } document)
                return document;
        }
        catch (Exception error) when (error is JsonException or NotSupportedException or InvalidOperationException)
        {
            path = (error as JsonException)?.Path ?? path;
        }

        // The serializer stops at the first fault, so only a bad document pays for the walk that lists them all.
        isJson = JsonText.IsWellFormed(utf8, faults);
        if (isJson && !ShapeCheck.FindFaults(utf8, Options.GetTypeInfo(typeof(T)), faults))
            faults.Add(path, "This value cannot be read.");
        return null;
    }

    private static JsonSerializerOptions Configured()
    {
        var options = new JsonSerializerOptions();
        Configure(options);
        options.MakeReadOnly();
        return options;
    }

    private static void NameDeviceKinds(JsonTypeInfo type)
    {
        if (type.Type == typeof(Device))
        {
            type.PolymorphismOptions = new()
            {
                TypeDiscriminatorPropertyName = "kind",
                DerivedTypes =
                {
                    new(typeof(LinearDevice), "linear"),
                    new(typeof(Battery), "battery"),
                    new(typeof(Ev), "ev"),
                    new(typeof(FlexibleLoad), "flexibleLoad"),
                    new(typeof(Thermal), "thermal"),
                    new(typeof(Bands), "bands"),
                },
            };
        }
        else if (type.Type.IsSubclassOf(typeof(Device)))
        {
            type.Properties.Single(property => property.Name == "id").Order = -1;
        }
    }

    private static void OpenEnvelopeEnds(JsonTypeInfo type)
    {
        if (type.Type != typeof(Envelope))
            return;
        foreach (var end in type.Properties.Where(property => property.PropertyType == typeof(double[])))
            end.CustomConverter = new NumbersConverter(
                end.Name == "minKw" ? double.NegativeInfinity : double.PositiveInfinity
            );
    }

    private static void AllowUnsolvedIntervals(JsonTypeInfo type)
    {
        if (!new[] { typeof(AcState), typeof(AcNode), typeof(AcPhase), typeof(AcCurrent) }.Contains(type.Type))
            return;
        foreach (var series in type.Properties.Where(property => property.PropertyType == typeof(double[])))
            series.CustomConverter = new NumbersConverter(double.NaN);
    }

    // A line with conductors has matrices in their place.
    private static void OmitBalancedImpedance(JsonTypeInfo type)
    {
        if (type.Type != typeof(Line))
            return;
        foreach (var ohm in type.Properties.Where(property => property.Name is "rOhm" or "xOhm"))
            ohm.ShouldSerialize = (line, value) => ((Line)line).Conductors is null || value is not 0.0;
    }

    private static void OmitAbsentBid(JsonTypeInfo type)
    {
        if (type.Type == typeof(Prosumer))
            type.Properties.Single(property => property.Name == "bid").ShouldSerialize = (prosumer, _) =>
                !((Prosumer)prosumer).IsAbsent();
    }

    // Nulls are not written, so what may be null cannot be required, even as a constructor's parameter.
    private static void LetNullsBeOmitted(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.Where(property => property.IsSetNullable))
            property.IsRequired = false;
    }

    // Nullable annotations are not enforced on the items of a list.
    private static void RefuseNullItems(JsonTypeInfo type)
    {
        if (type is { Kind: JsonTypeInfoKind.Enumerable, ElementType.IsValueType: false })
        {
            type.OnDeserialized = list =>
            {
                foreach (var item in (IEnumerable)list)
                    _ = item ?? throw new JsonException("A list may not hold null.");
            };
        }
    }
}
