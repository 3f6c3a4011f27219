using MarketOperator.Api.Storage;
using MarketOperator.Testing;
using Npgsql;

namespace MarketOperator.Api.Tests;

public sealed class PostgresUrlTests
{
    [Theory]
    [InlineData("postgres://me:pw@db:6543/market", "Host=db;Port=6543;Username=me;Password=pw;Database=market")]
    [InlineData(" postgresql://db\n", "Host=db;Port=5432")]
    [InlineData(
        "postgres://a%40b:p%2F%3B+:#?%C3%A9@db/my%20db",
        "Host=db;Port=5432;Username=a@b;Password='p/;+:#?é';Database=my db"
    )]
    [InlineData("postgres://[2001:db8::1]:7/m", "Host=2001:db8::1;Port=7;Database=m")]
    [InlineData(
        "postgres://a:1,[::1],c:3/m?target_session_attrs=read-write",
        "Host=a:1,[::1]:5432,c:3;Database=m;Target Session Attributes=read-write"
    )]
    [InlineData(
        "postgres:///m?host=a,b&port=7&load_balance_hosts=random",
        "Host=a:7,b:7;Database=m;Load Balance Hosts=true"
    )]
    [InlineData("postgres://%2Frun%2Fpg/m", "Host=/run/pg;Port=5432;Database=m")]
    [InlineData(
        "postgres://x@db/x?user=a@b&dbname=m&password=p%26",
        "Host=db;Port=5432;Username=a@b;Database=m;Password=p&"
    )]
    [InlineData(
        "postgres://db?sslmode=verify-full&channel_binding=require&gssencmode=disable",
        "Host=db;Port=5432;SSL Mode=VerifyFull;Channel Binding=Require;GSS Encryption Mode=Disable"
    )]
    [InlineData(
        "postgres://db?sslmode=require&sslrootcert=/ca.pem",
        "Host=db;Port=5432;SSL Mode=VerifyCA;Root Certificate=/ca.pem"
    )]
    [InlineData("postgres://db?sslrootcert=system", "Host=db;Port=5432;SSL Mode=VerifyFull")]
    [InlineData(
        "postgres://db?ssl=true&sslnegotiation=direct&require_auth=scram-sha-256",
        "Host=db;Port=5432;SSL Mode=Require;SSL Negotiation=Direct;Require Auth=ScramSHA256"
    )]
    [InlineData(
        "postgres://db?options=-c%20a%3Db&connect_timeout=9&keepalives=0&keepalives_count=2",
        "Host=db;Port=5432;Options='-c a=b';Timeout=9;TCP Keepalive=false"
    )]
    [InlineData("postgres://db?MaxPoolSize=8", "Host=db;Port=5432;Maximum Pool Size=8")]
    public void A_URL_means_what_it_does_to_libpq(string url, string keywords)
    {
        Assert.True(PostgresUrl.Is(url));
        Assert.Equal(Pairs(new(keywords)), Pairs(PostgresUrl.Read(url)));

        static IEnumerable<string> Pairs(NpgsqlConnectionStringBuilder settings) =>
            settings.Select(pair => $"{pair.Key}={pair.Value}").Order();
    }

    [Theory]
    [InlineData("jdbc:postgresql://me:secret@db/m", "must begin with")]
    [InlineData("postgres://me:x@secret@db/m", "%40")]
    [InlineData("postgres://me:12/secret@db/m", "%2F")]
    [InlineData("postgres://me:12/x?secret=y@db/m", "not supported")]
    [InlineData("postgres://me:secret%@db/m", "hexadecimal")]
    [InlineData("postgres://me:secret%00@db/m", "hexadecimal")]
    [InlineData("postgres://me:secret/m", "port")]
    [InlineData("postgres://me:secret@[::1/m", "brackets")]
    [InlineData("postgres://db?password=x&secret=y", "not supported")]
    [InlineData("postgres://db?password=x&secret", "one =")]
    [InlineData("postgres://me:secret@db?sslmod=require", "sslmod is not supported")]
    [InlineData("postgres://db?sslmode=secret", "sslmode is not valid")]
    [InlineData("postgres://db?sslmode=require&sslrootcert=system", "verify-full")]
    [InlineData("postgres://a,b,c?port=1,2", "2 ports for 3 hosts")]
    public void A_refusal_gives_the_cause_and_no_part_of_the_password(string url, string cause)
    {
        Assert.True(PostgresUrl.Is(url));
        var refusal = Assert.Throws<FormatException>(() => PostgresUrl.Read(url)).ToString();
        Assert.Contains(cause, refusal, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", refusal, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_service_runs_on_a_URL(bool hasDeadFirstHost)
    {
        var database = await Postgres.NewDatabaseAsync();
        Assert.SkipWhen(database is null, Postgres.SkipReason);
        var server = new NpgsqlConnectionStringBuilder(database);
        var dead = hasDeadFirstHost ? $"127.0.0.1:{Loopback.FreePort()}," : "";
        using var store = new Store(
            $"postgres://{server.Username}:{Uri.EscapeDataString(server.Password ?? "")}@{dead}{server.Host}:{server.Port}/{server.Database}"
                + "?sslmode=prefer&target_session_attrs=read-write&MaxPoolSize=8"
        );
        await using var service = new Service(store);

        var day = await Day.OpenAsync(service);
        await day.BidAsync();
        await day.ClearAsync();
    }
}
