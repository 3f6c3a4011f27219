using MarketOperator.Api.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace MarketOperator.Api.Access;

/// <summary>Checks that a token is the issuer's, is meant for this service, and is in date.</summary>
internal sealed partial class OidcIssuer : IDisposable
{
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
    private readonly ConfigurationManager<OpenIdConnectConfiguration> discovery;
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
        discovery = new(
            $"{settings.Authority.TrimEnd('/')}/.well-known/openid-configuration",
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
        var published = await PublishedAsync(ct);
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

    private bool IsInDate(DateTime? notBefore, DateTime? expires)
    {
        var now = clock.GetUtcNow().UtcDateTime;
        return expires > now - ClockSkew && (notBefore is null || notBefore <= now + ClockSkew);
    }

    // Once fetched, the keys are kept while the issuer is away.
    private async Task<OpenIdConnectConfiguration> PublishedAsync(CancellationToken ct)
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
