using System.Text.Encodings.Web;
using MarketOperator.Api.Access;
using MarketOperator.Api.WebConsole.Shell;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Options;

namespace MarketOperator.Api.WebConsole.SignIn;

/// <summary>Finds the caller from the console's cookie, and sends a stranger to sign in.</summary>
internal sealed class SessionAuthentication(
    IOptionsMonitor<AuthenticationSchemeOptions> options,
    ILoggerFactory logs,
    UrlEncoder encoder,
    Sessions sessions,
    Credentials credentials
) : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
{
    public const string Name = "Session";

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync() =>
        SessionCookie.Of(Context) is { } token
        && await sessions.KeyOfAsync(token, Context.RequestAborted) is { } key
        && await credentials.FindAsync(key, Context.RequestAborted) is { Credential: { } credential }
            ? AuthenticateResult.Success(new AuthenticationTicket(credential.ToPrincipal(Name), Name))
            : AuthenticateResult.NoResult();

    protected override Task HandleChallengeAsync(AuthenticationProperties properties)
    {
        var wanted =
            HttpMethods.IsGet(Request.Method) && Request.Path != "/"
                ? Request.Path.ToUriComponent() + Request.QueryString
                : null;
        return Pages.SeeOther(Links.With(Links.SignIn, ("to", wanted))).ExecuteAsync(Context);
    }
}

/// <summary>The console's one cookie. Before signing in it holds a token without a session, to which the sign-in form is tied.</summary>
internal static class SessionCookie
{
    private const string Name = "market_operator";

    public static string? Of(HttpContext http) =>
        http.Items[Name] as string ?? (http.Request.Cookies[Name] is { Length: > 0 } token ? token : null);

    public static void Set(HttpContext http, string token)
    {
        // Behind a proxy that ends TLS, only the headers tell. A false one can only make the cookie stricter.
        var request = http.Request;
        var isHttps =
            request.IsHttps
            || request.Headers["X-Forwarded-Proto"] == "https"
            || request.Headers.Origin.ToString().StartsWith("https:", StringComparison.Ordinal);
        http.Response.Cookies.Append(
            Name,
            token,
            new()
            {
                HttpOnly = true,
                SameSite = SameSiteMode.Lax,
                Secure = isHttps,
            }
        );
        http.Items[Name] = token;
    }
}
