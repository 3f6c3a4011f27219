using MarketOperator.Api.Customers;
using MarketOperator.Api.Http;
using MarketOperator.Api.Lifecycle;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Templates;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using Microsoft.AspNetCore.Components;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Opening;

/// <summary>Opening a feeder's markets: one, or by a template.</summary>
internal static class OpeningPages
{
    public static void MapOpeningPages(this RouteGroupBuilder console)
    {
        var feeder = console.MapGroup("/feeders/{feeder}");
        feeder.MapGet("/markets", (string feeder, HttpContext http) => ShowAsync(feeder, http, null, null));
        feeder.MapPost("/markets", OpenMarket);
        feeder.MapPost("/templates", StartTemplate);
        feeder.MapPost("/templates/{template}/end", EndTemplate);
    }

    private static Task<IResult> OpenMarket(
        string feeder,
        PostedForm form,
        HttpContext http,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) =>
        Forms.TryAsync(
            async () =>
            {
                var definition = (await ReadAsync(feeder, form, http)).Market(clock.GetUtcNow());
                var id = Forms.NewId(form["id"].Trim() is [_, ..] given ? given : $"{feeder}-{form["day"]}", "id");
                if (await db.Set<MarketRow>().AnyAsync(row => row.Id == id, ct))
                    throw Refuse.Conflict($"There is a market '{id}' already. Give another id.");
                http.ActAs(HttpMethods.Put, $"/v1/markets/{id}");
                await MarketsApi.PutMarket(
                    id,
                    new(definition),
                    db,
                    http.Service<DocumentCache>(),
                    http.Service<ServiceSettings>(),
                    clock,
                    ct
                );
                return Pages.SeeOther(Links.Market(id));
            },
            refusal => ShowAsync(feeder, http, form, refusal)
        );

    private static Task<IResult> StartTemplate(
        string feeder,
        PostedForm form,
        HttpContext http,
        MarketDb db,
        TimeProvider clock,
        CancellationToken ct
    ) =>
        Forms.TryAsync(
            async () =>
            {
                var template = (await ReadAsync(feeder, form, http)).Template();
                var id = Forms.NewId(form["id"].Trim() is [_, ..] given ? given : feeder, "id");
                if (await db.Set<TemplateRow>().AnyAsync(row => row.Id == id, ct))
                    throw Refuse.Conflict($"There is a template '{id}' already. End it first, or give another id.");
                http.ActAs(HttpMethods.Put, $"/v1/templates/{id}");
                await TemplatesApi.PutTemplate(
                    id,
                    new(template),
                    http,
                    db,
                    http.Service<DocumentCache>(),
                    http.Service<MarketOpener>(),
                    http.Service<ServiceSettings>(),
                    clock,
                    ct
                );
                return Pages.SeeOther(Links.NewMarket(feeder));
            },
            refusal => ShowAsync(feeder, http, form, refusal)
        );

    private static async Task<IResult> EndTemplate(
        string feeder,
        string template,
        PostedForm _,
        HttpContext http,
        MarketDb db,
        CancellationToken ct
    )
    {
        http.ActAs(HttpMethods.Delete, $"/v1/templates/{template}");
        await TemplatesApi.DeleteTemplate(template, http.Request, db, ct);
        return Pages.SeeOther(Links.NewMarket(feeder));
    }

    private static async Task<OpeningForm> ReadAsync(string feeder, PostedForm form, HttpContext http) =>
        new(feeder, form, await http.Service<CustomerIntake>().OtherLoadsAsync(feeder, http.RequestAborted));

    private static async Task<Page> ShowAsync(
        string feeder,
        HttpContext http,
        PostedForm? typed,
        RenderFragment? refusal
    )
    {
        var ct = http.RequestAborted;
        var otherLoads = await http.Service<CustomerIntake>().OtherLoadsAsync(feeder, ct);
        var templates = await http.Service<MarketDb>()
            .Set<TemplateRow>()
            .OrderBy(row => row.Id)
            .AsAsyncEnumerable()
            .Select(row => row.ToDocument())
            .Where(view => view.Template.Feeder == feeder)
            .ToListAsync(ct);
        var tomorrow = DateOnly.FromDateTime(http.Service<TimeProvider>().GetUtcNow().UtcDateTime).AddDays(1);
        return new(
            $"Open a market on {feeder}",
            FeederFrame.Of(
                feeder,
                Links.NewMarket(feeder),
                OpeningView.Of(feeder, templates, otherLoads, tomorrow, typed, Forgery.TokenOf(http), refusal)
            )
        );
    }
}
