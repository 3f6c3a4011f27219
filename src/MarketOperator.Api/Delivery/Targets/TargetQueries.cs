using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Webhooks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Targets;

internal static class TargetQueries
{
    public static IQueryable<TargetRow> TargetNamed(this MarketDb db, string id) =>
        db.Set<TargetRow>().Where(row => row.Owner == WebhookRow.Targets && row.Id == id);

    public static async Task<T> OneAsync<T>(this IQueryable<T> found, string id, CancellationToken ct) =>
        await found.SingleOrDefaultAsync(ct) ?? throw Refuse.NotFound($"target '{id}'");

    public static List<TargetFinding> Read(byte[]? findings) =>
        findings is null ? [] : Stored.Read<List<TargetFinding>>(findings);

    public static IQueryable<Target> Documents(this IQueryable<TargetRow> rows, MarketDb db) =>
        rows.Select(row => new Target(
            row.Id,
            row.Kind,
            row.FeederId,
            row.Webhook.Url,
            row.DefaultHours,
            row.LastError != null ? TargetState.Failing
                : row.IsRequested
                || db.Set<DeliveryRow>()
                    .Any(each => each.Owner == row.Owner && each.WebhookId == row.Id && each.DueAt != null)
                    ? TargetState.Pending
                : TargetState.Current,
            row.FindingCount
        )
        {
            Primacy = row.Primacy,
            FsaId = row.FsaId,
            Version = row.Version,
            TokenUrl = row.TokenUrl,
            PushedAt = row.PushedAt,
            HeldUntil = row.HeldUntil,
            LastAttemptAt = row.LastAttemptAt,
            LastError = row.LastError,
        });
}
