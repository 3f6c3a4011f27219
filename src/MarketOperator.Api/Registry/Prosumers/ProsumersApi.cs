using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Prosumers;

internal static class ProsumersApi
{
    public static void MapProsumers(this IEndpointRouteBuilder routes)
    {
        var prosumers = routes.MapGroup("/prosumers").WithTags("Prosumers");
        prosumers
            .MapPut("/{prosumer}", PutProsumer)
            .WithSummary("Register or change a prosumer")
            .WithDescription(
                "A bid that was already taken keeps the registration it was taken with. Both limits are needed while the feeder has a market or template under `equalKw`."
            );
        prosumers.MapGet("/{prosumer}", GetProsumer).WithSummary("Read a prosumer").AllowAggregators();
        prosumers.MapGet("", ListProsumers).WithSummary("List the prosumers").AllowAggregators();
    }

    private static async Task<Results<Created<RegisteredProsumer>, Ok<RegisteredProsumer>>> PutProsumer(
        string prosumer,
        Body<ProsumerRegistration> body,
        MarketDb db,
        DocumentCache cache,
        IEqualKwMarkets equalKw,
        TimeProvider clock,
        CancellationToken ct
    )
    {
        var row = ProsumerRow.Of(prosumer, body.Document);
        await using var change = await db.ChangeAsync($"prosumer/{prosumer}", ct);
        await RequireValidAsync(row, db, cache, equalKw, ct);
        var before = await db.Set<ProsumerRow>().SingleOrDefaultAsync(other => other.Id == prosumer, ct);
        var isNew = before is null;
        if (before is not null && (before.AggregatorId, before.FeederId) != (row.AggregatorId, row.FeederId))
            db.Add(new MoveRow(prosumer, before.AggregatorId, before.FeederId, Stored.Instant(clock.GetUtcNow())));
        db.Entry(row).State = isNew ? EntityState.Added : EntityState.Modified;
        await change.CommitAsync(ct);
        return Answer.Stored(row.ToDocument(), isNew);
    }

    private static async Task RequireValidAsync(
        ProsumerRow row,
        MarketDb db,
        DocumentCache cache,
        IEqualKwMarkets equalKw,
        CancellationToken ct
    )
    {
        var (_, aggregator, feeder, node, maxExportKw, maxImportKw) = row;
        var faults = new Faults();
        if (
            Ids.Check(aggregator, "$.aggregator", faults)
            && !await db.Set<AggregatorRow>().AnyAsync(other => other.Id == aggregator, ct)
        )
            faults.Add("$.aggregator", $"There is no aggregator '{aggregator}'.");
        if (Ids.Check(feeder, "$.feeder", new Faults()))
            await db.AlsoShareLockAsync(FeederQueries.LockOf(feeder), ct);
        var version = await db.ReferencedFeederVersionAsync(feeder, faults, ct);
        if (Ids.Check(node, "$.node", faults) && version is not null)
        {
            var network = await db.NetworkAsync(cache, feeder, version.Value, ct);
            if (!network.Contains(node))
                faults.Add("$.node", $"The feeder '{feeder}' has no node '{node}'.");
            CaseRules.CheckPhases(network, node, row.Phases, row.Delta, "$", faults);
        }

        CaseRules.CheckConnection(maxExportKw, maxImportKw, "$", faults);
        CaseRules.CheckMaxKva(row.MaxKva, "$", faults);
        if (row.Nmi is not null && Ids.Check(row.Nmi, "$.nmi", faults))
        {
            await db.AlsoLockAsync($"meter/{row.MeterKey}", ct);
            if (
                await db.Set<ProsumerRow>()
                    .FirstOrDefaultAsync(other => other.MeterKey == row.MeterKey && other.Id != row.Id, ct) is
                { } holder
            )
                faults.Add(
                    "$.nmi",
                    $"The meter '{row.Nmi}' is registered for '{holder.Id}'. Its readings can count for one prosumer only."
                );
        }

        if (
            version is not null
            && (maxExportKw is null || maxImportKw is null)
            && await equalKw.FindAsync(feeder, ct) is { } asking
        )
        {
            var message = $"This field is required, since {asking} on this feeder has the envelope policy equalKw.";
            if (maxExportKw is null)
                faults.Add("$.maxExportKw", message);
            if (maxImportKw is null)
                faults.Add("$.maxImportKw", message);
        }

        Refuse.IfAny(faults);
    }

    private static async Task<RegisteredProsumer> GetProsumer(
        string prosumer,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    ) => (await db.ProsumerAsync(prosumer, caller, ct)).ToDocument();

    private static async Task<Page<RegisteredProsumer>> ListProsumers(
        string? feeder,
        [AsParameters] PageQuery page,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    )
    {
        var rows = caller.Own(db.Set<ProsumerRow>());
        if (Ids.Checked(feeder, "?feeder") is not null)
            rows = rows.Where(row => row.FeederId == feeder);
        return (await page.TakeAsync(page.After(rows, nameof(ProsumerRow.Id)), row => row.Id, ct)).Select(row =>
            row.ToDocument()
        );
    }
}
