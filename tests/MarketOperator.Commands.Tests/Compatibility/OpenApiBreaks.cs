using System.Text.Json.Nodes;

namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>What a caller that was written for one OpenAPI document could trip over in another. It must ignore what is added to answers.</summary>
internal sealed class OpenApiBreaks(JsonNode released, JsonNode current)
{
    private static readonly string[] LowerBounds = ["minimum", "minLength", "minItems"],
        UpperBounds = ["maximum", "maxLength", "maxItems"];

    private readonly List<string> breaks = [];
    private readonly HashSet<(JsonNode, JsonNode, bool)> compared = [];

    public static bool IsForAggregators(JsonNode operation) =>
        ((string?)operation["description"])?.Contains("for an aggregator within what is its own") == true;

    public static Dictionary<string, JsonNode> Operations(JsonNode document) =>
        Fields(document["paths"])
            .SelectMany(path =>
                Fields(path.Value).Select(method => ($"{method.Key.ToUpperInvariant()} {path.Key}", method.Value))
            )
            .ToDictionary();

    /// <summary>The schema behind a reference, or behind the allOf that lets a reference have a description.</summary>
    public static JsonNode Resolve(JsonNode schema) =>
        schema["$ref"] is { } reference
            ? Resolve(schema.Root["components"]!["schemas"]![reference.ToString().Split('/')[^1]]!)
        : schema["allOf"] is JsonArray all ? Resolve(all.Single()!)
        : schema;

    public static Dictionary<string, JsonNode> Fields(JsonNode? map) =>
        map?.AsObject().ToDictionary(field => field.Key, field => field.Value!) ?? [];

    public static string[] Texts(JsonNode? list) => [.. list?.AsArray().Select(item => $"{item}") ?? []];

    public List<string> Find()
    {
        Report(!JsonNode.DeepEquals(released["security"], current["security"]), "security", "changed");
        Kept(Operations(released), Operations(current), route => route, Operation);
        return breaks;
    }

    private void Operation(JsonNode old, JsonNode now, string at)
    {
        Report($"{old["operationId"]}" != $"{now["operationId"]}", at, "its operationId changed");
        Report(IsForAggregators(old) && !IsForAggregators(now), at, "no longer for aggregators");

        var (before, after) = (Parameters(old), Parameters(now));
        Kept(
            before,
            after,
            name => $"{at} {name}",
            (a, b, place) => Schema(a["schema"], b["schema"], place, isInput: true)
        );
        foreach (var (name, parameter) in after)
            Report(
                Is(parameter, "required") && !Is(before.GetValueOrDefault(name), "required"),
                $"{at} {name}",
                "newly required"
            );

        Report(
            Is(now["requestBody"], "required") && !Is(old["requestBody"], "required"),
            $"{at} body",
            "newly required"
        );
        Content(old["requestBody"], now["requestBody"], $"{at} body", isInput: true);
        Kept(
            Fields(old["responses"]),
            Fields(now["responses"]),
            status => $"{at} answer {status}",
            (a, b, place) => Content(a, b, place, isInput: false)
        );
    }

    private void Content(JsonNode? old, JsonNode? now, string at, bool isInput)
    {
        Kept(
            Fields(old?["content"]),
            Fields(now?["content"]),
            media => $"{at} {media}",
            (a, b, place) => Schema(a["schema"], b["schema"], $"{place} $", isInput)
        );
        Kept(
            Fields(old?["headers"]),
            Fields(now?["headers"]),
            name => $"{at} header {name}",
            (a, b, place) => Schema(a["schema"], b["schema"], place, isInput)
        );
    }

