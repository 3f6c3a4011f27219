using MarketOperator.Api.Http;

namespace MarketOperator.Api.Settings;

/// <summary>An OpenID Connect issuer whose access tokens are taken in place of keys. Without an authority, none is.</summary>
internal sealed class OidcSettings
{
    public string Authority { get; init; } = "";

    public string Audience { get; init; } = "";

    public string RoleClaim { get; init; } = "roles";

    public string OperatorRole { get; init; } = Caller.OperatorRole;

    public string AggregatorRole { get; init; } = Caller.AggregatorRole;

    public string AggregatorClaim { get; init; } = "aggregator";

    public IEnumerable<(string Name, string Range)> Faults()
    {
        if (Authority.Length == 0 && Audience.Length == 0)
            yield break;
        if (
            !Uri.TryCreate(Authority, UriKind.Absolute, out var issuer)
            || issuer is not ({ Scheme: "https" } or { Scheme: "http", IsLoopback: true })
        )
            yield return (nameof(Authority), "the issuer's https URL; http is allowed only on loopback");
        (string Name, string Value)[] needed =
        [
            (nameof(Audience), Audience),
            (nameof(RoleClaim), RoleClaim),
            (nameof(OperatorRole), OperatorRole),
            (nameof(AggregatorRole), AggregatorRole),
            (nameof(AggregatorClaim), AggregatorClaim),
        ];
        foreach (var (name, _) in needed.Where(setting => string.IsNullOrWhiteSpace(setting.Value)))
            yield return (name, "given along with the authority");
        if (OperatorRole == AggregatorRole)
            yield return (nameof(AggregatorRole), "different from the operator's role");
    }
}
