using System.ComponentModel.DataAnnotations.Schema;
using System.Security.Cryptography;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Results;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Publications;

/// <summary>What one clearing found, apart from each prosumer's part. It changes only when its market is archived; a query loads only the column it needs.</summary>
[Table("results")]
internal sealed class ResultRow
{
    public required string MarketId { get; init; }

    public required int Attempt { get; init; }

    public required DateTimeOffset PublishedAt { get; init; }

    /// <summary>A <see cref="ClearingReport"/>.</summary>
    public required byte[] Report { get; init; }

    public required byte[]? Audit { get; init; }

    /// <summary>The <see cref="MarketResult"/> without its prosumers.</summary>
    public required byte[] Summary { get; init; }

    /// <summary>The whole <see cref="AcReport"/>; the summary has it without the nodes.</summary>
    public required byte[]? Ac { get; init; }

    /// <summary>The limit book, from which anyone's shares and trades are derived.</summary>
    public required byte[]? Book { get; init; }

    /// <summary>The case that was cleared, as gzip.</summary>
    public required byte[] CaseGzip { get; init; }

    /// <summary>Once its market is archived, the <see cref="Core.Settlement.BindingPart"/> without its prosumers. The other documents are then brief or empty.</summary>
    public byte[]? Binding { get; init; }

    public static ResultRow Of(
        MarketRow market,
        MarketCase marketCase,
        Outcome outcome,
        Absentees absentees,
        IReadOnlyList<string> warnings,
        DateTimeOffset now
    )
    {
        var caseGzip = Stored.WriteGzip(marketCase);
        using var served = Stored.OpenGzip(caseGzip);
        var result = outcome.Result with { CaseHash = HashOf(served) };
        var traded =
            marketCase.Rules.Mechanism == Mechanism.LimitTrading && result.Prosumers is [_, ..]
                ? result.LimitPrices?.Select(price => price.Constraint).ToList()
                : null;
        return new ResultRow
        {
            MarketId = market.Id,
            Attempt = market.Attempt,
            PublishedAt = now,
            Report = Stored.Write(
                new ClearingReport(
                    absentees.All,
                    outcome.UnsafeIntervals,
                    [.. warnings, .. result.Warnings],
                    outcome.Book is not null,
                    traded,
                    result.Diagnosis,
                    result.Failure
                )
            ),
            Audit = result.Audit is null ? null : Stored.Write(result.Audit),
            Summary = Stored.Write(result.PricesOnly()),
            Ac = result.Ac is null ? null : Stored.Write(result.Ac),
            Book = outcome.Book is null ? null : StoredBook.Write(outcome.Book),
            CaseGzip = caseGzip,
        };
    }

    public static string HashOf(Stream caseJson) => Convert.ToHexStringLower(SHA256.HashData(caseJson));

    internal sealed class Mapping : IEntityTypeConfiguration<ResultRow>
    {
        public void Configure(EntityTypeBuilder<ResultRow> builder)
        {
            builder.HasKey(result => new { result.MarketId, result.Attempt });
            foreach (
                var document in new[]
                {
                    nameof(Report),
                    nameof(Audit),
                    nameof(Summary),
                    nameof(Ac),
                    nameof(Book),
                    nameof(Binding),
                }
            )
                builder.Property(document).IsPacked();
            builder
                .HasOne<MarketRow>()
                .WithMany()
                .HasForeignKey(result => result.MarketId)
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}

/// <summary>The small facts of a clearing that other answers need.</summary>
/// <param name="TradedConstraints">Under limit trading, those that a prosumer's result lists.</param>
internal sealed record ClearingReport(
    IReadOnlyList<Absentee> Missing,
    IReadOnlyList<int> UnsafeIntervals,
    IReadOnlyList<string> Warnings,
    bool HasBook,
    IReadOnlyList<string>? TradedConstraints = null,
    IReadOnlyList<Cause>? Diagnosis = null,
    string? Failure = null
);

internal static class ResultQueries
{
    public static IQueryable<ResultRow> ResultOf(this MarketDb db, MarketRow market) =>
        db.Set<ResultRow>().Where(row => row.MarketId == market.Id && row.Attempt == market.Attempt);

    public static IQueryable<ProsumerResultRow> ProsumerResultsOf(this MarketDb db, MarketRow market, Caller caller) =>
        caller
            .Own(db.Set<ProsumerResultRow>())
            .Where(row => row.MarketId == market.Id && row.Attempt == market.Attempt);
}
