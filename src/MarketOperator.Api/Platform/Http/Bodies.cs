using System.Buffers;
using System.Diagnostics.Metrics;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Telemetry;
using Microsoft.AspNetCore.Http.Features;

namespace MarketOperator.Api.Http;

/// <summary>Reads bodies within the limit of each and the memory that all may take.</summary>
internal static class Bodies
{
    public const int LargestFormBytes = 64 << 10;

    /// <summary>Holds the largest bid within the default limits, with every digit of every number.</summary>
    public const int LargestBidBytes = 64 << 20;

    private const int PieceBytes = 64 << 10;

    public static void UseDocumentBodies(this WebApplication app)
    {
        var limit = app.Services.GetRequiredService<ServiceSettings>().MaxRequestBytes;

        // The structured engine may take the other two thirds.
        var budget = new BodyBudget(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 3);
        app.Services.GetRequiredService<IMeterFactory>()
            .Create(TelemetrySetup.Name)
            .CreateObservableUpDownCounter(
                "market_operator.bodies.reserved",
                () => budget.TakenBytes,
                "By",
                "Memory set aside for the request bodies in hand."
            );
        app.Use((http, next) => HttpMethods.IsGet(http.Request.Method) ? next(http) : WithShareAsync(http, next));
        app.UseRequestDecompression();

        async Task WithShareAsync(HttpContext http, RequestDelegate next)
        {
            if (http.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } size)
                size.MaxRequestBodySize = limit;
            using var share = new BodyBudget.Share(budget, Caller.Of(http)?.Aggregator);
            http.Features.Set(share);
            await next(http);
        }
    }

    /// <param name="largestBytes">The route's own limit, if it has one below the service's.</param>
    public static async Task<ReadOnlyMemory<byte>> ReadAsync(HttpContext http, int largestBytes = int.MaxValue)
    {
        var limit = Math.Min(largestBytes, http.RequestServices.GetRequiredService<ServiceSettings>().MaxRequestBytes);
        var (request, share) = (http.Request, http.Features.GetRequiredFeature<BodyBudget.Share>());

        // Decompression removes the header of an encoding that it knows.
        var isStillEncoded = request.Headers.ContentEncoding.Any(encoding =>
            !string.Equals(encoding, "identity", StringComparison.OrdinalIgnoreCase)
        );
        if (isStillEncoded)
            throw Refuse.With(
                StatusCodes.Status415UnsupportedMediaType,
                "Content-Encoding must be one of gzip, br and deflate, or be left out."
            );
        if (request.ContentLength > limit)
            throw TooLarge();
        share.RequireRoom(2 * (request.ContentLength ?? 0));

        // Memory is taken as the bytes arrive, not as they are promised: once for the pieces, and once for the whole.
        List<byte[]> pieces = [];
        try
        {
            var length = 0;
            for (var read = PieceBytes; read == PieceBytes; )
            {
                pieces.Add(ArrayPool<byte>.Shared.Rent(PieceBytes));
                read = await request.Body.ReadAtLeastAsync(
                    pieces[^1].AsMemory(0, PieceBytes),
                    PieceBytes,
                    throwOnEndOfStream: false,
                    http.RequestAborted
                );
                if ((length += read) > limit)
                    throw TooLarge();
                share.Take(2 * read);
            }

            var whole = GC.AllocateUninitializedArray<byte>(length);
            for (var at = 0; at < length; at += PieceBytes)
                Buffer.BlockCopy(pieces[at / PieceBytes], 0, whole, at, Math.Min(PieceBytes, length - at));
            share.Release(length);
            return whole;
        }
        catch (BadHttpRequestException error) when (error.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw TooLarge();
        }
        catch (Exception error) when (error is InvalidDataException or InvalidOperationException)
        {
            throw Refuse.With(
                StatusCodes.Status400BadRequest,
                "The body is not compressed in the way that Content-Encoding says."
            );
        }
        finally
        {
            pieces.ForEach(piece => ArrayPool<byte>.Shared.Return(piece));
        }

        RefusalException TooLarge()
        {
            var whose = limit == largestBytes ? "for this route" : "MarketOperator__MaxRequestBytes";
            return Refuse.With(
                StatusCodes.Status413PayloadTooLarge,
                $"The body is larger than the limit of {limit} bytes after decompression ({whose})."
            );
        }
    }
}
