using MarketOperator.Api.Access;
using MarketOperator.Api.WebConsole.Shell;

namespace MarketOperator.Api.WebConsole.SignIn;

internal static class SignInPages
{
    public static void MapSignIn(this RouteGroupBuilder console)
    {
        var open = console.MapGroup("").AllowAnonymous();
        open.MapGet("/sign-in", (string? to, HttpContext http) => Form(http, to, problem: null));
        open.MapPost("/sign-in", SignIn);
        open.MapGet("/enter", Enter);
        open.MapPost("/sign-out", SignOut);
    }

    private static async Task<IResult> SignIn(
        PostedForm form,
        HttpContext http,
        Credentials credentials,
        Sessions sessions,
        CancellationToken ct
    )
    {
        var key = form["key"].Trim();
        var (credential, reason) = await credentials.FindAsync(key, ct);
        return credential is null
            ? Form(
                http,
                form["to"],
                reason ?? "That key does not work. It may be mistyped, revoked, or replaced by a newer one."
            )
            : await StartAsync(key, form["to"], http, sessions, ct);
    }

    private static async Task<IResult> Enter(
        string? code,
        string? to,
        HttpContext http,
        Sessions sessions,
        CancellationToken ct
    ) =>
        await sessions.RedeemAsync(code ?? "", ct) is { } key ? await StartAsync(key, to, http, sessions, ct)
        : http.User.Identity?.IsAuthenticated == true ? Pages.SeeOther(Links.Local(to))
        : Form(http, to, "That link was used before, or is too old. Sign in with the key.");

    private static async Task<IResult> SignOut(PostedForm _, HttpContext http, Sessions sessions, CancellationToken ct)
    {
        await sessions.EndAsync(SessionCookie.Of(http)!, ct);
        SessionCookie.Set(http, Sessions.NewToken());
        return Pages.SeeOther(Links.SignIn);
    }

    private static async Task<IResult> StartAsync(
        string key,
        string? to,
        HttpContext http,
        Sessions sessions,
        CancellationToken ct
    )
    {
        if (http.User.Identity?.IsAuthenticated == true)
            await sessions.EndAsync(SessionCookie.Of(http)!, ct);
        SessionCookie.Set(http, await sessions.StartAsync(key, ct));
        return Pages.SeeOther(Links.Local(to));
    }

    private static Page Form(HttpContext http, string? to, string? problem)
    {
        if (SessionCookie.Of(http) is null)
            SessionCookie.Set(http, Sessions.NewToken());
        return new("Sign in", SignInView.Of(Forgery.TokenOf(http), Links.Local(to), problem))
        {
            Status = problem is null ? StatusCodes.Status200OK : StatusCodes.Status403Forbidden,
        };
    }
}
