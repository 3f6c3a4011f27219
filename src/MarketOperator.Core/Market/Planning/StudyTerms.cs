using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Planning;

/// <summary>A planner's question: these customers on this feeder, over these days.</summary>
public sealed record StudyTerms
{
    /// <summary>Half-hours.</summary>
    public const int IntervalsPerDay = 48;

    /// <summary>A day runs from this hour to the same hour of the next. Batteries are then near empty and cars are full, so days stand alone.</summary>
    public const int FirstHour = 6;

    public const int MostDays = 366;

    public required Feeder Feeder { get; init; }

    /// <summary>Load that is no customer's. Each counts by its first interval, at all times.</summary>
    public IReadOnlyList<BackgroundLoad> Background { get; init; } = [];

    public required IReadOnlyList<StudyCustomer> Customers { get; init; }

    public DateOnly From { get; init; } = new(2026, 1, 1);

    public int Days { get; init; } = 30;

    /// <summary>Only one day in so many is studied. Nothing is scaled up.</summary>
    public int Every { get; init; } = 1;

    /// <summary>Of the study's clock, which has no daylight saving.</summary>
    public double UtcOffsetHours { get; init; } = 10;

    public Tariff ImportPrice { get; init; } = new(0.30);

    public Tariff ExportPrice { get; init; } = new(0.05);

    public string Currency { get; init; } = "AUD";

    /// <summary>Of the customers, with those whose meters show solar.</summary>
    public double SolarPercent { get; init; } = 75;

    public double SolarKw { get; init; } = 8;

    /// <summary>Of the customers. Those with solar get one first.</summary>
    public double BatteryPercent { get; init; } = 25;

    public double BatteryKwh { get; init; } = 10;

    public double EvPercent { get; init; } = 25;

    /// <summary>In degrees, south negative. It sets the synthetic sun and seasons.</summary>
    public double Latitude { get; init; } = -34;

    public int Seed { get; init; } = 1;

    /// <summary>The fixed limit for each home. Default: the largest that is safe.</summary>
    public double? ExportLimitKw { get; init; }

    /// <summary>Made together, and studied beside the feeder as it is.</summary>
    public IReadOnlyList<NetworkChange> Changes { get; init; } = [];

    /// <summary>All its days, studied or not.</summary>
    public Horizon Period() => HorizonOf(0) with { Intervals = Days * IntervalsPerDay };

    internal Horizon HorizonOf(int day) =>
        new()
        {
            Start = new(
                From.AddDays(day),
                new TimeOnly(FirstHour, 0),
                TimeSpan.FromMinutes(Math.Round(60 * UtcOffsetHours))
            ),
            IntervalMinutes = 24 * 60 / IntervalsPerDay,
            Intervals = IntervalsPerDay,
        };
}

/// <summary>One connection in a study.</summary>
public sealed record StudyCustomer(string Id, string Node)
{
    public string? Name { get; init; }

    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    /// <summary>Default: the most that its solar and battery can give.</summary>
    public double? MaxExportKw { get; init; }

    /// <summary>Default: 14 kW for each home, or its metered peak if that is more.</summary>
    public double? MaxImportKw { get; init; }

    public bool? Dispatchable { get; init; }

    /// <summary>How many homes it stands for. All that is synthetic grows with this, as does its fixed limit.</summary>
    public int Homes { get; init; } = 1;

    /// <summary>What its meter showed in each interval of the period, export positive. Default: a synthetic load.</summary>
    public double[]? MeteredKw { get; init; }

    /// <summary>The generation within that. Default: what it exported.</summary>
    public double[]? GenerationKw { get; init; }
}

/// <summary>A price for each kWh by the time of day. Of bands that overlap, the last counts.</summary>
/// <param name="Otherwise">Outside the bands.</param>
public sealed record Tariff(double Otherwise)
{
    public IReadOnlyList<TariffBand> Bands { get; init; } = [];

    internal double At(double hour) => Bands.LastOrDefault(band => band.Holds(hour))?.Price ?? Otherwise;
}

/// <summary>From one hour of the day until just before another, which may be past midnight.</summary>
public sealed record TariffBand(double FromHour, double UntilHour, double Price)
{
    internal bool Holds(double hour) =>
        FromHour <= UntilHour ? FromHour <= hour && hour < UntilHour : FromHour <= hour || hour < UntilHour;
}
