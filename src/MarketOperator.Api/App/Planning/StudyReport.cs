using System.Net.Mime;
using System.Security.Cryptography;
using System.Text;
using MarketOperator.Core.Planning;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Rendering;
using Microsoft.AspNetCore.Components.Web;
using Microsoft.Extensions.Logging.Abstractions;

namespace MarketOperator.Api.Planning;

internal sealed record StudyFile(string Name, string MediaType, string Text);

/// <summary>A study as files. The report holds its own styles and scripts, and its policy lets it fetch nothing.</summary>
internal static class StudyReport
{
    public static async Task<StudyFile[]> FilesAsync(
        StudyResult result,
        IReadOnlyList<string> warnings,
        CancellationToken ct
    )
    {
        string[] scripts = [Asset("plotly.js"), Asset("console.js")];
        var hashes = string.Join(
            ' ',
            scripts.Select(script =>
                $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)))}'"
            )
        );
        var policy =
            $"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'";
        var inline = $"<style>{Asset("console.css")}{Asset("study.css")}</style>";
        var html = await RenderAsync(
            StudyView.Document(
                result,
                warnings,
                policy,
                new(inline),
                new(string.Concat(scripts.Select(script => $"<script>{script}</script>")))
            )
        );
        return [new("report.html", MediaTypeNames.Text.Html, html), .. await StudyCsv.AllAsync(result, ct)];
    }

    public static async Task<string> RenderAsync(RenderFragment content)
    {
        await using var services = new ServiceCollection().BuildServiceProvider();
        await using var renderer = new HtmlRenderer(services, NullLoggerFactory.Instance);
        var parameters = ParameterView.FromDictionary(
            new Dictionary<string, object?> { [nameof(Root.Content)] = content }
        );
        return await renderer.Dispatcher.InvokeAsync(async () =>
            (await renderer.RenderComponentAsync<Root>(parameters)).ToHtmlString()
        );
    }

    // A browser makes all line ends alike before it takes a script's hash.
    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(StudyReport).Assembly.GetManifestResourceStream($"console/{name}")!);
        return reader.ReadToEnd().Replace("\r\n", "\n", StringComparison.Ordinal);
    }

    private sealed class Root : ComponentBase
    {
        [Parameter]
        public RenderFragment? Content { get; set; }

        protected override void BuildRenderTree(RenderTreeBuilder builder) => builder.AddContent(0, Content);
    }
}
