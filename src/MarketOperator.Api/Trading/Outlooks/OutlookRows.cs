using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Http;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Rolling;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Outlooks;

/// <summary>A stretch of a prosumer's forecast. One prosumer's never overlap.</summary>
/// <param name="Document">A <see cref="ForecastSpan"/>.</param>
[Table("forecasts")]
internal sealed record ForecastRow(
    string ProsumerId,
    DateTimeOffset Until,
    DateTimeOffset From,
    string AggregatorId,
    byte[] Document
) : IOwned
{
    public static ForecastRow Of(string prosumer, string aggregator, ForecastSpan span) =>
        new(prosumer, Stored.Instant(span.Until), Stored.Instant(span.From), aggregator, Stored.Write(span));

    public ForecastSpan Read() => Stored.Read<ForecastSpan>(Document);

    internal sealed class Mapping : IEntityTypeConfiguration<ForecastRow>
    {
        public void Configure(EntityTypeBuilder<ForecastRow> builder)
        {
            builder.HasKey(row => new { row.ProsumerId, row.Until });
            builder.Property(row => row.Document).IsPacked();
        }
    }
}

/// <summary>The last reports of a prosumer's devices.</summary>
/// <param name="Document">A list of <see cref="Measurement"/>, in the order of their arrival.</param>
[Table("states")]
internal sealed record StateRow(string ProsumerId, string AggregatorId, byte[] Document) : IOwned
{
    public List<Measurement> Read() => Stored.Read<List<Measurement>>(Document);

    internal sealed class Mapping : IEntityTypeConfiguration<StateRow>
    {
        public void Configure(EntityTypeBuilder<StateRow> builder)
        {
            builder.HasKey(row => row.ProsumerId);
            builder.Property(row => row.Document).IsPacked();
        }
    }
}
