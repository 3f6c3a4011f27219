using System.Buffers.Text;
using System.ComponentModel.DataAnnotations.Schema;
using System.Security.Cryptography;
using System.Text;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Trail;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Access;

[Table("keys")]
internal sealed class KeyRow : IValuesInTrail
{
    private const string Prefix = "mo_";
    private const int RandomBytes = 32;

    public required string Id { get; init; }

    /// <summary>The key from which this one descends by rotation; its own id if it was issued.</summary>
    public required string FirstId { get; init; }

    /// <summary>Null for a key of the operator.</summary>
    public required string? AggregatorId { get; init; }

    public required byte[] Hash { get; init; }

    public required DateTimeOffset CreatedAt { get; init; }

    /// <summary>Set when it is rotated.</summary>
    public DateTimeOffset? ExpiresAt { get; set; }

    public string? ReplacedBy { get; set; }

    public DateTimeOffset? RevokedAt { get; set; }

    public static (KeyRow Row, string Key) Generate(string? aggregator, DateTimeOffset now, KeyRow? replaced = null)
    {
        var id = RandomNumberGenerator.GetHexString(16, lowercase: true);
        var key = Prefix + Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(RandomBytes));
        return (
            new KeyRow
            {
                Id = id,
                FirstId = replaced?.FirstId ?? id,
                AggregatorId = aggregator,
                Hash = HashOf(key),
                CreatedAt = now,
            },
            key
        );
    }

    public static bool CouldBeGenerated(string key) =>
        key.StartsWith(Prefix, StringComparison.Ordinal)
        && key.Length == Prefix.Length + Base64Url.GetEncodedLength(RandomBytes);

    // A generated key has 256 random bits, so it needs neither salt nor a slow hash.
    public static byte[] HashOf(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    internal sealed class Mapping : IEntityTypeConfiguration<KeyRow>
    {
        public void Configure(EntityTypeBuilder<KeyRow> builder)
        {
            builder.HasIndex(key => key.Hash).IsUnique();
            builder
                .HasOne<AggregatorRow>()
                .WithMany()
                .HasForeignKey(key => key.AggregatorId)
                .OnDelete(DeleteBehavior.Restrict);
        }
    }
}
