using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Api.Trail;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Bids;

/// <summary>One request's bids, checked against the market as it was then. They lack only their versions and times.</summary>
/// <param name="BeforeReplacing">Gets the prosumer and the version that each bid replaces, if the caller can see one, and may refuse.</param>
internal sealed record Submission(
    MarketRow Seen,
    IReadOnlyList<BidRow> Bids,
    OfferCheck Check,
    Caller Caller,
    Author? Author,
    Action<string, int?> BeforeReplacing
);

/// <summary>
/// Stores checked bids under their market's lock. Small submissions that arrive together share a transaction, and so the
/// wait for the lock and the disk; each is still taken or refused on its own, and answered only after the commit.
/// </summary>
internal sealed class BidWriter
{
    private const int Partitions = 16;
    private const int MostBidsToShare = 20;

    private readonly IServiceScopeFactory scopes;
    private readonly TimeProvider clock;
    private readonly Batcher<Submission, Task<List<BidRow>>>[] partitions;

    public BidWriter(IServiceScopeFactory scopes, TimeProvider clock)
    {
        (this.scopes, this.clock) = (scopes, clock);
        partitions =
        [
            .. Enumerable
                .Range(0, Partitions)
                .Select(_ => new Batcher<Submission, Task<List<BidRow>>>(
                    StoreBatchAsync,
                    largestBatch: 200,
                    paceMs: 20
                )),
        ];
    }

    /// <returns>The version that now stands for each bid. Repeating a bid makes no new one.</returns>
    public async Task<List<BidRow>> SubmitAsync(Submission submission, CancellationToken ct)
    {
        var partition = partitions[(uint)submission.Seen.Id.GetHashCode(StringComparison.Ordinal) % Partitions];
        var answer =
            submission.Bids.Count > MostBidsToShare
                ? (await StoreAsync([submission], ct))[0]
                : await partition.AskAsync(submission);
        return await answer;
    }

    private async Task<IReadOnlyList<Task<List<BidRow>>>> StoreBatchAsync(IReadOnlyList<Submission> waiting)
    {
        var answers = new Task<List<BidRow>>[waiting.Count];
        await Task.WhenAll(
            waiting
                .Index()
                .GroupBy(entry => entry.Item.Seen.Id)
                .Select(async ofMarket =>
                {
                    var storing = StoreAsync([.. ofMarket.Select(entry => entry.Item)], CancellationToken.None);
                    await ((Task)storing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    foreach (var (k, entry) in ofMarket.Index())
                        answers[entry.Index] = storing.IsCompletedSuccessfully ? storing.Result[k] : Failure(storing);
                })
        );
        return answers;

        static Task<List<BidRow>> Failure(Task storing) =>
            Task.FromException<List<BidRow>>(storing.Exception?.InnerException ?? new TimeoutException());
    }

    private async Task<List<Task<List<BidRow>>>> StoreAsync(IReadOnlyList<Submission> submissions, CancellationToken ct)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var marketId = submissions[0].Seen.Id;
        string[] ids =
        [
            .. submissions.SelectMany(submission => submission.Bids).Select(bid => bid.ProsumerId).Distinct(),
        ];

        await using var change = await db.ChangeMarketAsync(marketId, ct);
        var market = await db.LockedMarketAsync(marketId, Caller.Operator, ct);
        var registered = await db.Set<ProsumerRow>()
            .Where(row => EF.Parameter(ids).Contains(row.Id))
            .ToDictionaryAsync(row => row.Id, ct);
        var stored = await db.Set<BidRow>()
            .Where(bid => bid.MarketId == marketId && bid.IsLatest && EF.Parameter(ids).Contains(bid.ProsumerId))
            .ToDictionaryAsync(bid => bid.ProsumerId, ct);
        var book = new BidBook(market, registered, stored, Stored.Instant(clock.GetUtcNow()));
        List<Task<List<BidRow>>> answers = [];
        List<(Author Author, List<BidRow> Added)> authored = [];
        foreach (var submission in submissions)
        {
            try
            {
                var (standing, added) = book.Enter(submission);
                answers.Add(Task.FromResult(standing));
                if (submission.Author is { } author && added.Count > 0)
                    authored.Add((author, added));
            }
            catch (RefusalException refusal)
            {
                answers.Add(Task.FromException<List<BidRow>>(refusal));
            }
        }

        await db.SupersedeAsync(market, book.Replaced, book.Added, ct);
        foreach (var (author, added) in authored)
            db.Record(author, [.. added.Select(db.Entry)]);
        await change.CommitAsync(ct);
        return answers;
    }
}
