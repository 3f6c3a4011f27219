using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Meters;

/// <summary>What a series measures. Load and generation are behind the meter; import and export pass through it.</summary>
internal enum Role
{
    Load,
    Generation,
    Import,
    Export,
    NetSupply,
    NetLoad,
    Curtailable,
}

internal enum Sign
{
    ExportPositive,
    ImportPositive,
}

internal static class RoleSigns
{
    public static Sign Sign(this Role role) =>
        role is Role.Load or Role.Import or Role.NetLoad ? Meters.Sign.ImportPositive : Meters.Sign.ExportPositive;
}

internal enum Side
{
    Start,
    End,
}

internal enum DateOrder
{
    Dmy,
    Mdy,
    Ymd,
}

/// <summary>What one row means for a time that the clocks show twice.</summary>
internal enum RepeatedHour
{
    Sum,
    Same,
}

/// <summary>What is wanted of a meter file, and what its sender says of it.</summary>
internal sealed record MeterOptions(Horizon Horizon)
{
    /// <summary>Keeps every reading, not only those that the horizon needs.</summary>
    public bool WholeFile { get; init; }

    public Unit? Unit { get; init; }

    public Sign? Sign { get; init; }

    public Side? Stamps { get; init; }

    public TimeZoneInfo? TimeZone { get; init; }

    public DateOrder? DateOrder { get; init; }

    public RepeatedHour? RepeatedHour { get; init; }

    public double? IntervalMinutes { get; init; }

    /// <summary>The file's day that stands for the horizon's first.</summary>
    public DateOnly? Day { get; init; }

    /// <summary>Whose times of day a shifted day keeps. Default: the file's.</summary>
    public TimeZoneInfo? Clocks { get; init; }

    /// <summary>The file's instant that stands for the horizon's start.</summary>
    public DateTimeOffset? From { get; init; }

    /// <summary>The only columns or channels to read, each with its role if the file does not tell it.</summary>
    public IReadOnlyList<(string Name, Role? Role)> Columns { get; init; } = [];

    /// <summary>The only meter to read.</summary>
    public string? Meter { get; init; }

    /// <summary>The prosumer of each meter whose id is not a prosumer's.</summary>
    public IReadOnlyDictionary<string, string> Meters { get; init; } = new Dictionary<string, string>();

    /// <summary>A heading that is one of these ids names a prosumer, whatever its words would mean.</summary>
    public IReadOnlySet<string> Prosumers { get; init; } = new HashSet<string>();

    /// <summary>Leaves out the meters that belong to no prosumer.</summary>
    public bool SkipsOthers { get; init; }

    /// <summary>The prosumer that is registered with each meter, by <see cref="Nmi.KeyOf"/>.</summary>
    public IReadOnlyDictionary<string, string> Registered { get; init; } = new Dictionary<string, string>();

    /// <summary>Whether its readings will be settled, so that a missing channel cannot count as nothing.</summary>
    public bool IsForMoney { get; init; }

    /// <summary>Takes the readings that are there, and leaves out the times that have none.</summary>
    public bool AllowsGaps { get; init; }
}
