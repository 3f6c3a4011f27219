using System.Buffers.Text;
using System.Security.Cryptography;

namespace MarketOperator.Api.WebConsole.Shell;

/// <summary>The embedded files. An address changes with its file, so browsers may keep each for good.</summary>
internal static class Embedded
{
    private const string Prefix = "console/";

    private static readonly Lazy<Dictionary<string, (byte[] Bytes, string Version)>> All = new(() =>
        typeof(Embedded)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .ToDictionary(name => name[Prefix.Length..], Load)
    );

    public static string AddressOf(string name) => $"{Links.Root}/assets/{name}?v={All.Value[name].Version}";

    public static void MapAssets(this IEndpointRouteBuilder routes) =>
        routes.MapGet($"{Links.Root}/assets/{{name}}", Serve).AllowAnonymous().ExcludeFromDescription();

    private static IResult Serve(string name, string? v, HttpResponse response)
    {
        if (!All.Value.TryGetValue(name, out var asset))
            return TypedResults.NotFound();

        // During an upgrade, a replica may be asked for another's version.
        response.Headers.CacheControl = v == asset.Version ? "public, max-age=31536000, immutable" : "no-store";
        return TypedResults.Bytes(
            asset.Bytes,
            Path.GetExtension(name) switch
            {
                ".css" => "text/css; charset=utf-8",
                ".svg" => "image/svg+xml",
                _ => "text/javascript; charset=utf-8",
            }
        );
    }

    private static (byte[], string) Load(string resource)
    {
        using var stream = typeof(Embedded).Assembly.GetManifestResourceStream(resource)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return (bytes, Base64Url.EncodeToString(SHA256.HashData(bytes).AsSpan(0, 9)));
    }
}
