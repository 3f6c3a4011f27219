using System.Buffers.Text;
using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using MarketOperator.Api.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Primitives;

namespace MarketOperator.Api.WebConsole.SignIn;

/// <summary>
/// Refuses a change that did not come from one of the console's own pages. The form's token follows from the cookie, which no
/// other site can read, so replicas need share no secret.
/// </summary>
internal static class Forgery
{
    public const string Field = "formToken";
    public const string Header = "X-Form-Token";

    public static string TokenOf(HttpContext http) =>
        SessionCookie.Of(http) is { } cookie ? Base64Url.EncodeToString(Sessions.Derive(cookie, "form")) : "";

    public static ValueTask<object?> RefuseAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var request = context.HttpContext.Request;
        if (HttpMethods.IsGet(request.Method))
            return next(context);

        // A site on a neighbouring port or subdomain could plant a cookie of its own; the browser's word rules that out.
        var isOurs = request.Headers["Sec-Fetch-Site"].ToString() is "" or "same-origin" or "none";
        var given = context.Arguments.OfType<PostedForm>().FirstOrDefault()?[Field]
            ?? request.Headers[Header].ToString();
        return
            isOurs
            && given.Length > 0
            && CryptographicOperations.FixedTimeEquals(
                Encoding.UTF8.GetBytes(given),
                Encoding.UTF8.GetBytes(TokenOf(context.HttpContext))
            )
            ? next(context)
            : throw Refuse.With(
                StatusCodes.Status400BadRequest,
                "This form did not come from the console, or its page is from an earlier sign-in. Nothing was changed. Load the page again."
            );
    }
}

/// <summary>A handler's parameter for a small form.</summary>
internal sealed class PostedForm(Dictionary<string, StringValues> fields) : IBindableFromHttpContext<PostedForm>
{
    public string this[string name] => fields.GetValueOrDefault(name).ToString();

    public static async ValueTask<PostedForm?> BindAsync(HttpContext context, ParameterInfo parameter) =>
        new(
            QueryHelpers.ParseQuery(
                Encoding.UTF8.GetString((await Bodies.ReadAsync(context, Bodies.LargestFormBytes)).Span)
            )
        );
}
