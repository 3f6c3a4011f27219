using MarketOperator.Api.Hosting;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Publications;

/// <summary>Finds a result's alerts. At a start it does so for the results of an earlier release, the latest first.</summary>
internal sealed class Alerting(IServiceScopeFactory scopes, ILogger<Alerting> logger)
    : PollingService(TimeSpan.FromSeconds(2), logger)
{
    private const int BatchSize = 20;

    private bool isDone;

    public static Alerts Of(MarketResult summary, ClearingReport report, Rules rules) =>
        If(summary.Status != ResultStatus.Cleared, Alerts.NotCleared)
        | If(
            summary.Ac is { } ac
                && (
                    !ac.Converged
                    || ac.WorstViolationPu >= AcReport.NoticeablePu
                    || ac.WorstOverloadKva >= AcReport.NoticeableKva
                ),
            Alerts.BrokenUnderAc
        )
        | If(
            report.UnsafeIntervals.Count > 0
                && (summary.Status != ResultStatus.Cleared || rules.EnvelopePolicy == EnvelopePolicy.EqualKw),
            Alerts.UnsafeIntervals
        )
        | If(
            summary.Warnings.Any(warning => warning.Contains("shortfallKw", StringComparison.Ordinal)),
            Alerts.Shortfalls
        )
        | If(report.Missing.Count > 0, Alerts.MissingBids);

    public static Alerts If(bool holds, Alerts alert) => holds ? alert : Alerts.None;

    protected override async Task StepAsync(CancellationToken ct)
    {
        while (!isDone)
        {
            await using var scope = scopes.CreateAsyncScope();
            var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
            var lacking = db.Set<MarketRow>()
                .Where(market =>
                    market.Alerts == null
                    && (
                        market.State == MarketState.Cleared
                        || market.State == MarketState.Infeasible
                        || market.State == MarketState.Failed
                    )
                );
            var markets = await lacking.OrderByDescending(market => market.DueAt).Take(BatchSize).ToListAsync(ct);
            foreach (var market in markets)
            {
                var stored = await db.ResultOf(market).Select(row => new { row.Summary, row.Report }).SingleAsync(ct);
                var alerts = Of(
                    Stored.Read<MarketResult>(stored.Summary),
                    Stored.Read<ClearingReport>(stored.Report),
                    market.ReadTerms().Rules
                );
                await using var change = await db.ChangeMarketAsync(market.Id, ct);
                await lacking
                    .Where(same => same.Id == market.Id && same.Attempt == market.Attempt)
                    .ExecuteUpdateAsync(set => set.SetProperty(same => same.Alerts, alerts), ct);
                await change.CommitAsync(ct);
            }

            isDone = markets.Count < BatchSize;
        }
    }
}
