using System.Net.Mime;
using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Ledger;

internal static class StatementsApi
{
    private static readonly string[] Accounts = [.. Enum.GetValues<Account>().Select(StatementCsv.NameOf)];

    public static void MapStatements(this IEndpointRouteBuilder routes)
    {
        var settlement = routes
            .MapGroup("")
            .WithTags("Settlement")
            .WithParameter(
                "format",
                "`csv` gives all the entries at once, as does `Accept: text/csv`. Default `json`.",
                "json",
                "csv"
            );
        settlement
            .MapGet("/statements", GetStatement)
            .WithSummary("Read a statement")
            .AllowAggregators()
            .WithDescription(
                "One entry for each aggregator in each market's clearing, and in each settlement run that changed its money. An amount is positive for who receives it."
            )
            .Produces<Statement>(StatusCodes.Status200OK, MediaTypeNames.Application.Json, MediaTypeNames.Text.Csv)
            .WithParameter("aggregator", "Only this aggregator's entries. Default: all that the caller may see.")
            .WithParameter("prosumer", "Only this prosumer's part of each entry.")
            .WithParameter("account", "The operator may read the other accounts too. Default `aggregator`.", Accounts)
            .WithPeriod();
        settlement
            .MapGet("/markets/{market}/ledger", GetLedger)
            .WithSummary("Read a cleared market's entries")
            .MayConflict()
            .WithDescription("They sum to exactly zero.")
            .Produces<Statement>(StatusCodes.Status200OK, MediaTypeNames.Application.Json, MediaTypeNames.Text.Csv);
    }

    private static async Task<IResult> GetStatement(
        string? aggregator,
        string? prosumer,
        string? account,
        [AsParameters] Period period,
        string? format,
        [AsParameters] PageQuery page,
        HttpRequest request,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var kind = Array.IndexOf(Accounts, account ?? Accounts[0]) is var index and >= 0
            ? Enum.GetValues<Account>()[index]
            : throw Refuse.Invalid("?account", $"The accounts are: {string.Join(", ", Accounts)}.");
        if (kind != Account.Aggregator && !caller.IsOperator)
            throw Refuse.With(
                StatusCodes.Status403Forbidden,
                $"Only the operator's key may read the {account} account."
            );

        var entries = period.Of(caller.Own(db.Set<EntryRow>())).Where(entry => entry.Account == kind);
        if (Ids.Checked(aggregator, "?aggregator") is { } id)
        {
            if (kind != Account.Aggregator)
                throw Refuse.Invalid("?aggregator", $"The {account} account is no aggregator's.");
            if (!caller.MaySee(id) || !await db.Set<AggregatorRow>().AnyAsync(row => row.Id == id, ct))
                throw Refuse.NotFound($"aggregator '{id}'");
            entries = entries.Where(entry => entry.AggregatorId == id);
        }

        if (Ids.Checked(prosumer, "?prosumer") is not null && kind != Account.Aggregator)
            throw Refuse.Invalid("?prosumer", $"The {account} account has no prosumers.");

        IEntries shown = prosumer is null
            ? new WholeEntries(entries)
            : await ProsumerEntries.OfAsync(prosumer, entries, period, caller, db, ct);
        return await AnswerAsync(shown, "statement.csv", format, page, request, ct);
    }

    private static async Task<IResult> GetLedger(
        string market,
        string? format,
        [AsParameters] PageQuery page,
        HttpRequest request,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        if (await db.MarketAsync(market, caller, ct) is { State: not MarketState.Cleared } unsettled)
            throw unsettled.Conflict("it has no ledger entries");
        return await AnswerAsync(
            new WholeEntries(db.Set<EntryRow>().Where(entry => entry.MarketId == market)),
            "ledger.csv",
            format,
            page,
            request,
            ct
        );
    }

    private static async Task<IResult> AnswerAsync(
        IEntries entries,
        string fileName,
        string? format,
        PageQuery page,
        HttpRequest request,
        CancellationToken ct
    )
    {
        if (request.WantsCsv(format, page))
            return await StatementCsv.AnswerAsync(entries, fileName, ct);

        var found = await page.TakeAsync((last, count) => entries.AfterAsync(last, count, ct), entry => entry.SortKey);

        // Summing on every page would make reading a list quadratic. A lone page sums its own rows, so the two always agree.
        var totals =
            !string.IsNullOrEmpty(page.Cursor) ? null
            : found.Next is null ? [.. found.Items.GroupBy(entry => entry.Currency).Select(Sums.Of)]
            : await entries.SumsAsync(ct);
        return TypedResults.Ok(
            new Statement(
                found.Items.Select(entry => entry.ToDocument()),
                totals?.OrderBy(sums => sums.Currency, StringComparer.Ordinal).Select(sums => sums.ToDocument()),
                found.Next
            )
        );
    }
}
