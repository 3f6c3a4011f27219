using System.Net;
using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Xml.Linq;

namespace MarketOperator.Testing;

/// <summary>Certificates as CSIP-AUS has them: on P-256.</summary>
public static class Certificates
{
    /// <param name="issuer">Without one it signs itself.</param>
    public static X509Certificate2 New(string name, X509Certificate2? issuer = null, bool isAuthority = false)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        if (issuer is null)
            return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(30));
        using var signed = request.Create(issuer, issuer.NotBefore, issuer.NotAfter, RandomNumberGenerator.GetBytes(8));
        return signed.CopyWithPrivateKey(key);
    }

    public static string LfdiOf(X509Certificate2 certificate) =>
        certificate.GetCertHashString(HashAlgorithmName.SHA256)[..40];

    /// <summary>Writes a server's files, and gives the settings that name them.</summary>
    public static Dictionary<string, string?> Serve(X509Certificate2 server, string folder, int port = 0)
    {
        using var key = server.GetECDsaPrivateKey()!;
        var (certificatePath, keyPath) = (Path.Join(folder, "server.pem"), Path.Join(folder, "server.key"));
        File.WriteAllText(certificatePath, server.ExportCertificatePem());
        File.WriteAllText(keyPath, key.ExportPkcs8PrivateKeyPem());
        return new()
        {
            ["MarketOperator:Sep2:Url"] = FormattableString.Invariant($"https://127.0.0.1:{port}"),
            ["MarketOperator:Sep2:CertificatePath"] = certificatePath,
            ["MarketOperator:Sep2:KeyPath"] = keyPath,
        };
    }
}

/// <summary>A CSIP-AUS client on one connection. It trusts only the given server.</summary>
public sealed class PollingDevice(Uri address, X509Certificate2 server, SslStreamCertificateContext? own) : IDisposable
{
    public static readonly XNamespace Ns = "urn:ieee:std:2030.5:ns";

    public HttpClient Http { get; } =
        new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                SslOptions = new()
                {
                    ClientCertificateContext = own,
                    CertificateChainPolicy = new()
                    {
                        TrustMode = X509ChainTrustMode.CustomRootTrust,
                        RevocationMode = X509RevocationMode.NoCheck,
                        DisableCertificateDownloads = true,
                    },
                    RemoteCertificateValidationCallback = (_, shown, _, _) => server.Equals(shown),
                },
            }
        )
        {
            BaseAddress = address,
        };

    /// <summary>Sees each document that is read.</summary>
    public Action<XDocument>? OnDocument { get; init; }

    public static SslStreamCertificateContext Identity(
        X509Certificate2 certificate,
        X509Certificate2Collection? chain = null
    ) => SslStreamCertificateContext.Create(certificate, chain, offline: true);

    public static string Link(XElement resource, string name) =>
        (string)resource.Element(Ns + name)!.Attribute("href")!;

    public async Task<XElement> GetAsync(string href)
    {
        var document = XDocument.Parse(await Http.GetStringAsync(new Uri(href, UriKind.Relative)));
        OnDocument?.Invoke(document);
        return document.Root!;
    }

    /// <summary>In pages of ten.</summary>
    public async Task<List<XElement>> ListAsync(string href)
    {
        for (List<XElement> items = []; ; )
        {
            var page = await GetAsync(FormattableString.Invariant($"{href}?s={items.Count}&l=10"));
            items.AddRange(page.Elements());
            if (items.Count >= (int)page.Attribute("all")! || !page.HasElements)
                return items;
        }
    }

    /// <summary>Follows the links from the entry to its list of programs.</summary>
    public async Task<string> DiscoverAsync()
    {
        var device = (await ListAsync(Link(await GetAsync("/dcap"), "EndDeviceListLink"))).Single();
        return Link((await ListAsync(Link(device, "FunctionSetAssignmentsListLink"))).Single(), "DERProgramListLink");
    }

    /// <param name="content">What is within the root.</param>
    public async Task<(HttpStatusCode Status, string? Location, string Body)> SendAsync(
        HttpMethod method,
        string href,
        string root,
        string content
    )
    {
        using var request = new HttpRequestMessage(method, href)
        {
            Content = new StringContent(
                $"<{root} xmlns=\"{Ns}\">{content}</{root}>",
                Encoding.UTF8,
                "application/sep+xml"
            ),
        };
        using var response = await Http.SendAsync(request);
        return (
            response.StatusCode,
            response.Headers.Location?.OriginalString,
            await response.Content.ReadAsStringAsync()
        );
    }

    /// <summary>Mirrors the site's meter, with its average power in W as the series 01.</summary>
    /// <returns>Where its readings go.</returns>
    public async Task<string> MirrorAsync(string lfdi) =>
        (
            await SendAsync(
                HttpMethod.Post,
                "/mup",
                "MirrorUsagePoint",
                $"<mRID>AA</mRID><roleFlags>03</roleFlags><serviceCategoryKind>0</serviceCategoryKind><status>1</status><deviceLFDI>{lfdi}</deviceLFDI><MirrorMeterReading><mRID>01</mRID><ReadingType><dataQualifier>2</dataQualifier><flowDirection>1</flowDirection><uom>38</uom></ReadingType></MirrorMeterReading>"
            )
        ).Location!;

    public async Task<HttpStatusCode> ReadOutAsync(string usagePoint, DateTimeOffset start, int importW) =>
        (
            await SendAsync(
                HttpMethod.Post,
                usagePoint,
                "MirrorMeterReading",
                FormattableString.Invariant(
                    $"<mRID>01</mRID><Reading><timePeriod><duration>300</duration><start>{start.ToUnixTimeSeconds()}</start></timePeriod><value>{importW}</value></Reading>"
                )
            )
        ).Status;

    public async Task<HttpStatusCode> RespondAsync(XElement control, string lfdi, int status) =>
        (
            await SendAsync(
                HttpMethod.Post,
                (string)control.Attribute("replyTo")!,
                "DERControlResponse",
                FormattableString.Invariant(
                    $"<endDeviceLFDI>{lfdi}</endDeviceLFDI><status>{status}</status><subject>{control.Element(Ns + "mRID")!.Value}</subject>"
                )
            )
        ).Status;

    public void Dispose() => Http.Dispose();
}
