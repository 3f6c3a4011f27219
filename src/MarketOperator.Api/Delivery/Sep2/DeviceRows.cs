using System.ComponentModel.DataAnnotations.Schema;
using MarketOperator.Api.Storage;
using MarketOperator.Formats.Csip;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.Sep2;

/// <summary>The controls of one certificate. They stay with it if it moves to another prosumer, since the device still has them.</summary>
[Table("device_controls")]
internal sealed class ControlBookRow
{
    public required string Lfdi { get; init; }

    public string ProsumerId { get; set; } = "";

    /// <summary>Which results they follow.</summary>
    public string Source { get; set; } = "";

    /// <summary>When they must be extended, even without a new result.</summary>
    public DateTimeOffset DueAt { get; set; }

    /// <summary>Whether a control stands for an envelope that limits alone cannot enforce.</summary>
    public bool FallsShort { get; set; }

    /// <summary>A <see cref="ControlBook"/>.</summary>
    public byte[] Document { get; set; } = [];

    internal sealed class Mapping : IEntityTypeConfiguration<ControlBookRow>
    {
        public void Configure(EntityTypeBuilder<ControlBookRow> builder)
        {
            builder.HasKey(row => row.Lfdi);
            builder.Property(row => row.Document).IsPacked();
        }
    }
}

/// <summary>What was last heard from one certificate. Its size is bounded.</summary>
[Table("device_reports")]
internal sealed class DeviceReportRow
{
    public required string Lfdi { get; init; }

    /// <summary>When it last read its controls.</summary>
    public DateTimeOffset? PolledAt { get; set; }

    /// <summary>A <see cref="DeviceReport"/>.</summary>
    public byte[]? Document { get; set; }

    internal sealed class Mapping : IEntityTypeConfiguration<DeviceReportRow>
    {
        public void Configure(EntityTypeBuilder<DeviceReportRow> builder) => builder.HasKey(row => row.Lfdi);
    }
}

/// <param name="Responses">The latest to each of its last controls, oldest first.</param>
/// <param name="Readings">Its last ones, oldest first.</param>
internal sealed record DeviceReport(
    IReadOnlyList<UsagePoint> UsagePoints,
    IReadOnlyList<Acknowledgement> Responses,
    IReadOnlyList<PowerReading> Readings,
    DeviceStatus? Status = null
)
{
    private const int MostUsagePoints = 8;
    private const int MostResponses = 6;
    private const int MostReadings = 12;

    public static DeviceReport Of(byte[]? stored) =>
        stored is null ? new([], [], []) : Stored.Read<DeviceReport>(stored);

    public DeviceReport With(UsagePoint point) =>
        this with
        {
            UsagePoints =
            [
                .. UsagePoints.Where(other => other.Mrid != point.Mrid).Append(point).TakeLast(MostUsagePoints),
            ],
        };

    public DeviceReport With(Acknowledgement response) =>
        // Its "received" may arrive after its "started".
        response.Status == ResponseStatus.Received
        && Responses.Any(other => other.Control == response.Control)
            ? this
            : this with
            {
                Responses =
                [
                    .. Responses
                        .Where(other => other.Control != response.Control)
                        .Append(response)
                        .OrderBy(each => each.Status != ResponseStatus.Received)
                        .ThenBy(each => each.At)
                        .TakeLast(MostResponses),
                ],
            };

    public DeviceReport With(IEnumerable<PowerReading> readings) =>
        this with
        {
            Readings =
            [
                .. readings
                    .Reverse()
                    .Concat(Readings)
                    .DistinctBy(each => each.Start)
                    .OrderBy(each => each.Start)
                    .TakeLast(MostReadings),
            ],
        };
}
