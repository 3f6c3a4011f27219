using System.Globalization;
using System.Text.Json;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking;

namespace MarketOperator.Api.Trail;

internal static class TrailWriting
{
    private const int MostListed = 100;

    /// <summary>Adds to the present change that the service itself did something, such as closing a gate.</summary>
    public static void RecordByService(this MarketDb db, string action, string subject, DateTimeOffset now) =>
        db.Add(
            new TrailRow
            {
                At = Stored.Instant(now),
                Role = TrailRole.Service,
                Action = action,
                Subject = subject,
            }
        );

    /// <summary>Adds to the present change that an author wrote these records.</summary>
    public static void Record(this MarketDb db, Author author, IReadOnlyList<EntityEntry> written) =>
        db.Add(
            new TrailRow
            {
                At = Stored.Instant(author.Clock.GetUtcNow()),
                Role = author.Caller.IsOperator ? TrailRole.Operator : TrailRole.Aggregator,
                Aggregator = author.Caller.Aggregator,
                Credential = author.Credential,
                Action = author.Method,
                Subject = author.Path,
                Rows = Stored.Write(new WrittenRows([.. written.Take(MostListed).Select(Describe)], written.Count)),
            }
        );

    private static TrailChange Describe(EntityEntry entry) =>
        new(
            entry.Metadata.GetTableName()!,
            [
                .. entry
                    .Metadata.FindPrimaryKey()!
                    .Properties.Select(entry.Property)
                    .Where(part => !part.IsTemporary)
                    .Select(part => Text(part.CurrentValue)),
            ],
            JsonNamingPolicy.CamelCase.ConvertName(entry.State.ToString()),
            entry.Entity is IValuesInTrail ? [.. ValuesOf(entry)] : null
        );

    private static IEnumerable<string> ValuesOf(EntityEntry entry) =>
        entry
            .Properties.Where(field =>
                (field.IsModified || entry.State == EntityState.Added)
                && !field.Metadata.IsPrimaryKey()
                && field.Metadata.ClrType != typeof(byte[])
            )
            .Select(field =>
                $"{JsonNamingPolicy.CamelCase.ConvertName(field.Metadata.Name)}={Text(field.CurrentValue)}"
            );

    private static string Text(object? value) =>
        value switch
        {
            DateTimeOffset instant => instant.ToString("O", CultureInfo.InvariantCulture),
            Enum name => JsonNamingPolicy.CamelCase.ConvertName(name.ToString()),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };
}
