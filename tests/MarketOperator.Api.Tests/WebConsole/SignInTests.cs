using System.Text;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace MarketOperator.Api.Tests.WebConsole;

public sealed class SignInTests(SharedServices services) : IClassFixture<SharedServices>
{
    [Theory, OnBoth]
    public async Task The_cookie_is_guarded_and_the_key_is_in_no_cookie_log_or_table(Database database)
    {
        var day = await services.NewDayAsync(database);
        var visitor = new Visitor(day.Service);
        var before = (await visitor.GetAsync("/console/sign-in")).SetCookie!;
        Assert.Equal(403, (await visitor.PostAsync("/console/sign-in", ("key", day.OwnerKey + "x"))).Status);

        var answer = await visitor.SendAsync(
            "POST",
            "/console/sign-in",
            Visitor.Form(("formToken", visitor.FormToken), ("key", $" {day.OwnerKey}\n")),
            ("X-Forwarded-Proto", "https")
        );

        Assert.Equal((303, "/"), (answer.Status, answer.Location));
        Assert.EndsWith("; path=/; secure; samesite=lax; httponly", answer.SetCookie);
        Assert.DoesNotContain(visitor.Cookie!, before);
        var page = await visitor.GetAsync("/");
        Assert.Contains($"Aggregator {day.Id("owner")}", page.Text);
        var stored = await day.Service.QueryAsync(db =>
            db.Set<SessionRow>().Select(session => session.Sealed).ToListAsync()
        );
        Assert.All(
            [answer.SetCookie!, page.Html, .. day.Service.Log, .. stored.Select(Encoding.Latin1.GetString)],
            text => Assert.DoesNotContain(day.OwnerKey, text)
        );
        Assert.All(day.Service.Log, line => Assert.DoesNotContain(visitor.Cookie!.Split('=')[1], line));
    }

    [Fact]
    public async Task The_cookie_does_not_open_the_API()
    {
        var visitor = await Visitor.SignInAsync(await services.OnAsync(Database.Sqlite));

        Assert.Equal(401, (await visitor.GetAsync("/v1/markets")).Status);
    }

    [Theory]
    [InlineData("/console/feeders?cursor=a", "/console/feeders?cursor=a")]
    [InlineData("https://elsewhere.invalid/console/", "/")]
    [InlineData("//elsewhere.invalid", "/")]
    [InlineData("/console/\r\nSet-Cookie: a=b", "/")]
    public async Task Signing_in_leads_only_to_the_console(string wanted, string expected)
    {
        var visitor = new Visitor(await services.OnAsync(Database.Sqlite));
        await visitor.GetAsync("/console/sign-in");

        Assert.Equal(
            expected,
            (await visitor.PostAsync("/console/sign-in", ("key", Service.OperatorKey), ("to", wanted))).Location
        );
    }

    [Fact]
    public async Task A_form_without_its_token_or_from_another_site_changes_nothing()
    {
        var day = await services.NewDayAsync(Database.Sqlite);
        var (visitor, other) = (await Visitor.SignInAsync(day.Service), await Visitor.SignInAsync(day.Service));
        var cancel = $"/console/markets/{day.Id("day")}/cancel";

        Shown[] refused =
        [
            await visitor.SendAsync("POST", cancel, Visitor.Form()),
            await visitor.SendAsync("POST", cancel, Visitor.Form(("formToken", other.FormToken))),
            await visitor.SendAsync(
                "POST",
                cancel,
                Visitor.Form(("formToken", visitor.FormToken)),
                ("Sec-Fetch-Site", "same-site")
            ),
            await visitor.SendAsync(
                "POST",
                "/console/feeders",
                new StringContent(Valley.Feeder("forged").ToJsonString())
            ),
            await visitor.SendAsync("POST", "/console/sign-out", Visitor.Form()),
            await new Visitor(day.Service).PostAsync("/console/sign-in", ("key", Service.OperatorKey)),
        ];

        Assert.All(refused, page =>
            Assert.Equal(
                (400, true),
                (page.Status, page.Text.Contains("Nothing was changed", StringComparison.Ordinal))
            )
        );
        Assert.Equal("open", (string?)(await day.Operator.Get(day.Market).Is(200))["state"]);
        await day.Operator.Get("/v1/feeders/forged").Is(404);
        Assert.Equal(303, (await visitor.PostAsync(cancel)).Status);
        Assert.Equal("cancelled", (string?)(await day.Operator.Get(day.Market).Is(200))["state"]);
    }

    [Theory, OnBoth]
    public async Task A_session_ends_with_sign_out_with_its_key_and_with_time(Database database)
    {
        var day = await services.NewDayAsync(database);
        var (leaving, revoked, staying) = (
            await Visitor.SignInAsync(day.Service),
            await Visitor.SignInAsync(day.Service, day.OwnerKey),
            await Visitor.SignInAsync(day.Service)
        );
        var copied = new Visitor(day.Service) { Cookie = leaving.Cookie };
        var keys = $"/v1/aggregators/{day.Id("owner")}/keys";

        await leaving.PostAsync("/console/sign-out");
        await day.Operator.Delete($"{keys}/{(await day.Operator.ListAll(keys, "id")).Single()}").Is(204);

        Assert.Equal(
            (303, 303, 200),
            (
                (await copied.GetAsync("/")).Status,
                (await revoked.GetAsync("/")).Status,
                (await staying.GetAsync("/")).Status
            )
        );
        day.Service.Clock.Advance(Sessions.Lifetime);
        Assert.Equal("/console/sign-in?to=%2Fconsole%2Ffeeders", (await staying.GetAsync("/console/feeders")).Location);
    }

    [Theory, OnBoth]
    public async Task A_link_lets_one_visitor_in_and_is_no_cookie(Database database)
    {
        var service = await services.OnAsync(database);
        await using var scope = service.Services.CreateAsyncScope();
        var code = await scope
            .ServiceProvider.GetRequiredService<Sessions>()
            .InviteAsync(Service.OperatorKey, TestContext.Current.CancellationToken);
        Assert.Equal(303, (await new Visitor(service) { Cookie = $"market_operator={code}" }.GetAsync("/")).Status);

        var answers = await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(_ => new Visitor(service).GetAsync($"/console/enter?code={code}&to=/console/feeders"))
        );

        Assert.Equal([303, 403, 403, 403], answers.Select(answer => answer.Status).Order());
        Assert.All(service.Log, line => Assert.DoesNotContain(code, line));
    }

    [Fact]
    public async Task Any_replica_takes_a_form_and_a_cookie_that_another_gave()
    {
        using var store = await Store.NewAsync(Database.Postgres);
        await using var first = new Service(store);
        await using var second = new Service(store, clears: false);
        var day = await Day.OpenAsync(first);
        await day.BidAsync();
        var (visitor, page) = (new Visitor(first), $"/console/markets/{day.Id("day")}");
        await visitor.GetAsync("/console/sign-in");

        visitor.Service = second;
        await visitor.PostAsync("/console/sign-in", ("key", Service.OperatorKey));
        visitor.Service = first;
        Assert.Contains("Close the gate and clear", (await visitor.GetAsync(page)).Text);
        visitor.Service = second;
        Assert.Equal(page, (await visitor.PostAsync($"{page}/clear")).Location);

        await day.EndOfClearingAsync();
        Assert.Contains("Audit Passed", (await visitor.GetAsync(page)).Text);
    }
}
