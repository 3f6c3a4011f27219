using System.Buffers;
using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace MarketOperator.Api.Tests.Broadcast;

public sealed class StreamTokenTests
{
    [Fact]
    public async Task A_stream_ends_when_its_token_expires()
    {
        using var rsa = RSA.Create(2048);
        var key = new RsaSecurityKey(rsa) { KeyId = "one" };
        var published = JsonWebKeyConverter.ConvertFromSecurityKey(key);
        await using var issuer = await Receiver.StartAsync();
        var authority = new Uri(issuer.Url).GetLeftPart(UriPartial.Authority);

        // One document serves for both discovery and keys.
        var document = new
        {
            issuer = authority,
            jwks_uri = $"{authority}/keys",
            keys = new[]
            {
                new
                {
                    published.Kty,
                    published.Kid,
                    published.N,
                    published.E,
                },
            },
        };
        issuer.Answer = response =>
            response.BodyWriter.Write(JsonSerializer.SerializeToUtf8Bytes(document, JsonSerializerOptions.Web));
        using var store = await Store.NewAsync(Database.Sqlite);
        await using var service = new Service(
            store,
            Soon.Settings(("Access:Oidc:Authority", authority), ("Access:Oidc:Audience", "market"))
        );
        var day = await Day.OpenAsync(service);
        using Listener brief = await OpenAsync(minutes: 5),
            lasting = await OpenAsync(minutes: 60);
        await EventTests.MoveGateAsync(day, 2);
        Assert.Equal([2], await brief.IdsAsync(1));

        service.Clock.Advance(TimeSpan.FromMinutes(10));
        Assert.Null(await brief.NextAsync());
        await EventTests.MoveGateAsync(day, 3);
        Assert.Equal([2, 3], await lasting.IdsAsync(2));

        Task<Listener> OpenAsync(int minutes) =>
            Listener.OpenAsync(
                service,
                new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(
                    $$"""
                    { "iss": "{{authority}}", "aud": "market", "sub": "office", "roles": "aggregator", "aggregator": "{{day.Id(
                        "owner"
                    )}}",
                      "exp": {{service.Clock.GetUtcNow().AddMinutes(minutes).ToUnixTimeSeconds()}} }
                    """,
                    new SigningCredentials(key, SecurityAlgorithms.RsaSha256)
                )
            );
    }
}
