using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Http;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Prosumers;

/// <summary>Where a prosumer was, and whose, until it moved. Its history stays there.</summary>
[Table("moves")]
internal sealed record MoveRow(string ProsumerId, string AggregatorId, string FeederId, DateTimeOffset Until) : IOwned
{
    public long Id { get; init; }

    internal sealed class Mapping : IEntityTypeConfiguration<MoveRow>
    {
        public void Configure(EntityTypeBuilder<MoveRow> builder) => builder.HasIndex(row => row.ProsumerId);
    }
}
