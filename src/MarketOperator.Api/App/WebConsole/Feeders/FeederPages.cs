using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Studies;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks;
using Microsoft.AspNetCore.Components;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Feeders;

internal static class FeederPages
{
    public static void MapFeederPages(this RouteGroupBuilder console)
    {
        console.MapGet("/markets/{market}/feeder", ShowInterval);
        console.MapGet("/feeders", (HttpContext http, MarketDb db) => ListAsync(http, db, answer: null));
        console.MapGet("/feeders/{feeder}", ShowFeeder);

        // No replica holds on to an upload, so the browser sends the file again to register it.
        console
            .MapPost("/import", (Upload file, HttpContext http, MarketDb db, ServiceSettings settings) =>
                ImportAsync(file, http, db, settings, network => PreviewAsync(network, http, db, settings))
            )
            .Queued();
        console
            .MapPost("/feeders", (Upload file, HttpContext http, MarketDb db, ServiceSettings settings) =>
                ImportAsync(file, http, db, settings, network => RegisterAsync(network, http, db))
            )
            .Queued();
    }

    private static async Task<Page> ShowInterval(
        string market,
        string? interval,
        string? node,
        string? phase,
        string? find,
        Caller caller,
        MarketDb db,
        MarketScenes scenes,
        CancellationToken ct
    )
    {
        var scene = await scenes.OpenAsync(market, caller, ct);
        var network = await scenes.NetworkAsync(scene, ct);
        var search = new FeederSearch(network, await DrawnCustomer.RegisteredAsync(db, network, ct), find);
        if (scene.Market.State != MarketState.Cleared)
        {
            var plain = scene.Market.Diagnosis is { } causes
                ? await scenes.DrawDiagnosisAsync(scene, network, causes, search, ct)
                : FeederDrawing.Of(
                    network,
                    search,
                    scene.Market.Feeder,
                    "Voltages, flows and prices appear once the market has cleared."
                );
            return new(market, MarketFrame.Of(scene, "feeder", FeederViews.Uncleared(scene, search, plain)))
            {
                IsLive = scene.IsUnsettled,
            };
        }

        var result = await (await scenes.PublicationAsync(scene, ct)).SummaryWithAcAsync();
        var ac = result.Ac!.Schedule!;
        var times = Enumerable.Range(0, scene.Market.Horizon.Intervals);

        // It opens where node prices are furthest apart, since that needs explaining most.
        var prices = NodePhase.Prices(result.Nodes!);
        var t = PageQuery.WholeNumber(interval ?? "") is { } given
            ? Math.Min(given, times.Last())
            : times.MaxBy(each => prices.Max(at => Math.Abs(at.Values[each] - result.EnergyPrice![each])));
        var (nodes, chosen) = (network.Nodes(), node is not null && network.Contains(node) ? node : null);
        var shown = scene.IsUnbalanced && (phase is "a" or "b" or "c") ? phase : null;
        List<NodeReading> readings =
        [
            .. ac.Nodes!.Zip(result.Nodes!, (flow, at) =>
                NodeReading.Of(flow, at, t) with
                {
                    Remark = scene.IsUnbalanced
                        ? null
                        : $"{Show.Number(at.VoltagePu[t], 4)} pu in the linear model<br>Energy is worth {Show.Price(at.Price[t])} {scene.Currency}/kWh",
                }
            ),
        ];
        List<Limit> binding =
        [
            .. result.LimitPrices!.Where(limit => limit.Price[t] > 0).Select(limit => scene.LimitOf(limit.Constraint)!),
        ];
        var drawing = FeederDrawing.Of(
            network,
            search,
            $"{scene.Market.Feeder} at {scene.Clock.Interval(t)}",
            ac.UnsolvedIntervals.Contains(t)
                ? "The AC power flow has no solution in this interval."
                : "By AC power flow at the schedule. Choose a node to have its price explained; drag to zoom.",
            readings,
            [
                .. binding
                    .Where(limit => shown is null || limit.Conductor == shown)
                    .Select(limit => Mark.Of("Binding limit", limit)),
                .. chosen is null ? [] : new[] { new Mark("Chosen node", "circle-open", chosen, false, "Chosen node") },
            ],
            shown
        );
        var story = new PriceStory(scene, result, network, t)
            .Tell(chosen)
            .Concat(chosen is null && node is [_, ..] ? [$"There is no node “{node}”."] : []);
        RenderFragment[] tables = !scene.IsUnbalanced
            ? []
            :
            [
                .. nodes
                    .Index()
                    .Where(at => at.Item.Id == chosen)
                    .Select(at => PhaseViews.Node(scene, at.Item, readings[at.Index], ac.Nodes![at.Index], t)),
                PhaseViews.Summary(scene, nodes, readings, binding),
            ];
        return new(
            market,
            MarketFrame.Of(
                scene,
                "feeder",
                FeederViews.Interval(scene, network, t, (node, shown), search, drawing, story, tables)
            )
        );
    }

