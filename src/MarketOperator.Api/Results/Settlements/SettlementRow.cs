using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Settlement;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Settlements;

/// <summary>One settlement run, apart from its <see cref="LinesRow"/>s. It never changes.</summary>
/// <param name="Document">A <see cref="RunSummary"/>.</param>
[Table("settlements")]
internal sealed record SettlementRow(string MarketId, int Run, DateTimeOffset SettledAt, byte[] Document)
{
    public RunSummary Read() => Stored.Read<RunSummary>(Document);

    internal sealed class Mapping : IEntityTypeConfiguration<SettlementRow>
    {
        public void Configure(EntityTypeBuilder<SettlementRow> builder)
        {
            builder.HasKey(row => new { row.MarketId, row.Run });
            builder.Property(row => row.Document).IsPacked();
            builder.HasOne<MarketRow>().WithMany().HasForeignKey(row => row.MarketId).OnDelete(DeleteBehavior.Restrict);
        }
    }
}

/// <summary>That a market which settles itself may have something new to settle. Each reason has a row, so none is lost to a race.</summary>
[Table("settlements_due")]
internal sealed record SettlementDueRow(string MarketId)
{
    public long Id { get; init; }

    internal sealed class Mapping : IEntityTypeConfiguration<SettlementDueRow>
    {
        public void Configure(EntityTypeBuilder<SettlementDueRow> builder) => builder.HasKey(row => row.Id);
    }
}

internal sealed record RunSummary(double[] ImbalancePrice, double BalancingIncome, MeteredGrid Grid);

/// <summary>One prosumer in one run.</summary>
/// <param name="Voltage">At its connection. For the operator only.</param>
internal sealed record SettlementLine(SettledProsumer Prosumer, Posted Posted, VoltageRange? Voltage = null);

/// <summary>A run with the lines that a caller may see.</summary>
internal sealed record StoredRun(SettlementRow Row, List<SettlementLine> Lines)
{
    public static async Task<StoredRun> ReadAsync(
        string market,
        int run,
        Caller caller,
        MarketDb db,
        CancellationToken ct
    ) =>
        new(
            await db.Set<SettlementRow>().SingleOrDefaultAsync(row => row.MarketId == market && row.Run == run, ct)
                ?? throw Refuse.NotFound($"run {run} of the market '{market}'"),
            [
                .. (await db.LinesOf(market, run, caller).ToListAsync(ct))
                    .SelectMany(row => row.Read<SettlementLine>())
                    .OrderBy(line => line.Prosumer.Id, StringComparer.Ordinal),
            ]
        );

    public MeterSettlement ToMoney()
    {
        var summary = Row.Read();
        return new(summary.ImbalancePrice, summary.BalancingIncome, Lines.ConvertAll(line => line.Prosumer));
    }

    public SettlementView ToDocument(MarketRow market, Caller caller)
    {
        var (terms, summary) = (market.ReadTerms(), Row.Read());
        return new(
            market.Id,
            Row.Run,
            Row.SettledAt,
            terms.Horizon.Binding(),
            terms.Rules.Currency,
            summary.ImbalancePrice,
            Lines.ConvertAll(line => line.Prosumer)
        )
        {
            BalancingIncome = caller.IsOperator ? summary.BalancingIncome : null,
            Grid = caller.IsOperator ? summary.Grid : null,
        };
    }
}