    private void Schema(JsonNode? old, JsonNode? now, string at, bool isInput)
    {
        if (old is not JsonObject || now is not JsonObject)
        {
            Report(isInput ? now is JsonObject : old is JsonObject, at, "its type changed");
            return;
        }

        var (wasNullable, isNullable) = (
            Is(old, "nullable") || Is(Resolve(old), "nullable"),
            Is(now, "nullable") || Is(Resolve(now), "nullable")
        );
        Report(isInput && wasNullable && !isNullable, at, "no longer takes null");
        Report(!isInput && !wasNullable && isNullable, at, "may now be null");

        var (before, after) = (Forms(old), Forms(now));
        foreach (var (name, form) in before)
        {
            if (after.TryGetValue(name, out var same))
                Form(form, same, at, isInput);
            else
                Report(true, at, $"no longer {name}");
        }

        // A reader can skip a new kind, which names itself. It cannot skip a number that has become an array.
        if (!isInput && Resolve(old)["discriminator"] is null && before.Keys.All(after.ContainsKey))
            Report(after.Count > before.Count, at, $"may now be {string.Join(" or ", after.Keys.Except(before.Keys))}");
    }

    private void Form(JsonNode old, JsonNode now, string at, bool isInput)
    {
        if (!compared.Add((old, now, isInput)))
            return;
        foreach (var value in Texts(old["enum"]).Except(Texts(now["enum"])))
            Report(now["enum"] is not null, at, $"the value {value} was removed");
        Report(
            old["default"] is not null && !JsonNode.DeepEquals(old["default"], now["default"]),
            at,
            "its default changed"
        );

        Kept(
            Fields(old["properties"]),
            Fields(now["properties"]),
            name => $"{at}.{name}",
            (a, b, place) => Schema(a, b, place, isInput)
        );
        var (wasRequired, isRequired) = (Texts(old["required"]), Texts(now["required"]));
        foreach (var name in isInput ? isRequired.Except(wasRequired) : wasRequired.Except(isRequired))
            Report(
                now["properties"]?[name] is not null,
                $"{at}.{name}",
                isInput ? "newly required" : "no longer required"
            );
        Schema(old["items"], now["items"], $"{at}[]", isInput);
        if (old["additionalProperties"] is JsonObject values)
            Schema(values, now["additionalProperties"], $"{at}.*", isInput);
        if (!isInput)
            return;

        Report(old["enum"] is null && now["enum"] is not null, at, "takes only some values now");
        Report(
            now["pattern"] is not null && !JsonNode.DeepEquals(old["pattern"], now["pattern"]),
            at,
            "its pattern changed"
        );
        foreach (var bound in LowerBounds)
            Report(
                (double?)now[bound] > ((double?)old[bound] ?? double.NegativeInfinity),
                at,
                $"its {bound} is tighter"
            );
        foreach (var bound in UpperBounds)
            Report(
                (double?)now[bound] < ((double?)old[bound] ?? double.PositiveInfinity),
                at,
                $"its {bound} is tighter"
            );
    }

    // The shapes that a value may have, by their kind or their type: a schema's own name is not on the wire.
    private static Dictionary<string, JsonNode> Forms(JsonNode schema)
    {
        var plain = Resolve(schema);
        var tag = (string?)plain["discriminator"]?["propertyName"];
        return (plain["oneOf"]?.AsArray().Select(choice => Resolve(choice!)) ?? [plain]).ToDictionary(form =>
            tag is null ? $"{form["type"]} {form["format"]}".Trim() : $"{tag} {form["properties"]![tag]!["enum"]![0]}"
        );
    }

    private static Dictionary<string, JsonNode> Parameters(JsonNode operation) =>
        operation["parameters"]
            ?.AsArray()
            .ToDictionary(parameter => $"{parameter!["in"]} {parameter["name"]}", parameter => parameter!)
        ?? [];

    private static bool Is(JsonNode? node, string flag) => (bool?)node?[flag] == true;

    private void Kept(
        Dictionary<string, JsonNode> old,
        Dictionary<string, JsonNode> now,
        Func<string, string> place,
        Action<JsonNode, JsonNode, string> compare
    )
    {
        foreach (var (name, before) in old)
        {
            if (now.TryGetValue(name, out var after))
                compare(before, after, place(name));
            else
                Report(true, place(name), "removed");
        }
    }

    private void Report(bool isBreak, string at, string what)
    {
        if (isBreak)
            breaks.Add($"{at}: {what}");
    }
}
