using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Customers;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;
using MarketOperator.Formats.Customers;
using Microsoft.AspNetCore.Components;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Customers;

/// <summary>A feeder's customers: the list, the sheet, and the loads of its file that are on offer.</summary>
internal static class CustomerListPages
{
    private const string Pattern = "/feeders/{feeder}/customers";

    public static void MapCustomerListPages(this RouteGroupBuilder console)
    {
        console.MapUpload(Pattern, TakeSheetAsync, ListAsync);
        console.MapGet($"{Pattern}.csv", CustomersApi.GetCustomers);
        console.MapPost($"{Pattern}/offered", TakeOffered);
        console.MapPost("/customers/{prosumer}/retire", Retire);
    }

    private static async Task<RenderFragment> TakeSheetAsync(Upload file, HttpContext http)
    {
        var feeder = http.Route("feeder");
        http.ActAs(HttpMethods.Post, $"/v1/feeders/{feeder}/customers");
        return CustomerListView.Report(
            feeder,
            await CustomersApi.PostCustomers(
                feeder,
                file,
                http.Request,
                http.Service<CustomerIntake>(),
                http.RequestAborted
            )
        );
    }

    private static Task<IResult> TakeOffered(
        string feeder,
        PostedForm form,
        HttpContext http,
        CustomerIntake intake,
        CancellationToken ct
    ) =>
        Forms.TryAsync(
            async () =>
            {
                http.ActAs(HttpMethods.Post, $"/v1/feeders/{feeder}/customers");
                var sheet = new CustomerSheet(
                    await intake.OfferedAsync(feeder, ct),
                    Enum.GetValues<CustomerField>().ToHashSet(),
                    new()
                );
                await intake.TakeAsync(
                    feeder,
                    sheet,
                    CustomerDefaults.Read(name => form[name]),
                    isDryRun: false,
                    new(),
                    ct
                );
                return Pages.SeeOther(Links.Customers(feeder));
            },
            refusal => ListAsync(http, refusal)
        );

    private static async Task<IResult> Retire(
        string prosumer,
        PostedForm _,
        HttpContext http,
        Registrar registrar,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        http.ActAs(HttpMethods.Delete, $"/v1/prosumers/{prosumer}");
        await ProsumersApi.RetireProsumer(prosumer, registrar, clock, ct);
        return Pages.SeeOther(Links.Customer(prosumer));
    }

    private static async Task<Page> ListAsync(HttpContext http, RenderFragment? answer)
    {
        var (feeder, db, ct) = (http.Route("feeder"), http.Service<MarketDb>(), http.RequestAborted);
        var offered = await http.Service<CustomerIntake>().OfferedAsync(feeder, ct);
        var (query, here) = (new PageQuery(http.Request.Query["cursor"], "200"), Links.Customers(feeder));
        var page = await query.TakeAsync(
            query.After(
                db.Set<ProsumerRow>().IgnoreQueryFilters().Where(row => row.FeederId == feeder),
                nameof(ProsumerRow.Id)
            ),
            row => row.Id,
            ct
        );
        var aggregators = await db.Set<AggregatorRow>().OrderBy(row => row.Name).ToListAsync(ct);
        var pager = Parts.Pager(
            query.Cursor is null ? null : here,
            page.Next is null ? null : Links.With(here, ("cursor", page.Next))
        );
        return new(
            $"Customers of {feeder}",
            FeederFrame.Of(
                feeder,
                here,
                CustomerListView.Of(
                    feeder,
                    [.. page.Items],
                    offered.Count,
                    aggregators,
                    Forgery.TokenOf(http),
                    answer,
                    pager
                )
            )
        );
    }
}
