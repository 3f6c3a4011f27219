using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Trail;

/// <summary>One change, written in the transaction that made it.</summary>
[Table("trail")]
internal sealed class TrailRow
{
    public long Id { get; init; }

    public required DateTimeOffset At { get; init; }

    public required TrailRole Role { get; init; }

    public string? Aggregator { get; init; }

    public string? Credential { get; init; }

    public required string Action { get; init; }

    public required string Subject { get; init; }

    /// <summary>A <see cref="WrittenRows"/>.</summary>
    public byte[]? Rows { get; init; }

    public TrailEntry ToDocument()
    {
        var written = Rows is null ? null : Stored.Read<WrittenRows>(Rows);
        return new(Id, At, Role, Action, Subject, written?.Listed ?? [], written?.Count ?? 0, Aggregator, Credential);
    }

    internal sealed class Mapping : IEntityTypeConfiguration<TrailRow>
    {
        public void Configure(EntityTypeBuilder<TrailRow> builder)
        {
            builder.Property(entry => entry.Role).HasConversion<string>();
            builder.Property(entry => entry.Rows).IsPacked();
            builder.HasIndex(entry => entry.Subject);
            builder.HasIndex(entry => entry.At);
        }
    }
}

internal sealed record WrittenRows(IReadOnlyList<TrailChange> Listed, int Count);
