using System.Text;
using MarketOperator.Api.Http;
using MarketOperator.Api.Planning;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace MarketOperator.Api.WebConsole.Planning;

/// <summary>The study page's form, with its files. It is read within the limits and the memory of any other body.</summary>
internal sealed record StudyForm(ILookup<string, string> Fields, ILookup<string, Upload> Files)
{
    private const int MostParts = 2_000;

    public static async Task<StudyForm> ReadAsync(HttpContext http)
    {
        if (
            !MediaTypeHeaderValue.TryParse(http.Request.ContentType, out var type)
            || HeaderUtilities.RemoveQuotes(type.Boundary) is not { Length: > 0 } boundary
        )
            throw NotAForm();
        var body = await Bodies.ReadAsync(http);
        Action<long> reserve = http.Features.GetRequiredFeature<BodyBudget.Share>().Take;
        reserve(3L * body.Length);
        var (fields, files) = (new List<(string Name, string Text)>(), new List<(string Name, Upload File)>());
        try
        {
            var reader = new MultipartReader(boundary.Value!, new MemoryStream(body.ToArray()));
            for (var parts = 1; await reader.ReadNextSectionAsync(http.RequestAborted) is { } part; parts++)
            {
                if (parts > MostParts)
                    throw Refuse.With(
                        StatusCodes.Status422UnprocessableEntity,
                        "The form has too many files. Put the meter files in a zip."
                    );
                using var content = new MemoryStream();
                await part.Body.CopyToAsync(content, http.RequestAborted);
                if (part.AsFileSection() is { } file)
                    files.Add(
                        (
                            file.Name,
                            new(file.FileName.Length <= 255 ? file.FileName : "upload", content.ToArray(), reserve)
                        )
                    );
                else if (part.AsFormDataSection() is { } field)
                    fields.Add(
                        (
                            field.Name,
                            content.Length <= Bodies.LargestFormBytes
                                ? Encoding.UTF8.GetString(content.ToArray())
                                : throw NotAForm()
                        )
                    );
            }
        }
        catch (Exception error) when (error is IOException or InvalidDataException or ArgumentException)
        {
            throw NotAForm();
        }
        return new(
            fields.ToLookup(field => field.Name, field => field.Text),
            files.ToLookup(file => file.Name, file => file.File)
        );
    }

    /// <summary>A field for changes holds several, with semicolons between.</summary>
    public IEnumerable<string> Given(string name) =>
        StudyParameter.Changes.Any(change => change.Name == name)
            ? Fields[name].SelectMany(text => text.Split(';'))
            : Fields[name];

    private static RefusalException NotAForm() =>
        Refuse.With(StatusCodes.Status400BadRequest, "The body is not the study page's form, or it is cut short.");
}
