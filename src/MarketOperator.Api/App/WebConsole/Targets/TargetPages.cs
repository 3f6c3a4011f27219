using MarketOperator.Api.Storage;
using MarketOperator.Api.Targets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;

namespace MarketOperator.Api.WebConsole.Targets;

internal static class TargetPages
{
    public static void MapTargetPages(this RouteGroupBuilder console)
    {
        console.MapGet("/targets", List);
        console.MapPost("/targets/{target}/push", PushNow);
    }

    private static async Task<Page> List(HttpContext http, MarketDb db, CancellationToken ct)
    {
        var page = await TargetsApi.ListTargets(new(http.Request.Query["cursor"], "50"), db, ct);
        List<(Target, List<TargetFinding>)> targets = [];
        foreach (var target in page.Items)
            targets.Add((target, [.. (await TargetsApi.ListTargetFindings(target.Id, new(null, "50"), db, ct)).Items]));
        var pager = Parts.Pager(
            http.Request.Query.ContainsKey("cursor") ? Links.Targets : null,
            page.Next is null ? null : Links.With(Links.Targets, ("cursor", page.Next))
        );
        return new("Targets", TargetsView.Of(targets, Forgery.TokenOf(http), pager));
    }

    private static async Task<IResult> PushNow(
        string target,
        PostedForm _,
        HttpContext http,
        MarketDb db,
        TimeProvider clock
    )
    {
        http.ActAs(HttpMethods.Post, $"/v1/targets/{target}/push");
        await TargetsApi.PushTarget(target, db, clock, http.RequestAborted);
        return Pages.SeeOther(Links.Targets);
    }
}
