using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Api.Ledger;

internal static class Posting
{
    /// <summary>A market that the ledger cannot take fails with the reason.</summary>
    public static Outcome UnlessTooLargeToPost(this Outcome outcome) =>
        Journal.Refusal(outcome.Result) is not { } reason ? outcome : outcome.AsFailed(reason);

    /// <summary>Envelopes stand, and nothing is traded.</summary>
    public static Outcome AsFailed(this Outcome outcome, string reason) =>
        outcome with
        {
            Result = new MarketResult
            {
                Status = ResultStatus.Failed,
                Failure = reason,
                Solver = outcome.Result.Solver,
                Warnings = outcome.Result.Warnings,
            },
            Allocations = [.. FallbackAllocations(outcome)],
        };

    /// <summary>Adds a cleared market's entries to the transaction that publishes it.</summary>
    public static Task PostAsync(
        this MarketDb db,
        MarketRow market,
        MarketCase marketCase,
        IReadOnlyList<Entrant> entrants,
        MarketResult result,
        DateTimeOffset now,
        CancellationToken ct
    )
    {
        var aggregators = entrants.ToDictionary(entrant => entrant.Prosumer, entrant => entrant.Aggregator);
        var entries = Journal.Of(result, marketCase.Rules.Mechanism, prosumer => aggregators[prosumer]);
        var terms = market.ReadTerms();
        return db.AddRangeAsync(entries.Select(entry => EntryRow.Of(market.Id, terms, run: 0, entry, now)), ct);
    }

    // The AC check covers the envelopes that a result shows. Under locational pricing it shows no allocated ones, so
    // there the envelopes around the schedule are the only ones known to be safe.
    private static IEnumerable<Allocation> FallbackAllocations(Outcome outcome)
    {
        var passedAc = outcome.Result is { AcSafety: not null, Prosumers: { } prosumers }
            ? prosumers.ToDictionary(
                prosumer => prosumer.Id,
                prosumer => prosumer.AllocatedEnvelope ?? prosumer.Envelope
            )
            : null;
        return outcome.Allocations.Select(allocation =>
            allocation with
            {
                AllocatedEnvelope = passedAc?[allocation.Prosumer] ?? allocation.AllocatedEnvelope,
                Position = allocation.Position with { Traded = null, TradedKvar = null },
            }
        );
    }
}
