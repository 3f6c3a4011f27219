using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Rendering;
using Microsoft.AspNetCore.Components.Web;

namespace MarketOperator.Api.WebConsole.Shell;

/// <summary>A whole page. Views are static methods that give markup, so they take the service's own types and Razor escapes all text.</summary>
internal sealed record Page(string Title, RenderFragment Body) : IResult
{
    // Plotly sets styles inline. No script runs but our own two files.
    private const string Policy =
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'";

    public int Status { get; init; } = StatusCodes.Status200OK;

    /// <summary>Whether the browser keeps it up to date.</summary>
    public bool IsLive { get; init; }

    public async Task ExecuteAsync(HttpContext httpContext)
    {
        var whole = Layout.Of(this, Caller.Of(httpContext), Forgery.TokenOf(httpContext));
        await using var renderer = new HtmlRenderer(
            httpContext.RequestServices,
            httpContext.RequestServices.GetRequiredService<ILoggerFactory>()
        );
        var html = await renderer.Dispatcher.InvokeAsync(async () =>
            (
                await renderer.RenderComponentAsync<Root>(
                    ParameterView.FromDictionary(new Dictionary<string, object?> { [nameof(Root.Content)] = whole })
                )
            ).ToHtmlString()
        );

        var response = httpContext.Response;
        (response.StatusCode, response.ContentType) = (Status, "text/html; charset=utf-8");
        (response.Headers.ContentSecurityPolicy, response.Headers.CacheControl, response.Headers.XContentTypeOptions) =
            (Policy, "no-store", "nosniff");
        response.Headers["Referrer-Policy"] = "same-origin";
        await response.WriteAsync(html, httpContext.RequestAborted);
    }

    private sealed class Root : ComponentBase
    {
        [Parameter]
        public RenderFragment? Content { get; set; }

        protected override void BuildRenderTree(RenderTreeBuilder builder) => builder.AddContent(0, Content);
    }
}

internal static class Pages
{
    public static IResult SeeOther(string address) => new Redirection(address);

    public static Task WriteProblemAsync(HttpContext http, Problem problem) =>
        new Page(problem.Title, Parts.ProblemPage(problem)) { Status = problem.Status }.ExecuteAsync(http);

    /// <summary>Puts what a page changes in the trail, under the route of the API that does the same.</summary>
    public static void ActAs(this HttpContext http, string method, string path) =>
        http.RequestServices.GetRequiredService<MarketDb>().Author = Author.Of(http, method, path);

    private sealed class Redirection(string address) : IResult
    {
        public Task ExecuteAsync(HttpContext httpContext)
        {
            httpContext.Response.StatusCode = StatusCodes.Status303SeeOther;
            httpContext.Response.Headers.Location = address;
            return Task.CompletedTask;
        }
    }
}
