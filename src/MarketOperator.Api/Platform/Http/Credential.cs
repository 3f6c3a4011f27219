using System.Security.Claims;

namespace MarketOperator.Api.Http;

/// <summary>A key or token that holds.</summary>
/// <param name="Id">A key's id, "configured", or "oidc:" and a token's subject. It is no secret.</param>
/// <param name="Allowance">Names its rate limit. A key shares the one of the key it replaced, so rotating gains nothing.</param>
internal sealed record Credential(Caller Caller, string Id, string Allowance)
{
    public const string IdClaim = "credential";
    public const string AllowanceClaim = "allowance";

    public static Credential Configured { get; } = new(Caller.Operator, "configured", "configured");

    public ClaimsPrincipal ToPrincipal(string scheme)
    {
        var principal = Caller.ToPrincipal(scheme);
        principal.Identities.First().AddClaims([new(IdClaim, Id), new(AllowanceClaim, Allowance)]);
        return principal;
    }
}

/// <summary>The credential that a secret proves, or else what can be told to its sender.</summary>
internal readonly record struct Verdict(Credential? Credential, string? Reason = null);
