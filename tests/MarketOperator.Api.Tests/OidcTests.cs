using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace MarketOperator.Api.Tests;

/// <summary>Against a mock issuer on loopback.</summary>
public sealed class OidcTests : IAsyncLifetime
{
    private const string Tenant = "11111111-2222-3333-4444-555555555555";
    private const string EntraV1 = $"https://sts.example/{Tenant}/";
    private const string EntraV2 = $"https://login.example/{Tenant}/v2.0";

    private static readonly SigningCredentials Published = NewKey("one");

    private WebApplication issuer = null!;
    private SigningCredentials[] keys = [Published];
    private bool isUp = true;

    private string Authority => issuer.Urls.Single();

    public async ValueTask InitializeAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        issuer = builder.Build();
        issuer.Run(http =>
        {
            if (!isUp)
                http.Abort();
            return http.Response.WriteAsJsonAsync<object>(
                http.Request.Path == "/keys"
                    ? new
                    {
                        keys = keys.Select(key => JsonWebKeyConverter.ConvertFromSecurityKey(key.Key))
                            .Select(key => new
                            {
                                key.Kty,
                                key.Kid,
                                key.N,
                                key.E,
                            }),
                    }
                    : new { issuer = IssuerAt(http.Request.Path), jwks_uri = $"{Authority}/keys" }
            );
        });
        await issuer.StartAsync();
    }

    public ValueTask DisposeAsync() => issuer.DisposeAsync();

    [Theory, OnBoth]
    public async Task A_token_acts_in_its_role_and_any_fault_in_it_is_named(Database database)
    {
        using var store = await Store.NewAsync(database);
        await using var service = Start(store);
        var day = await Day.OpenAsync(service);
        var claims = Claims(service, day.Id("owner"));
        var token = Sign(claims);

        await service.As(token).Put(day.DairyBid, Valley.DairyBid()).Is(201);
        await service.As(token).Put(day.SchoolBid, Valley.SchoolBid()).Is(404);
        await service.As(token).Get("/v1/feeders").Is(403);
        await service.As(Sign(claims.With("roles", "\"operator\""))).Get("/v1/feeders").Is(200);
        Assert.Equal("oidc:back-office", await KeyTests.CredentialOfAsync(service, token));
        var keys = $"/v1/aggregators/{day.Id("owner")}/keys";
        await service.As(token).Post($"{keys}/{(await day.Owner.ListAll(keys, "id"))[0]}/rotate").Is(403);

        var now = service.Clock.GetUtcNow().ToUnixTimeSeconds();
        var publicKeyAsSecret = new SymmetricSecurityKey(
            ((RsaSecurityKey)Published.Key).Rsa.ExportSubjectPublicKeyInfo()
        )
        {
            KeyId = "one",
        };
        (string Token, string Told)[] refused =
        [
            (Sign(claims.With("exp", $"{now - 61}")), "expired"),
            (Sign(claims.With("exp", null)), "no expiry"),
            (Sign(claims.With("nbf", $"{now + 61}")), "not valid yet"),
            (Sign(claims.With("aud", "\"billing\"")), "another audience"),
            (Sign(claims.With("aud", null)), "another audience"),
            (Sign(claims.With("iss", "\"https://elsewhere.example\"")), "another issuer"),
            (Sign(claims, NewKey("one")), "not signed"),
            (Sign(claims, new(publicKeyAsSecret, SecurityAlgorithms.HmacSha256)), "not signed"),
            ($"{Base64UrlEncoder.Encode("""{"alg":"none"}""")}.{token.Split('.')[1]}.", "not signed"),
            (Sign(claims.With("aggregator", "\"nobody\"")), "registered aggregator"),
            (Sign(claims.With("aggregator", "\"a\\u0000b\"")), "registered aggregator"),
            (
                Sign(claims.With("aggregator", $"[\"{day.Id("owner")}\", \"{day.Id("rival")}\"]")),
                "registered aggregator"
            ),
            (Sign(claims.With("roles", null)), "exactly one"),
            (Sign(claims.With("roles", """["operator", "aggregator"]""")), "exactly one"),
            (Sign(claims.With("sub", null)), "subject"),
            ("not.a.token", "cannot be read"),
        ];
        foreach (var (bad, told) in refused)
            Assert.Contains(
                told,
                (string?)(await service.As(bad).Get(day.Market).Is(401, told))["detail"],
                StringComparison.Ordinal
            );

        service.Clock.Advance(TimeSpan.FromMinutes(6));
        await service.As(token).Get(day.Market).Is(401);
        Assert.DoesNotContain(token.Split('.')[2], string.Concat(service.Log), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Tokens_wait_for_an_issuer_that_is_away_while_keys_work_and_follow_its_new_signing_key()
    {
        isUp = false;
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = Start(store, roleClaim: "realm_access.roles");
        var claims = Claims(service, "").With("realm_access", """{ "roles": ["reader", "operator"] }""");

        await service.As(Sign(claims)).Get("/v1/feeders").Is(503);
        await service.Operator.Get("/v1/feeders").Is(200);
        isUp = true;
        await AcceptedAsync(Sign(claims));

        keys = [NewKey("two")];
        await AcceptedAsync(Sign(claims, keys[0]));
        isUp = false;
        await service.As(Sign(claims)).Get("/v1/feeders").Is(401);
        await service.As(Sign(claims, keys[0])).Get("/v1/feeders").Is(200);

        Task AcceptedAsync(string token) =>
            Eventually.TrueAsync(async () => (await service.As(token).Get("/v1/feeders")).Status == 200);
    }

    [Theory]
    [InlineData("scope", "\"openid operator profile\"", 200)]
    [InlineData("scp", "\"read operator\"", 200)]
    [InlineData("scp", """["read", "operator"]""", 200)]
    [InlineData("scope", "\"operator aggregator\"", 401)]
    [InlineData("scope", "\"openid co-operator\"", 401)]
    [InlineData("roles", "\"deputy operator\"", 401)]
    public async Task Only_scopes_are_separated_by_spaces(string claim, string value, int status)
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = Start(store, claim);

        await service.As(Sign(Claims(service, "").With(claim, value))).Get("/v1/feeders").Is(status);
    }

    [Theory]
    [InlineData($"/{Tenant}/v2.0")]
    [InlineData($"/{Tenant}/")]
    public async Task Both_versions_of_an_Entra_tenants_tokens_are_taken_and_no_other_tenants(string path)
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = Start(store, path: path);
        var claims = Claims(service, "").With("roles", "\"operator\"");

        foreach (var name in new[] { EntraV1, EntraV2 })
        {
            await From(name).Is(200);
            await From(name, NewKey("one")).Is(401);
            await From(name.Replace('1', '9')).Is(401);
            await From(name.Replace(".example", ".elsewhere.example")).Is(401);
        }

        await service.As("not.a.token").Get("/v1/feeders").Is(401);
        await service.As(Sign(claims.With("iss", "[7]"))).Get("/v1/feeders").Is(401);

        Task<Reply> From(string name, SigningCredentials? key = null) =>
            service.As(Sign(claims.With("iss", $"\"{name}\""), key)).Get("/v1/feeders");
    }

    [Fact]
    public async Task Without_an_authority_no_token_is_taken()
    {
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(store);

        await service.As(Sign(Claims(service, "").With("roles", "\"operator\""))).Get("/v1/feeders").Is(401);
    }

    private static SigningCredentials NewKey(string id) =>
        new(new RsaSecurityKey(RSA.Create(2048)) { KeyId = id }, SecurityAlgorithms.RsaSha256);

    private static string Sign(JsonNode claims, SigningCredentials? key = null) =>
        new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(
            claims.ToJsonString(),
            key ?? Published
        );

    private string IssuerAt(PathString path) =>
        path.StartsWithSegments($"/{Tenant}/v2.0") ? EntraV2
        : path.StartsWithSegments($"/{Tenant}") ? EntraV1
        : Authority;

    private JsonNode Claims(Service service, string aggregator) =>
        JsonNode.Parse(
            $$"""
            { "iss": "{{Authority}}", "aud": ["market", "other"], "sub": "back-office", "exp": {{service.Clock.GetUtcNow().AddMinutes(
                5
            ).ToUnixTimeSeconds()}},
              "roles": ["aggregator"], "aggregator": "{{aggregator}}" }
            """
        )!;

    private Service Start(Store store, string roleClaim = "roles", string path = "") =>
        new(
            store,
            new()
            {
                ["MarketOperator:Access:Oidc:Authority"] = Authority + path,
                ["MarketOperator:Access:Oidc:Audience"] = "market",
                ["MarketOperator:Access:Oidc:RoleClaim"] = roleClaim,
            }
        );
}
