using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Templates;

/// <summary>A template and how far it has come. It changes only under <see cref="TemplateQueries.ChangeTemplateAsync"/>.</summary>
[Table("templates")]
internal sealed class TemplateRow
{
    public required string Id { get; init; }

    public int Version { get; set; }

    /// <summary>A <see cref="Template"/>.</summary>
    public byte[] Document { get; set; } = [];

    /// <summary>Its feeder, while it opens markets under equalKw.</summary>
    public string? EqualKwFeederId { get; set; }

    /// <summary>A <see cref="NextMarket"/>; null while it is paused.</summary>
    public byte[]? Next { get; private set; }

    /// <summary>When a worker is to look at it.</summary>
    public DateTimeOffset? DueAt { get; private set; }

    public string? Problem { get; private set; }

    public int Skipped { get; set; }

    public void Await(NextMarket? next) =>
        (Next, DueAt, Problem) = (next is null ? null : Stored.Write(next), next?.OpensAt.ToUniversalTime(), null);

    public void Postpone(string problem, DateTimeOffset until) => (Problem, DueAt) = (problem, Stored.Instant(until));

    public TemplateView ToDocument() =>
        new(
            Id,
            Version,
            Stored.Read<Template>(Document),
            Skipped,
            Next is null ? null : Stored.Read<NextMarket>(Next),
            Problem
        );

    internal sealed class Mapping : IEntityTypeConfiguration<TemplateRow>
    {
        public void Configure(EntityTypeBuilder<TemplateRow> builder) => builder.HasIndex(template => template.DueAt);
    }
}

internal static class TemplateQueries
{
    /// <summary>Taken before a market's lock, never after.</summary>
    public static Task<Change> ChangeTemplateAsync(this MarketDb db, string id, CancellationToken ct) =>
        db.ChangeAsync($"template/{id}", ct);
}
