using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace MarketOperator.Api.Access;

/// <summary>Checks that a token is the issuer's, is meant for this service, and is in date.</summary>
internal sealed partial class OidcIssuer : IDisposable
{
    private const string EntraV2 = "/v2.0";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ClockSkew = TimeSpan.FromSeconds(60);

    // Never a shared secret: the issuer's keys are public.
    private static readonly string[] Algorithms =
    [
        "RS256",
        "RS384",
        "RS512",
        "PS256",
        "PS384",
        "PS512",
        "ES256",
        "ES384",
        "ES512",
    ];

    private readonly JsonWebTokenHandler handler = new();
    private readonly HttpClient http;
    private readonly ConfigurationManager<OpenIdConnectConfiguration> configured;

    // Microsoft Entra has an issuer and metadata for each version of its tokens, and the API's registration picks the version.
    private readonly ConfigurationManager<OpenIdConnectConfiguration> otherVersion;
    private readonly OidcSettings settings;
    private readonly TimeProvider clock;
    private readonly ILogger logger;

    public OidcIssuer(OidcSettings settings, TimeProvider clock, ILogger logger)
    {
        (this.settings, this.clock, this.logger) = (settings, clock, logger);
        var isLocal = new Uri(settings.Authority).IsLoopback;
        http = new(new SocketsHttpHandler { UseProxy = !isLocal, PooledConnectionLifetime = TimeSpan.FromMinutes(5) })
        {
            Timeout = Patience,
            MaxResponseContentBufferSize = 1 << 20,
        };
        var authority = settings.Authority.TrimEnd('/');
        configured = Discover(authority);
        otherVersion = Discover(
            authority.EndsWith(EntraV2, StringComparison.Ordinal) ? authority[..^EntraV2.Length] : authority + EntraV2
        );

        ConfigurationManager<OpenIdConnectConfiguration> Discover(string url) =>
            new(
                $"{url}/.well-known/openid-configuration",
                new OpenIdConnectConfigurationRetriever(),
                new HttpDocumentRetriever(http) { RequireHttps = !isLocal }
            )
            {
                AutomaticRefreshInterval = TimeSpan.FromHours(1),
                RefreshInterval = TimeSpan.FromSeconds(30),
            };
    }

    /// <returns>The token, or else the end of a sentence that says what is wrong with it.</returns>
    public async Task<(JsonWebToken? Token, string? Fault)> ValidateAsync(string text, CancellationToken ct)
    {
        var (discovery, published) = (configured, await PublishedAsync(configured, ct));
        if (IsOtherVersion(text, published.Issuer))
            (discovery, published) = (otherVersion, await PublishedAsync(otherVersion, ct));
        var result = await handler.ValidateTokenAsync(
            text,
            new TokenValidationParameters
            {
                ValidIssuer = published.Issuer,
                ValidAudience = settings.Audience,
                IssuerSigningKeys = published.SigningKeys,
                ValidAlgorithms = Algorithms,
                LifetimeValidator = (notBefore, expires, _, _) => IsInDate(notBefore, expires),
            }
        );
        if (result.IsValid)
            return ((JsonWebToken)result.SecurityToken, null);
        if (result.Exception is SecurityTokenSignatureKeyNotFoundException)
            discovery.RequestRefresh();
        return (
            null,
            result.Exception switch
            {
                SecurityTokenInvalidLifetimeException => "has expired, has no expiry, or is not valid yet",
                SecurityTokenInvalidAudienceException => "is for another audience",
                SecurityTokenInvalidIssuerException => "is from another issuer",
                SecurityTokenInvalidSignatureException => "is not signed with one of the issuer's keys",
                _ => "cannot be read",
            }
        );
    }

    public void Dispose() => http.Dispose();

    /// <summary>Entra's issuers are https://HOST/TENANT/ for v1.0 and https://HOST/TENANT/v2.0, on different hosts.</summary>
    private static (Guid Tenant, bool IsV2)? EntraFormOf(string? issuer) =>
        issuer?.Split('/') is [_, "", _, var path, var version and ("" or "v2.0")]
        && Guid.TryParse(path, out var tenant)
            ? (tenant, version.Length > 0)
            : null;

    // The token is not trusted yet. It only chooses between two documents under the configured authority.
    private bool IsOtherVersion(string text, string issuer)
    {
        if (EntraFormOf(issuer) is not { } ours)
            return false;
        try
        {
            return EntraFormOf(handler.ReadJsonWebToken(text).Issuer) == (ours.Tenant, !ours.IsV2);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or System.Text.Json.JsonException)
        {
            return false;
        }
    }

    private bool IsInDate(DateTime? notBefore, DateTime? expires)
    {
        var now = clock.GetUtcNow().UtcDateTime;
        return expires > now - ClockSkew && (notBefore is null || notBefore <= now + ClockSkew);
    }

    // Once fetched, the keys are kept while the issuer is away.
    private async Task<OpenIdConnectConfiguration> PublishedAsync(
        ConfigurationManager<OpenIdConnectConfiguration> discovery,
        CancellationToken ct
    )
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(ct);
        limit.CancelAfter(Patience);
        try
        {
            return await discovery.GetConfigurationAsync(limit.Token);
        }
        catch (Exception error)
            when (error is InvalidOperationException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            LogUnreachable(logger, settings.Authority, error.GetBaseException().Message);
            throw Refuse.With(
                StatusCodes.Status503ServiceUnavailable,
                "The token cannot be checked, since its issuer cannot be reached. Try again shortly, or use a key."
            );
        }
    }

    [LoggerMessage(LogLevel.Warning, "The signing keys of {Authority} cannot be fetched: {Reason}")]
    private static partial void LogUnreachable(ILogger logger, string authority, string reason);
}
