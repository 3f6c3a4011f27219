using System.Text.RegularExpressions;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.Http;

/// <summary>Keeps what cannot be an id away from the database and the log.</summary>
internal static partial class Ids
{
    public static ValueTask<object?> CheckRoute(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        foreach (var (name, value) in context.HttpContext.Request.RouteValues)
        {
            var path = $"{{{name}}}";
            if (Checked(value as string, path) is { } id && LeftEscaped().IsMatch(id))
                throw Refuse.Invalid(
                    path,
                    "An id in a route cannot hold a slash, and must be percent-encoded as UTF-8."
                );
        }

        return next(context);
    }

    public static string? Checked(string? id, string path)
    {
        var faults = new Faults();
        if (id is not null)
            CaseRules.CheckId(id, path, faults);
        Refuse.IfAny(faults);
        return id;
    }

    /// <summary>Says whether an id in a body is sound enough to be looked up.</summary>
    public static bool Check(string id, string path, Faults faults)
    {
        var before = faults.Count;
        CaseRules.CheckId(id, path, faults);
        return faults.Count == before;
    }

    // The server leaves a slash, and bytes that are not UTF-8, escaped: "a/b" would silently become the id "a%2Fb".
    [GeneratedRegex("%(2[Ff]|[89A-Fa-f][0-9A-Fa-f])")]
    private static partial Regex LeftEscaped();
}