    private static async Task<Page> ShowFeeder(
        string feeder,
        string? find,
        MarketDb db,
        DocumentCache cache,
        CancellationToken ct
    )
    {
        var version = await db.ReferencedFeederVersionAsync(feeder, new Faults(), ct)
            ?? throw Refuse.NotFound($"feeder '{feeder}'");
        var network = await db.NetworkAsync(cache, feeder, version, ct);
        return new(
            feeder,
            FeederFrame.Of(
                feeder,
                Links.Feeder(feeder),
                FeederViews.Registered(
                    network,
                    version,
                    new(network, await DrawnCustomer.RegisteredAsync(db, network, ct), find)
                )
            )
        );
    }

    private static async Task<Page> ListAsync(HttpContext http, MarketDb db, RenderFragment? answer) =>
        new(
            "Feeders",
            FeederViews.List(
                await FeedersApi.ListFeeders(new(http.Request.Query["cursor"], null), db, http.RequestAborted),
                http.Request.Query.ContainsKey("cursor"),
                Forgery.TokenOf(http),
                answer
            )
        );

    private static async Task<Page> ImportAsync(
        Upload file,
        HttpContext http,
        MarketDb db,
        ServiceSettings settings,
        Func<ImportedNetwork, Task<RenderFragment>> then
    )
    {
        try
        {
            return await ListAsync(http, db, await then(await ReadAsync(file, http, settings)));
        }
        catch (RefusalException refusal)
        {
            return await ListAsync(http, db, FeederViews.Refused(refusal.Problem)) with
            {
                Status = refusal.Problem.Status,
            };
        }
    }

    /// <summary>Unless a model is chosen it keeps the phases. A file that cannot be read so becomes a balanced equivalent, and is told why.</summary>
    private static async Task<ImportedNetwork> ReadAsync(Upload file, HttpContext http, ServiceSettings settings)
    {
        if (http.Request.Query[FeederViews.ModelField].ToString() is [_, ..] chosen)
            return await As(chosen);
        try
        {
            return await As("unbalanced");
        }
        catch (RefusalException refusal) when (refusal.Problem.Errors is [var fault, ..])
        {
            var balanced = await As("balanced");
            return balanced with
            {
                Warnings =
                [
                    $"This is a balanced model. An import with phases was tried first, and refused at {fault.Path}: {fault.Message}",
                    .. balanced.Warnings,
                ],
            };
        }

        Task<ImportedNetwork> As(string model) =>
            FeederImportApi.ImportAsync(
                file,
                parameter => parameter.Name == FeederViews.ModelField ? model : http.Request.Query[parameter.Name],
                settings.Limits,
                http.RequestAborted
            );
    }

    private static async Task<RenderFragment> PreviewAsync(
        ImportedNetwork imported,
        HttpContext http,
        MarketDb db,
        ServiceSettings settings
    ) =>
        FeederViews.Preview(
            imported,
            Network.Of(imported.Feeder),
            await GridStudiesApi.RunPowerFlow(
                new(new() { Feeder = imported.Feeder, Background = imported.Background }),
                settings,
                http.RequestAborted
            ),
            await db.ReferencedFeederVersionAsync(imported.Feeder.Id, new Faults(), http.RequestAborted) is not null,
            http.Request.Query[FeederSearch.Field]
        );

    private static async Task<RenderFragment> RegisterAsync(ImportedNetwork imported, HttpContext http, MarketDb db)
    {
        var id = imported.Feeder.Id;
        http.ActAs(HttpMethods.Put, $"/v1/feeders/{id}");
        await FeedersApi.StoreAsync(
            imported.Feeder,
            imported.Background,
            http.Request.RequireConditions,
            db,
            http.RequestServices.GetRequiredService<TimeProvider>(),
            http.RequestAborted
        );
        return FeederViews.Saved(id);
    }
}
