using System.Security.Cryptography;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Hosting;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Publications;

/// <summary>
/// Under equalKw bids play no part in the allocation, so it can be read before the gate. Readers who come together share one look at
/// what it depends on, and it is computed again only when that has changed, which takes a change by the operator.
/// </summary>
internal sealed class EarlyAllocations
{
    // One that the cache refused would be computed for every reader.
    private const long MostCountedBytes = 32 << 20;

    private readonly IServiceScopeFactory scopes;
    private readonly DocumentCache cache;
    private readonly ServiceSettings settings;
    private readonly CancellationToken stopping;
    private readonly Batcher<MarketRow, Task<EarlyAllocation>>[] partitions;

    public EarlyAllocations(
        IServiceScopeFactory scopes,
        DocumentCache cache,
        ServiceSettings settings,
        IHostApplicationLifetime lifetime
    )
    {
        (this.scopes, this.cache, this.settings, stopping) = (scopes, cache, settings, lifetime.ApplicationStopping);
        partitions =
        [
            .. Enumerable
                .Range(0, settings.Studies.Concurrency)
                .Select(_ => new Batcher<MarketRow, Task<EarlyAllocation>>(
                    AnswerAsync,
                    largestBatch: 10_000,
                    paceMs: 50
                )),
        ];
    }

    public static bool AreOfferedBy(MarketRow market) =>
        market.State is MarketState.Open or MarketState.Clearing
        && market.ReadTerms().Rules.EnvelopePolicy == EnvelopePolicy.EqualKw;

    public async Task<EarlyAllocation> OfAsync(MarketRow market, CancellationToken ct)
    {
        var partition = partitions[(uint)market.Id.GetHashCode(StringComparison.Ordinal) % partitions.Length];
        return await await partition.AskAsync(market).WaitAsync(ct);
    }

    private async Task<IReadOnlyList<Task<EarlyAllocation>>> AnswerAsync(IReadOnlyList<MarketRow> asked)
    {
        Dictionary<string, Task<EarlyAllocation>> answers = [];
        foreach (var market in asked.Reverse().DistinctBy(market => market.Id))
            await ((Task)(answers[market.Id] = FindAsync(market))).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing
            );
        return [.. asked.Select(market => answers[market.Id])];
    }

    private async Task<EarlyAllocation> FindAsync(MarketRow market)
    {
        await using var scope = scopes.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<MarketDb>();
        var network = await db.NetworkAsync(cache, market, stopping);
        var background = await db.BackgroundAsync(market.Id, stopping);
        var bidders = await BidsApi
            .Standing(market.Id, Caller.Operator, db)
            .Select(BidRow.RegistrationColumns)
            .ToListAsync(stopping);

        // All the registered are read, and not only the absent: a bid that came or went meanwhile would hide its prosumer from both lists.
        var registered = await db.Set<ProsumerRow>()
            .Where(row => row.FeederId == market.FeederId)
            .ToListAsync(stopping);
        var terms = market.ReadTerms();
        List<ProsumerRow> prosumers =
        [
            .. bidders
                .Select(row => row with { FeederId = market.FeederId })
                .UnionBy(new Absentees(registered, terms.Rules, network).Fitting, row => row.Id)
                .OrderBy(row => row.Id, StringComparer.Ordinal),
        ];
        var basis = (
            market.FeederId,
            market.FeederVersion,
            Digest(market.Terms),
            Digest(background),
            Digest(Stored.Write(prosumers))
        );
        return await cache.GetAsync(basis, async () =>
            (
                await Computation.RunAsync(() => Allocate(network, terms, background, prosumers), stopping),
                Math.Min(MostCountedBytes, 1 + prosumers.Count * (200L + 16L * terms.Horizon.Intervals))
            )
        );

        static string Digest(byte[] document) => Convert.ToHexString(SHA256.HashData(document));
    }

    private EarlyAllocation Allocate(Network network, MarketTerms terms, byte[] background, List<ProsumerRow> prosumers)
    {
        var query = new EnvelopeQuery
        {
            Feeder = network.Feeder,
            Horizon = terms.Horizon,
            Background = Stored.Read<List<BackgroundLoad>>(background),
            Prosumers =
            [
                .. prosumers
                    .Select(row => row.On(network))
                    .Select(p => new Connection(p.Id, p.Node, p.MaxExportKw!.Value, p.MaxImportKw)
                    {
                        Phases = p.Phases,
                        Delta = p.Delta,
                        MaxKva = p.MaxKva,
                    }),
            ],
            Policies = [EnvelopePolicy.EqualKw],
            AcSafe = terms.Rules.AcSafe,
            AcTight = terms.Rules.AcTight,
        };
        var faults = new Faults();
        var allocation = EnvelopeStudy
            .Run(query, settings.Limits, settings.DefaultEngine(), faults, stopping)
            ?.Policies[0]
            ?? throw Refuse.Conflict($"The envelopes cannot be allocated before the gate. {faults.Listed[0].Message}");
        return new([.. prosumers.Zip(allocation.Prosumers!, (row, allocated) => (
                    row.AggregatorId,
                    new ProsumerEnvelope
                    {
                        Prosumer = allocated.Id,
                        Envelope = allocated.Envelope,
                        AllocatedEnvelope = allocated.Envelope,
                        Provisional = true,
                        UnsafeIntervals = allocation.UnsafeIntervals.Count > 0 ? allocation.UnsafeIntervals : null,
                    }
                ))]);
    }
}

/// <param name="envelopes">In the ordinal order of the prosumers' ids.</param>
internal sealed class EarlyAllocation(List<(string Owner, ProsumerEnvelope Envelope)> envelopes)
{
    public IEnumerable<ProsumerEnvelope> For(Caller caller) =>
        envelopes.Where(each => caller.MaySee(each.Owner)).Select(each => each.Envelope);
}
