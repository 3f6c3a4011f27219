using System.Net;
using System.Text.RegularExpressions;

namespace MarketOperator.Api.Tests.WebConsole;

/// <summary>Uses the console as a browser without scripts would: it keeps the cookie and the last form's token, and follows nothing.</summary>
internal sealed partial class Visitor(Service service)
{
    /// <summary>The replica that answers next.</summary>
    public Service Service { get; set; } = service;

    public string? Cookie { get; set; }

    public string FormToken { get; set; } = "";

    public static async Task<Visitor> SignInAsync(Service service, string key = Service.OperatorKey)
    {
        var visitor = new Visitor(service);
        await visitor.GetAsync("/console/sign-in");
        Assert.Equal(303, (await visitor.PostAsync("/console/sign-in", ("key", key))).Status);
        Assert.Equal(200, (await visitor.GetAsync("/")).Status);
        return visitor;
    }

    public Task<Shown> GetAsync(string path) => SendAsync("GET", path);

    public Task<Shown> PostAsync(string path, params (string Name, string Value)[] fields) =>
        SendAsync("POST", path, Form([("formToken", FormToken), .. fields]));

    public static FormUrlEncodedContent Form(params (string Name, string Value)[] fields) =>
        new(fields.Select(field => KeyValuePair.Create(field.Name, field.Value)));

    public async Task<Shown> SendAsync(
        string method,
        string path,
        HttpContent? body = null,
        params (string Name, string Value)[] headers
    )
    {
        using var http = Service.Server.CreateClient();
        using var request = new HttpRequestMessage(new(method), path) { Content = body };
        foreach (var (name, value) in Cookie is null ? headers : [("Cookie", Cookie), .. headers])
            request.Headers.Add(name, value);
        using var response = await http.SendAsync(request);
        var setCookie = response.Headers.TryGetValues("Set-Cookie", out var cookies) ? cookies.Single() : null;
        var html = await response.Content.ReadAsStringAsync();
        Cookie = setCookie?.Split(';')[0] ?? Cookie;
        FormToken = TokenField().Match(html) is { Success: true } field ? field.Groups[1].Value : FormToken;
        return new((int)response.StatusCode, html, response.Headers.Location?.OriginalString, setCookie);
    }

    [GeneratedRegex("name=\"formToken\" value=\"([^\"]*)\"")]
    private static partial Regex TokenField();
}

internal sealed partial record Shown(int Status, string Html, string? Location, string? SetCookie)
{
    /// <summary>What a reader sees, with one space in place of any run of tags and white space.</summary>
    public string Text => WebUtility.HtmlDecode(Gaps().Replace(Html, " "));

    public IEnumerable<JsonNode> Figures =>
        FigureData().Matches(Html).Select(match => JsonNode.Parse(WebUtility.HtmlDecode(match.Groups[2].Value))!);

    public JsonNode Figure(string id) =>
        JsonNode.Parse(
            WebUtility.HtmlDecode(
                FigureData().Matches(Html).Single(match => match.Groups[1].Value == id).Groups[2].Value
            )
        )!;

    public JsonNode Trace(string figure, string name) =>
        Figure(figure)["data"]!.AsArray().Single(trace => (string?)trace!["name"] == name)!;

    [GeneratedRegex(@"(<[^>]*>|\s)+")]
    private static partial Regex Gaps();

    [GeneratedRegex("<div id=\"([^\"]*)\"[^>]* data-figure=\"([^\"]*)\"")]
    private static partial Regex FigureData();
}
