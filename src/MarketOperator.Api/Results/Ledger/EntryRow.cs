using System.ComponentModel.DataAnnotations.Schema;
using System.Globalization;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Ledger;

/// <summary>One account's entry for a market's clearing, or for one of its settlement runs. The key refuses a second posting, and triggers refuse any change.</summary>
[Table("ledger_entries")]
internal sealed record EntryRow : IOwned
{
    public required string MarketId { get; init; }

    /// <summary>0 for the clearing.</summary>
    public int Run { get; init; }

    public required Account Account { get; init; }

    /// <summary>Empty, which no id is, for the accounts that are not an aggregator's.</summary>
    public required string AggregatorId { get; init; }

    /// <summary>Unique, and in the order of statements: by the horizon's start, then by market, run and account.</summary>
    public required string SortKey { get; init; }

    /// <summary>In UTC.</summary>
    public required DateTimeOffset HorizonStart { get; init; }

    public required int HorizonOffsetMinutes { get; init; }

    /// <summary>The day on which the horizon starts, at its own offset.</summary>
    public required DateOnly HorizonDate { get; init; }

    public required string Currency { get; init; }

    public required int Prosumers { get; init; }

    public required decimal Energy { get; init; }

    public required decimal Limits { get; init; }

    public decimal Reactive { get; init; }

    public decimal Imbalance { get; init; }

    public decimal Breach { get; init; }

    public required decimal Amount { get; init; }

    public required DateTimeOffset PostedAt { get; init; }

    /// <summary>Set where it is narrowed to one prosumer for a statement.</summary>
    [NotMapped]
    public string? Prosumer { get; init; }

    public static EntryRow Of(string market, MarketTerms terms, int run, JournalEntry entry, DateTimeOffset now)
    {
        var start = terms.Horizon.Start;
        return new EntryRow
        {
            MarketId = market,
            Account = entry.Account,
            AggregatorId = entry.Aggregator ?? "",
            Run = run,
            SortKey =
                $"{SortKeyAt(start)}/{market}/{(run == 0 ? "" : $"r{run:D6}/")}{entry.Account:D}/{entry.Aggregator}",
            HorizonStart = Stored.Instant(start),
            HorizonOffsetMinutes = start.TotalOffsetMinutes,
            HorizonDate = DateOnly.FromDateTime(start.DateTime),
            Currency = terms.Rules.Currency.ToUpperInvariant(),
            Prosumers = entry.Prosumers,
            Energy = entry.Energy,
            Limits = entry.Limits,
            Reactive = entry.Reactive,
            Imbalance = entry.Imbalance,
            Breach = entry.Breach,
            Amount = entry.Amount,
            PostedAt = Stored.Instant(now),
        };
    }

    /// <summary>Sorts just before the entries of the markets that start at this instant.</summary>
    public static string SortKeyAt(DateTimeOffset instant) =>
        instant.UtcTicks.ToString("D19", CultureInfo.InvariantCulture);

    public DateTimeOffset LocalStart() => HorizonStart.ToOffset(TimeSpan.FromMinutes(HorizonOffsetMinutes));

    public LedgerEntry ToDocument() =>
        new(
            MarketId,
            LocalStart(),
            Account,
            Currency,
            Prosumers,
            Money.Format(Energy),
            Money.Format(Limits),
            Money.Format(Amount),
            PostedAt,
            AggregatorId.Length > 0 ? AggregatorId : null
        )
        {
            Reactive = Money.Format(Reactive),
            Imbalance = Money.Format(Imbalance),
            Breach = Money.Format(Breach),
            Run = Run,
            Prosumer = Prosumer,
        };

    internal sealed class Mapping : IEntityTypeConfiguration<EntryRow>
    {
        public void Configure(EntityTypeBuilder<EntryRow> builder)
        {
            builder.HasKey(entry => new
            {
                entry.MarketId,
                entry.Account,
                entry.AggregatorId,
                entry.Run,
            });
            builder.Property(entry => entry.Account).HasConversion<string>();
            foreach (
                var money in new[]
                {
                    nameof(Energy),
                    nameof(Limits),
                    nameof(Reactive),
                    nameof(Imbalance),
                    nameof(Breach),
                    nameof(Amount),
                }
            )
                builder.Property(money).HasPrecision(28, Money.Places);
            builder.HasIndex(entry => new { entry.AggregatorId, entry.SortKey });
            builder.HasIndex(entry => new { entry.Account, entry.SortKey });
            builder
                .HasOne<MarketRow>()
                .WithMany()
                .HasForeignKey(entry => entry.MarketId)
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}
