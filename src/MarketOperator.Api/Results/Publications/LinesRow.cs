using System.ComponentModel.DataAnnotations.Schema;
using System.Text;
using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Publications;

/// <summary>
/// The prosumers behind one aggregator's entry, a few to a row: a row each would take several times the room,
/// and one for all would make a home's statement read every home's.
/// </summary>
/// <param name="Run">0 for the binding part of an archived market, and otherwise its settlement run.</param>
/// <param name="First">The least of its prosumers' ids, in the database's order.</param>
[Table("entry_lines")]
internal sealed record LinesRow(
    string MarketId,
    int Run,
    string AggregatorId,
    string First,
    string Last,
    byte[] Document
) : IOwned
{
    private const int MostLines = 32;

    private static readonly Comparer<byte[]> ByBytes = Comparer<byte[]>.Create(
        (one, other) => one.AsSpan().SequenceCompareTo(other)
    );

    public static IEnumerable<LinesRow> AllOf<T>(
        string market,
        int run,
        IEnumerable<T> lines,
        Func<T, string> prosumerOf,
        Dictionary<string, string> owners
    ) =>
        from own in lines.GroupBy(line => owners[prosumerOf(line)])
        from few in own.OrderBy(line => Encoding.UTF8.GetBytes(prosumerOf(line)), ByBytes).Chunk(MostLines)
        select new LinesRow(market, run, own.Key, prosumerOf(few[0]), prosumerOf(few[^1]), Stored.Write(few));

    public T[] Read<T>() => Stored.Read<T[]>(Document);

    internal sealed class Mapping : IEntityTypeConfiguration<LinesRow>
    {
        public void Configure(EntityTypeBuilder<LinesRow> builder)
        {
            builder.HasKey(row => new
            {
                row.MarketId,
                row.Run,
                row.AggregatorId,
                row.First,
            });
            builder.Property(row => row.Document).IsPacked();
            builder.HasOne<MarketRow>().WithMany().HasForeignKey(row => row.MarketId).OnDelete(DeleteBehavior.Restrict);
        }
    }
}

internal static class LinesQueries
{
    public static IQueryable<LinesRow> LinesOf(this MarketDb db, string market, int run, Caller caller) =>
        caller.Own(db.Set<LinesRow>()).Where(row => row.MarketId == market && row.Run == run);

    /// <summary>The rows in which a prosumer would be.</summary>
    public static IQueryable<LinesRow> Around(this IQueryable<LinesRow> rows, string prosumer) =>
        rows.Where(row => row.First.CompareTo(prosumer) <= 0 && row.Last.CompareTo(prosumer) >= 0);
}
