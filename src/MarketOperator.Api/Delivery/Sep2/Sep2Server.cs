using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using MarketOperator.Api.Settings;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace MarketOperator.Api.Sep2;

/// <summary>The port that devices poll. It is an application of its own, so the API cannot be reached by it, nor it by the API's port.</summary>
internal sealed class Sep2Server(
    DeviceStore store,
    ServiceSettings settings,
    TimeProvider clock,
    ILoggerFactory loggers
) : IHostedService, IAsyncDisposable
{
    private const int LargestBodyBytes = 256 << 10;

    // The standard requires CCM_8, which is in no default list. Most clients choose one of the others.
    private static readonly TlsCipherSuite[] Suites =
    [
        TlsCipherSuite.TLS_AES_128_GCM_SHA256,
        TlsCipherSuite.TLS_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_CHACHA20_POLY1305_SHA256,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
        TlsCipherSuite.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_CCM_8,
    ];

    private WebApplication? app;

    /// <summary>With its port, once it listens.</summary>
    public string? Address => app?.Urls.FirstOrDefault();

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        if (!settings.Sep2.IsOn || !settings.IsApi)
            return;

        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddRoutingCore().AddSingleton(loggers).AddSingleton<IHostLifetime, Embedded>();
        builder
            .WebHost.UseUrls(settings.Sep2.Url!)
            .UseKestrelCore()
            .UseKestrelHttpsConfiguration()
            .ConfigureKestrel(Configure);
        app = builder.Build();
        new DeviceRoutes(store, settings, clock, loggers.CreateLogger<DeviceRoutes>()).Map(app);
        await app.StartAsync(cancellationToken);
    }

    public Task StopAsync(CancellationToken cancellationToken) =>
        app?.StopAsync(cancellationToken) ?? Task.CompletedTask;

    public ValueTask DisposeAsync() => app?.DisposeAsync() ?? ValueTask.CompletedTask;

    private static T Load<T>(string setting, Func<T> load)
    {
        try
        {
            return load();
        }
        catch (Exception error)
            when (error is CryptographicException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidOperationException(
                $"The setting MarketOperator__Sep2__{setting} cannot be used: {error.Message}",
                error
            );
        }
    }

    private static X509Certificate2Collection Certificates(string setting, string path) => Load(setting, () =>
        {
            X509Certificate2Collection all = [];
            all.ImportFromPemFile(path);
            return all.Count > 0 ? all : throw new CryptographicException("It holds no certificate in PEM.");
        });

    private void Configure(KestrelServerOptions kestrel)
    {
        var sep2 = settings.Sep2;
        var chain = Certificates(nameof(sep2.CertificatePath), sep2.CertificatePath!);
        using var pem = Load(nameof(sep2.KeyPath), () =>
            X509Certificate2.CreateFromPemFile(sep2.CertificatePath!, sep2.KeyPath)
        );

        // Windows cannot use a key that is only in memory.
        var own = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), password: null);

        // A stranger's certificate must not make the service fetch anything.
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        if (sep2.AuthorityPath is not null)
            policy.CustomTrustStore.AddRange(Certificates(nameof(sep2.AuthorityPath), sep2.AuthorityPath));
        var suites = OperatingSystem.IsLinux() ? new CipherSuitesPolicy(Suites) : null;

        (kestrel.AddServerHeader, kestrel.Limits.MaxRequestBodySize) = (false, LargestBodyBytes);
        kestrel.ConfigureEndpointDefaults(endpoint => endpoint.Protocols = HttpProtocols.Http1);
        kestrel.ConfigureHttpsDefaults(https =>
        {
            (https.ServerCertificate, https.ServerCertificateChain, https.ClientCertificateMode) = (
                own,
                chain,
                ClientCertificateMode.RequireCertificate
            );

            // Without an authority, the registered LFDI alone vouches for a certificate.
            https.ClientCertificateValidation = (_, _, errors) =>
                sep2.AuthorityPath is null || errors == SslPolicyErrors.None;
            https.OnAuthenticate = (_, tls) =>
                (tls.CertificateChainPolicy, tls.CipherSuitesPolicy) = (policy.Clone(), suites);
        });
    }

    /// <summary>Leaves the process's signals to the service.</summary>
    private sealed class Embedded : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
