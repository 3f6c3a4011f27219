using System.Net.Mime;
using MarketOperator.Formats.Csv;
using Microsoft.Net.Http.Headers;

namespace MarketOperator.Api.Http;

/// <summary>For the routes that answer in JSON or as CSV.</summary>
internal static class CsvAnswer
{
    /// <param name="page">Of a list, which as CSV has no pages.</param>
    public static bool WantsCsv(this HttpRequest request, string? format, PageQuery? page = null)
    {
        request.HttpContext.Response.Headers.Append(HeaderNames.Vary, HeaderNames.Accept);
        var wanted = format switch
        {
            "csv" => true,
            "json" => false,
            null => request.GetTypedHeaders().Accept.MaxBy(type => type.Quality ?? 1) is { Quality: not 0 } best
                && best.MediaType.Equals(MediaTypeNames.Text.Csv, StringComparison.OrdinalIgnoreCase),
            _ => throw Refuse.Invalid("?format", "The formats are json and csv."),
        };
        return wanted && page is not (null or { Cursor: null, Limit: null })
            ? throw Refuse.Invalid(
                page.Limit is null ? "?cursor" : "?limit",
                "CSV is not paged: it has all the entries."
            )
            : wanted;
    }

    /// <summary>Sends the rows while they are written.</summary>
    public static IResult Of(
        string fileName,
        IEnumerable<string> columns,
        Func<SheetWriter, Task> writeRows,
        CancellationToken ct
    ) =>
        TypedResults.Stream(
            async body =>
            {
                await using var sheet = new SheetWriter(body);
                foreach (var column in columns)
                    sheet.Text(column);
                await sheet.EndRowAsync(ct);
                await writeRows(sheet);
            },
            "text/csv; charset=utf-8",
            fileName
        );
}
