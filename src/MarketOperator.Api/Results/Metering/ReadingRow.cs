using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Http;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Formats.Meters;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Metering;

/// <summary>One version of up to a day of a prosumer's readings. All are kept, and a later one has a higher id.</summary>
/// <param name="AggregatorId">Whose the prosumer was at their time.</param>
/// <param name="Document">Its <see cref="Values"/>.</param>
/// <param name="Updated">As in a <see cref="NetReading"/>.</param>
[Table("meter_readings")]
internal sealed record ReadingRow(
    string ProsumerId,
    string AggregatorId,
    DateTimeOffset Start,
    DateTimeOffset End,
    byte[] Document,
    long Updated,
    DateTimeOffset ReceivedAt
) : IOwned
{
    public static readonly TimeSpan Longest = TimeSpan.FromHours(25);

    public long Id { get; init; }

    /// <summary>Cuts readings, in the order of time, into runs of equal intervals.</summary>
    public static IEnumerable<ReadingRow> AllOf(
        string prosumer,
        List<NetReading> readings,
        Func<DateTimeOffset, string> ownerAt,
        DateTimeOffset now
    )
    {
        for (int first = 0, end; first < readings.Count; first = end)
        {
            var (head, owner) = (readings[first], ownerAt(Utc(readings[first].Start)));
            for (end = first + 1; end < readings.Count && Continues(readings[end - 1], readings[end]); )
                end++;

            var run = readings[first..end];
            var quality = run.TrueForAll(reading => reading.Quality == 'A')
                ? null
                : string.Concat(run.Select(reading => reading.Quality));
            yield return new(
                prosumer,
                owner,
                Stored.Instant(Utc(head.Start)),
                Stored.Instant(Utc(run[^1].End)),
                Stored.Write(new Values([.. run.Select(reading => reading.Kw)], quality)),
                head.Updated,
                now
            );

            bool Continues(NetReading last, NetReading next) =>
                (next.Start, next.End - next.Start, next.Updated) == (last.End, head.End - head.Start, head.Updated)
                && next.End - head.Start <= TimeSpan.TicksPerDay
                && ownerAt(Utc(next.Start)) == owner;
        }
    }

    public IEnumerable<NetReading> Read()
    {
        var (values, start) = (Stored.Read<Values>(Document), Start.UtcTicks);
        var length = (End - Start).Ticks / values.Kw.Length;
        return values.Kw.Select(
            (kw, i) =>
                new NetReading(start + i * length, start + (i + 1) * length, kw, values.Quality?[i] ?? 'A', Updated)
        );
    }

    public StoredReadings ToDocument()
    {
        var values = Stored.Read<Values>(Document);
        return new(
            Id,
            ProsumerId,
            Start,
            (End - Start).TotalMinutes / values.Kw.Length,
            values.Kw,
            ReceivedAt,
            values.Quality
        );
    }

    private static DateTimeOffset Utc(long ticks) => new(ticks, TimeSpan.Zero);

    internal sealed record Values(double[] Kw, string? Quality = null);

    internal sealed class Mapping : IEntityTypeConfiguration<ReadingRow>
    {
        public void Configure(EntityTypeBuilder<ReadingRow> builder)
        {
            builder.HasIndex(row => new { row.ProsumerId, row.End });
            builder.Property(row => row.Document).IsPacked();
            builder
                .HasOne<ProsumerRow>()
                .WithMany()
                .HasForeignKey(row => row.ProsumerId)
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}

internal static class ReadingQueries
{
    /// <summary>Every version that touches a time, by prosumer and oldest first.</summary>
    public static async Task<ILookup<string, ReadingRow>> ReadingsAsync(
        this MarketDb db,
        string[] prosumers,
        DateTimeOffset from,
        DateTimeOffset until,
        CancellationToken ct
    )
    {
        var (first, end, lastEnd) = (
            Stored.Instant(from),
            Stored.Instant(until),
            Stored.Instant(until + ReadingRow.Longest)
        );
        var rows = await db.Set<ReadingRow>()
            .Where(row =>
                EF.Parameter(prosumers).Contains(row.ProsumerId)
                && row.End > first
                && row.End < lastEnd
                && row.Start < end
            )
            .ToListAsync(ct);
        return rows.OrderBy(row => row.Id).ToLookup(row => row.ProsumerId);
    }
}
