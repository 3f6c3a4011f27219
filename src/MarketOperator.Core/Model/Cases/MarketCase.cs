using MarketOperator.Core.Bids;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Cases;

/// <summary>Everything that one clearing depends on.</summary>
public sealed record MarketCase
{
    public required Feeder Feeder { get; init; }

    public required Horizon Horizon { get; init; }

    public required Rules Rules { get; init; }

    /// <summary>The wider grid as a trader at the source. Without it the feeder is an island.</summary>
    public Upstream? Upstream { get; init; }

    public IReadOnlyList<BackgroundLoad> Background { get; init; } = [];

    public required IReadOnlyList<Prosumer> Prosumers { get; init; }
}

/// <summary>Equal intervals in elapsed time, so a daylight-saving day has 46 or 50 half-hours. They count from 0.</summary>
public sealed record Horizon
{
    /// <summary>When interval 0 begins, with its offset from UTC.</summary>
    public required DateTimeOffset Start { get; init; }

    public required double IntervalMinutes { get; init; }

    public required int Intervals { get; init; }

    /// <summary>How many of the first intervals bind, and are paid for. The rest are provisional. Default: all.</summary>
    public int? BindingIntervals { get; init; }

    /// <summary>The intervals that bind, as a horizon of their own.</summary>
    public Horizon Binding() => this with { Intervals = BindingIntervals ?? Intervals, BindingIntervals = null };

    public double IntervalHours() => IntervalMinutes / 60;

    public DateTimeOffset StartOf(int interval) => Start.AddMinutes(interval * IntervalMinutes);

    /// <summary>When the last interval ends. The start, if that is beyond the calendar.</summary>
    public DateTimeOffset End() =>
        Intervals * IntervalMinutes is >= 0 and var minutes
        && minutes < (DateTimeOffset.MaxValue - Start).TotalMinutes - 1440
            ? StartOf(Intervals)
            : Start;
}

/// <summary>The wider grid. It uses no headroom and is paid the uniform price like anyone else.</summary>
public sealed record Upstream
{
    /// <summary>What it sells for, in currency per kWh.</summary>
    public required Series ImportPrice { get; init; }

    /// <summary>What it buys for, in currency per kWh; never above the import price.</summary>
    public required Series ExportPrice { get; init; }

    /// <summary>The most it sells, in kW. Default: no limit.</summary>
    public Series? MaxImportKw { get; init; }

    /// <summary>The most it buys, in kW. Default: no limit.</summary>
    public Series? MaxExportKw { get; init; }
}
