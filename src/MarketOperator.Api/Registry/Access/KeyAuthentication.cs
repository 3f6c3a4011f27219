using System.Text.Encodings.Web;
using MarketOperator.Api.Http;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.Options;

namespace MarketOperator.Api.Access;

/// <summary>Finds the caller from Authorization: Bearer, with a key or a token.</summary>
internal sealed class KeyAuthentication(
    IOptionsMonitor<AuthenticationSchemeOptions> options,
    ILoggerFactory logs,
    UrlEncoder encoder,
    Credentials credentials
) : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
{
    public const string Name = "Bearer";

    private string? reason;

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync()
    {
        var header = Request.Headers.Authorization.ToString();
        if (
            !header.StartsWith($"{Name} ", StringComparison.OrdinalIgnoreCase)
            || Context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null
        )
            return AuthenticateResult.NoResult();
        (var credential, reason) = await credentials.FindAsync(header[Name.Length..].Trim(), Context.RequestAborted);
        return credential is null
            ? AuthenticateResult.NoResult()
            : AuthenticateResult.Success(new AuthenticationTicket(credential.ToPrincipal(Name), Name));
    }

    protected override Task HandleChallengeAsync(AuthenticationProperties properties)
    {
        Response.Headers.WWWAuthenticate = Name;
        return reason is null
            ? base.HandleChallengeAsync(properties)
            : Response.WriteProblemAsync(new() { Status = StatusCodes.Status401Unauthorized, Detail = reason });
    }
}
