using System.ComponentModel.DataAnnotations.Schema;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Feeders;

/// <summary>One version of a feeder. It never changes.</summary>
[Table("feeders")]
internal sealed class FeederRow
{
    public required string Id { get; init; }

    /// <summary>From 1.</summary>
    public required int Version { get; init; }

    public required byte[] Document { get; init; }

    public required DateTimeOffset CreatedAt { get; init; }

    /// <summary>Of an import: the file's <see cref="Core.Grid.BackgroundLoad"/>s, to offer as customers. No market reads them.</summary>
    public byte[]? Loads { get; init; }

    internal sealed class Mapping : IEntityTypeConfiguration<FeederRow>
    {
        public void Configure(EntityTypeBuilder<FeederRow> builder) =>
            builder.HasKey(feeder => new { feeder.Id, feeder.Version });
    }
}
