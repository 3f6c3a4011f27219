using MarketOperator.Api.Http;
using Microsoft.AspNetCore.Components;

namespace MarketOperator.Api.WebConsole.Shell;

/// <summary>What the pages with forms have in common.</summary>
internal static class Forms
{
    /// <summary>Does what a form asks for. A refusal is shown on the form's own page, so that nothing must be typed again.</summary>
    public static async Task<IResult> TryAsync(Func<Task<IResult>> act, Func<RenderFragment, Task<Page>> refused)
    {
        try
        {
            return await act();
        }
        catch (RefusalException refusal) when (refusal.Problem.Status is >= 400 and < 429)
        {
            return await refused(Parts.Refusal(refusal.Problem)) with { Status = refusal.Problem.Status };
        }
    }

    /// <summary>Maps the two steps of an upload: the check, and the storing. No replica holds on to a file, so the browser sends it twice.</summary>
    /// <param name="take">Reads the file as its route in the API does, with the request's query, and tells the outcome.</param>
    /// <param name="page">The form's page, with that under it.</param>
    public static void MapUpload(
        this RouteGroupBuilder console,
        string pattern,
        Func<Upload, HttpContext, Task<RenderFragment>> take,
        Func<HttpContext, RenderFragment?, Task<Page>> page
    )
    {
        console.MapGet(pattern, (HttpContext http, CancellationToken _) => page(http, null));
        console.MapPost(pattern, AnswerAsync).Queued();
        console
            .MapPost($"{pattern}/check", (Upload file, HttpContext http) =>
            {
                http.Request.QueryString = http.Request.QueryString.Add("dryRun", "true");
                return AnswerAsync(file, http);
            })
            .Queued();

        Task<IResult> AnswerAsync(Upload file, HttpContext http) =>
            TryAsync(
                async () => await page(http, await take(file, http)),
                refusal => page(http, UploadParts.Refused(refusal))
            );
    }

    /// <summary>An id that was typed, and is to be part of an address.</summary>
    public static string NewId(string text, string field)
    {
        var id = Ids.Checked(text.Trim(), field)!;
        return id is "." or ".." || id.Contains('/', StringComparison.Ordinal)
            ? throw Refuse.Invalid(field, $"'{id}' cannot be part of an address. Give another id.")
            : id;
    }

    public static T Service<T>(this HttpContext http)
        where T : notnull => http.RequestServices.GetRequiredService<T>();

    public static string Route(this HttpContext http, string name) => (string)http.GetRouteValue(name)!;
}
