using System.Buffers.Text;
using System.Text.Json;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.EntityFrameworkCore;
using Microsoft.IdentityModel.JsonWebTokens;

namespace MarketOperator.Api.Access;

/// <summary>Finds the caller in the claims of an access token.</summary>
internal sealed class OidcTokens : IDisposable
{
    private const int LongestSubject = 255;

    private readonly OidcSettings settings;
    private readonly OidcIssuer? issuer;
    private readonly Batcher<string, bool> isRegistered;

    public OidcTokens(
        ServiceSettings service,
        IServiceScopeFactory scopes,
        TimeProvider clock,
        ILogger<OidcIssuer> logger
    )
    {
        settings = service.Access.Oidc;
        issuer = settings.Authority.Length > 0 ? new OidcIssuer(settings, clock, logger) : null;
        isRegistered = new(async asked =>
        {
            await using var scope = scopes.CreateAsyncScope();
            var ids = asked.Distinct().ToList();
            var found = await scope
                .ServiceProvider.GetRequiredService<MarketDb>()
                .Set<AggregatorRow>()
                .Select(row => row.Id)
                .Where(id => ids.Contains(id))
                .ToHashSetAsync();
            return [.. asked.Select(found.Contains)];
        });
    }

    public async ValueTask<Verdict> FindAsync(string secret, CancellationToken ct)
    {
        if (issuer is null || secret.AsSpan().Count('.') != 2)
            return default;
        var (token, fault) = await issuer.ValidateAsync(secret, ct);
        return token is null ? Refused(fault) : await ReadAsync(token, ct);
    }

    public void Dispose() => issuer?.Dispose();

    private static Verdict Refused(string? fault) => new(null, $"The token {fault}.");

    /// <summary>The text, or texts, of the claim with that name or else at that dotted path.</summary>
    private static List<string> Values(JsonElement claims, string name)
    {
        if (!claims.TryGetProperty(name, out var claim))
            claim = name.Split('.')
                .Aggregate(claims, (parent, step) =>
                    parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(step, out var child)
                        ? child
                        : default
                );
        IEnumerable<JsonElement> values = claim.ValueKind == JsonValueKind.Array ? claim.EnumerateArray() : [claim];
        return [.. values.Where(value => value.ValueKind == JsonValueKind.String).Select(value => value.GetString()!)];
    }

    // Only scopes are separated by spaces. Elsewhere "deputy operator" is one role, and not the operator's.
    private List<string> RolesIn(JsonElement claims)
    {
        var values = Values(claims, settings.RoleClaim);
        return settings.RoleClaim.Split('.')[^1] is "scope" or "scp"
            ? [.. values, .. values.SelectMany(scopes => scopes.Split(' '))]
            : values;
    }

    private async ValueTask<Verdict> ReadAsync(JsonWebToken token, CancellationToken ct)
    {
        if (token.Subject is not { Length: > 0 and <= LongestSubject } subject || subject.Any(char.IsControl))
            return Refused($"needs a subject of 1 to {LongestSubject} characters, none of them a control character");

        using var payload = JsonDocument.Parse(Base64Url.DecodeFromChars(token.EncodedPayload));
        var roles = RolesIn(payload.RootElement);
        var isOperator = roles.Contains(settings.OperatorRole);
        if (isOperator == roles.Contains(settings.AggregatorRole))
            return Refused(
                $"needs exactly one of '{settings.OperatorRole}' and '{settings.AggregatorRole}' in its claim '{settings.RoleClaim}'"
            );

        var id = $"oidc:{subject}";
        if (isOperator)
            return new(new Credential(Caller.Operator, id, id));
        return
            Values(payload.RootElement, settings.AggregatorClaim) is [var aggregator]
            && Ids.Check(aggregator, "$", new Faults())
            && await isRegistered.AskAsync(aggregator).WaitAsync(ct)
            ? new(new Credential(new Caller(aggregator), id, $"{id}\n{aggregator}"))
            : Refused($"needs the id of one registered aggregator in its claim '{settings.AggregatorClaim}'");
    }
}
