using MarketOperator.Api.Access;
using MarketOperator.Api.Http;
using MarketOperator.Api.Ledger;
using MarketOperator.Api.Publications;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Api.WebConsole.SignIn;

namespace MarketOperator.Api.WebConsole.Customers;

/// <summary>One customer's month, in words and as a statement.</summary>
internal static class CustomerPages
{
    public static void MapCustomerPages(this RouteGroupBuilder console)
    {
        var customer = console.MapGroup("/customers/{prosumer}").AllowAggregators().Queued();
        customer.MapGet("", ShowCustomer);
        customer.MapGet("/statement", ShowStatement);
        customer.MapGet("/statement.csv", Download);
    }

    private static async Task<Page> ShowCustomer(
        string prosumer,
        string? month,
        [AsParameters] PublicationReader reader,
        HttpContext http,
        TimeProvider clock
    )
    {
        var shown = await CustomerMonth.LoadAsync(prosumer, month, reader, clock);
        var body = CustomerView.Of(
            shown,
            await Hindrances.FindAsync(shown, reader),
            reader.Caller.IsOperator ? Forgery.TokenOf(http) : null
        );
        return new(shown.Name, CustomerView.Frame(shown, null, reader.Caller, body));
    }

    private static async Task<Page> ShowStatement(
        string prosumer,
        string? month,
        [AsParameters] PublicationReader reader,
        TimeProvider clock
    )
    {
        var shown = await CustomerMonth.LoadAsync(prosumer, month, reader, clock);
        return new(
            $"{shown.Name}, {shown.Month.Name}",
            CustomerView.Frame(shown, "statement", reader.Caller, StatementView.Of(shown, clock.GetUtcNow()))
        );
    }

    private static async Task<IResult> Download(
        string prosumer,
        string? month,
        [AsParameters] PublicationReader reader,
        TimeProvider clock
    )
    {
        var shown = month is [_, ..] ? Month.Read(month) : Month.Of(clock.GetUtcNow());
        return await StatementCsv.AnswerAsync(
            await CustomerMonth.EntriesAsync(prosumer, shown, reader),
            $"statement-{shown.Key}.csv",
            reader.Aborted
        );
    }
}
