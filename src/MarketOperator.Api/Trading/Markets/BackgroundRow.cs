using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Markets;

/// <summary>A market's background load, kept apart because it is large and seldom read.</summary>
[Table("backgrounds")]
internal sealed class BackgroundRow
{
    public required string MarketId { get; init; }

    public required byte[] Document { get; init; }

    internal sealed class Mapping : IEntityTypeConfiguration<BackgroundRow>
    {
        public void Configure(EntityTypeBuilder<BackgroundRow> builder)
        {
            builder.HasKey(background => background.MarketId);
            builder.Property(background => background.Document).IsPacked();
            builder
                .HasOne<MarketRow>()
                .WithOne()
                .HasForeignKey<BackgroundRow>(background => background.MarketId)
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}
