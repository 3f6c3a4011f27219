using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Networks;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Markets;

internal sealed record Absentee(string Prosumer, string Aggregator);

/// <summary>The registered prosumers without a bid in a market, and what its rules make of them.</summary>
internal sealed class Absentees(List<ProsumerRow> rows, Rules rules, Network network)
{
    public List<Absentee> All => rows.ConvertAll(row => new Absentee(row.Id, row.AggregatorId));

    /// <summary>Those that can enter the case. One that cannot must not spoil it for the others.</summary>
    public List<ProsumerRow> Fitting => field ??= rows.FindAll(row => Misfit(row) is null);

    public List<ProsumerRow> Reserved => rules.Absent == Absence.Reserve ? Fitting : [];

    /// <summary>For the operator. They are no part of the result, which depends on the case alone.</summary>
    public IReadOnlyList<string> Warnings
    {
        get
        {
            const string Unseen = "The envelopes do not allow for what they import or export.";
            if (rules.Absent == Absence.Reserve)
            {
                var misfits = rows.Except(Fitting).ToList();
                return misfits.Count == 0
                    ? []
                    : [$"No room can be reserved for these prosumers: {Names(misfits)}. {Misfit(misfits[0])} {Unseen}"];
            }

            return rows.Count == 0
                ? []
                :
                [
                    $"These registered prosumers have no bid, and so no place in the market's physics: {Names(rows)}. {Unseen} The rule absent: reserve, which is part of preset: field, keeps room for them.",
                ];
        }
    }

    public static async Task<Absentees> OfAsync(
        MarketRow market,
        MarketDb db,
        DocumentCache cache,
        CancellationToken ct
    ) =>
        new(
            await db.Absentees(market, Caller.Operator).ToListAsync(ct),
            market.ReadTerms().Rules,
            await db.NetworkAsync(cache, market, ct)
        );

    private static string Names(List<ProsumerRow> prosumers) => ImportWarnings.Some(prosumers.Select(row => row.Id));

    // A replica of an earlier release does not know to ask for both limits.
    private string? Misfit(ProsumerRow row) =>
        row.MaxExportKw is null || row.MaxImportKw is null
            ? $"'{row.Id}' lacks maxExportKw or maxImportKw."
            : row.MisfitOn(network);
}
