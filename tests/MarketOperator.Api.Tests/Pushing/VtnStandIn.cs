using System.Xml;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace MarketOperator.Api.Tests.Pushing;

/// <summary>The part of a VTN that is used, as OpenLEADR/openleadr-rs 6961f00 behaves, or with the targets and paths of version 3.0.</summary>
internal sealed class VtnStandIn(string version) : StandIn
{
    private int lastId;

    public List<JsonNode> Programs { get; } = [];

    public List<JsonNode> Events { get; } = [];

    /// <summary>A target whose events get a 400.</summary>
    public string? Refuses { get; set; }

    /// <summary>What a VEN with this target would read. Fails if two events or intervals compete.</summary>
    public Dictionary<string, double>? PayloadsAt(string target, DateTimeOffset at)
    {
        lock (Turn)
            return Events
                .SingleOrDefault(each => TargetOf(each) == target)
                ?["intervals"]!.AsArray()
                .SingleOrDefault(interval =>
                    (DateTimeOffset)interval!["intervalPeriod"]!["start"]! is var start
                    && start <= at
                    && at < start + XmlConvert.ToTimeSpan((string)interval["intervalPeriod"]!["duration"]!)
                )
                ?["payloads"]!.AsArray()
                .ToDictionary(payload => (string)payload!["type"]!, payload => (double)payload!["values"]![0]!);
    }

    protected override (int, object?) Answer(HttpRequest request, string[] path, string body)
    {
        if (path is ["auth", "server"] && version == "3.1")
            return (200, new { tokenURL = $"{Url}/elsewhere/token" });
        if (path is [var folder, "token"] && folder == (version == "3.1" ? "elsewhere" : "auth"))
            return
                QueryHelpers.ParseQuery(body) is var form
                && (form["grant_type"].ToString(), form["client_id"].ToString(), form["client_secret"].ToString())
                    == ("client_credentials", User, Secret)
                ? (
                    200,
                    new
                    {
                        access_token = "a.b.c",
                        token_type = "bearer",
                        expires_in = 3600,
                    }
                )
                : (401, new { error = "invalid_client" });
        if (request.Headers.Authorization != "Bearer a.b.c")
            return (401, null);

        var given = body.Length > 0 ? JsonNode.Parse(body)! : new JsonObject();
        var place = path is [_, var id] ? Events.FindIndex(each => (string?)each["id"] == id) : -1;
        switch (request.Method, path)
        {
            case ("GET", ["programs"]):
                return Page(request, Programs);
            case ("POST", ["programs"])
                when Programs.Exists(each => JsonNode.DeepEquals(each["programName"], given["programName"])):
                return (409, null);
            case ("POST", ["programs"]):
                Programs.Add(given.With("id", $"\"p{++lastId}\""));
                return (201, Programs[^1]);
            case ("GET", ["events"]):
                return Page(
                    request,
                    Events.Where(each => (string?)each["programID"] == request.Query["programID"]).Reverse()
                );
            case ("POST" or "PUT", ["events", ..]) when !IsSound(given):
                return (400, new { title = "Bad Request" });
            case ("POST", ["events"]):
                Events.Add(Respelt(given, $"e{++lastId}"));
                return (201, Events[^1]);
            case ("PUT", ["events", var known]) when place >= 0:
                return (200, Events[place] = Respelt(given, known));
            case ("DELETE", ["events", _]) when place >= 0:
                Events.RemoveAt(place);
                return (200, null);
            default:
                return (404, null);
        }
    }

    private static (int, object?) Page(HttpRequest request, IEnumerable<JsonNode> items) =>
        Number(request, "limit", 50) is >= 1 and <= 50 and var limit
            ? (200, items.Skip(Number(request, "skip", 0)).Take(limit).ToList())
            : (400, null);

    // A VTN gives back what it parsed, in its own spelling.
    private static JsonNode Respelt(JsonNode given, string id)
    {
        foreach (var descriptor in given["payloadDescriptors"]!.AsArray())
            descriptor!.AsObject().Remove("objectType");
        foreach (var period in given["intervals"]!.AsArray().Select(interval => interval!["intervalPeriod"]!))
            period["duration"] = $"P0Y0M{XmlConvert.ToTimeSpan((string)period["duration"]!):%d'DT'h'H'm'M's'S'}";
        return given.With("id", $"\"{id}\"").With("priority", "null");
    }

    private string TargetOf(JsonNode given) =>
        (string)(version == "3.1" ? given["targets"]![0] : given["targets"]![0]!["values"]![0])!;

    private bool IsSound(JsonNode given) =>
        Programs.Exists(program => JsonNode.DeepEquals(program["id"], given["programID"]))
        && TargetOf(given) is { Length: > 0 and <= 128 } target
        && target != Refuses
        && target.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-')
        && given["payloadDescriptors"]!.AsArray().All(each => (string?)each!["currency"] is null or "EUR" or "AUD")
        && given["intervals"]!
            .AsArray()
            .All(interval =>
                interval!["payloads"]!.AsArray() is { Count: > 0 } payloads
                && payloads.All(payload => payload!["values"]![0]!.ToJsonString().AsSpan().ContainsAny('.', 'E'))
            );
}
