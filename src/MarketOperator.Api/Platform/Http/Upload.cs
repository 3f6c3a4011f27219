using System.Net.Mime;
using System.Reflection;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace MarketOperator.Api.Http;

/// <summary>A handler's parameter for a file: the body itself under any content type, or the one file of a multipart form.</summary>
/// <param name="Name">The sender's, or "upload". It is only ever shown.</param>
/// <param name="Reserve">Sets memory aside for reading it, or throws a refusal.</param>
internal sealed record Upload(string Name, ReadOnlyMemory<byte> Bytes, Action<long>? Reserve = null)
    : IBindableFromHttpContext<Upload>,
        IEndpointParameterMetadataProvider
{
    private const string Unnamed = "upload";

    public static async ValueTask<Upload?> BindAsync(HttpContext context, ParameterInfo parameter)
    {
        var whole = new Upload(
            Unnamed,
            await Bodies.ReadAsync(context),
            context.Features.GetRequiredFeature<BodyBudget.Share>().Take
        );
        return
            MediaTypeHeaderValue.TryParse(context.Request.ContentType, out var type)
            && type.MediaType.Equals(MediaTypeNames.Multipart.FormData, StringComparison.OrdinalIgnoreCase)
            && HeaderUtilities.RemoveQuotes(type.Boundary) is { Length: > 0 } boundary
            ? await OnlyPartAsync(whole, boundary.Value!, context.RequestAborted)
            : whole;
    }

    public static void PopulateMetadata(ParameterInfo parameter, EndpointBuilder builder) =>
        builder.Metadata.Add(new UploadMetadata());

    private static async Task<Upload> OnlyPartAsync(Upload form, string boundary, CancellationToken ct)
    {
        form.Reserve!(2L * form.Bytes.Length);
        try
        {
            var reader = new MultipartReader(boundary, new MemoryStream(form.Bytes.ToArray()));
            var part = await reader.ReadNextSectionAsync(ct) ?? throw NotOneFile();
            using var content = new MemoryStream(form.Bytes.Length);
            await part.Body.CopyToAsync(content, ct);
            return await reader.ReadNextSectionAsync(ct) is null
                ? form with
                {
                    Name = part.AsFileSection()?.FileName is { Length: > 0 and <= 255 } name ? name : Unnamed,
                    Bytes = content.GetBuffer().AsMemory(0, (int)content.Length),
                }
                : throw NotOneFile();
        }
        catch (Exception error) when (error is IOException or InvalidDataException or ArgumentException)
        {
            throw Refuse.With(
                StatusCodes.Status400BadRequest,
                "The body is not the multipart form that Content-Type says, or it is cut short."
            );
        }

        static RefusalException NotOneFile() =>
            Refuse.With(
                StatusCodes.Status422UnprocessableEntity,
                "The form must hold one file and nothing else. Put several files in a zip, and options in the query."
            );
    }
}

/// <summary>Tells the OpenAPI document that a route reads a file.</summary>
internal sealed class UploadMetadata;

/// <summary>Tells it the shape of that file as JSON.</summary>
internal sealed record UploadSchema(Type Type);
