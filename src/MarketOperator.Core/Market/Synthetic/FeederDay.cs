using System.Globalization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Synthetic;

/// <summary>An invented summer day on anyone's feeder, with a prosumer at each of its loads, trading with the wider grid.</summary>
/// <remarks>
/// The prosumers are sized by the feeder's headroom, not by real homes. Their inflexible load fits well within it, so leaving every
/// device off and curtailing all solar is feasible. The midday solar and the evening's flexible load go beyond it.
/// </remarks>
/// <param name="Notes">What was made of the feeder and its loads.</param>
public sealed record FeederDay(MarketCase Case, IReadOnlyList<string> Notes)
{
    // As parts of what all sites could import, or export, at once.
    private const double InflexiblePeak = 0.35;
    private const double FlexiblePeak = 1.4;
    private const double SolarPeak = 2;
    private const double ConnectionPeak = 2.5;

    // Load on one phase can make room on another, but an envelope may not count on that. As a part of what is left without it.
    private const double FirmPeak = 0.5;

    // Where nothing limits the feeder, for a site of mean size.
    private const double UnlimitedKw = 10;

    // Twice the reactance times the power, per unit. AC power flow collapses at 1.
    private const double LargestSwing = 0.4;

    /// <summary>The same arguments give the same case on every platform.</summary>
    /// <param name="feeder">A valid one.</param>
    /// <param name="loads">
    /// Each counts by its first interval. On an unbalanced feeder each becomes a prosumer, with its name and phases; on a balanced
    /// one, each node with any. Without loads, the prosumers stand at the ends of the lines.
    /// </param>
    /// <param name="intervals">How many equal parts the 24 hours have.</param>
    public static FeederDay Create(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad> loads,
        int intervals = PaperDay.DefaultIntervals,
        int seed = PaperDay.DefaultSeed
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(intervals, 1);
        var stage = new FeederStage(feeder, loads);
        var (network, sites) = (stage.Network, Sites(stage.Network, loads));
        Site[][] byPhases =
        [
            .. sites.GroupBy(site => (site.Customer?.Phases, site.Customer?.Delta)).Select(like => like.ToArray()),
        ];

        // The most that a site of mean size may ever move. The linear limits do not see a drop across reactance, which can bring collapse.
        var steadyKw = LargestSwing / byPhases.Append(sites).Max(stage.Gauges.Swing);
        var (importKw, exportKw) = (Sized(-1, [sites]), Sized(1, [sites]));
        var inflexibleKw = Math.Min(InflexiblePeak * importKw, FirmPeak * Sized(-1, byPhases));
        var ids = Ids(sites);
        var horizon = new Horizon
        {
            Start = new DateTimeOffset(2026, 1, 20, 0, 0, 0, TimeSpan.FromHours(11)),
            IntervalMinutes = 24.0 * 60 / intervals,
            Intervals = intervals,
        };
        var middleHours = Enumerable.Range(0, intervals).Select(t => (t + 0.5) * horizon.IntervalHours()).ToArray();
        var day = new MarketCase
        {
            Feeder = network.Feeder,
            Horizon = horizon,
            Rules = new Rules { Mechanism = Mechanism.LimitTrading, Currency = "AUD" },
            Upstream = Town.Tariff(middleHours),
            Background = stage.Background,
            Prosumers =
            [
                .. sites.Select(
                    (site, i) =>
                        new Prosumer
                        {
                            Id = ids[i],
                            Node = network.Ids[site.Node],
                            Phases = site.Customer?.Phases,
                            Delta = site.Customer?.Delta,
                            MaxExportKw = Rounded(site.Size * Math.Min(steadyKw, ConnectionPeak * exportKw)),
                            MaxImportKw = Rounded(site.Size * Math.Min(steadyKw, ConnectionPeak * importKw)),
                            Bid = BidOf(
                                site.Size * inflexibleKw,
                                site.Size * importKw,
                                site.Size * exportKw,
                                middleHours,
                                horizon.IntervalHours(),
                                new SeededRandom(seed, i)
                            ),
                        }
                ),
            ],
        };
        return new(
            day,
            [
                $"The prosumers are sized to congest the feeder, which can carry about {Wording.Amount(importKw * sites.Length)} kW to them and {Wording.Amount(exportKw * sites.Length)} kW from them.",
                .. stage.Notes,
            ]
        );

        double Sized(int sign, Site[][] groups) =>
            Math.Min(steadyKw, Hosted(stage, groups, sign)) is var kw and < double.PositiveInfinity
                ? Math.Min(kw, 1e6)
                : UnlimitedKw;
    }

    // Sizes follow the loads and have a mean of 1. Some files mark customers with loads of 0 kW.
    private static Site[] Sites(Network network, IReadOnlyList<BackgroundLoad> loads)
    {
        var wiring = network.Feeder.IsUnbalanced() ? Circuit.Of(network).Wiring : null;
        var atNodes = loads.GroupBy(load => network.NumberOf(load.Node)).Where(at => at.Key > 0).OrderBy(at => at.Key);
        Site[] sites = wiring is null
            ? [.. atNodes.Select(at => new Site(at.Key, Math.Abs(at.Sum(load => load.LoadKw[0]))))]
            : [.. atNodes.SelectMany(at => at.Select(load => new Site(at.Key, Math.Abs(load.LoadKw[0]), load)))];
        if (sites.Length == 0)
        {
            var live = Enumerable.Range(0, network.Count).Where(n => wiring?.PhasesAt(n) != "").ToList();
            sites = [.. live.Except(live.Skip(1).Select(n => network.Parent[n])).Select(n => new Site(n, 0))];
        }
        var least = Math.Max(sites.Average(site => site.Size) / 5, 1e-9);
        var mean = sites.Average(site => Math.Max(site.Size, least));
        return Array.ConvertAll(sites, site => site with { Size = Math.Max(site.Size, least) / mean });
    }

    /// <summary>The customers' own names, if all have one that is theirs alone and that an address can carry.</summary>
    private static string[] Ids(Site[] sites)
    {
        string[] names = [.. sites.Select(site => site.Customer?.Id).OfType<string>().Where(IsPlain).Distinct()];
        return names.Length == sites.Length
            ? names
            : [.. sites.Select((_, i) => FormattableString.Invariant($"site-{i + 1:D5}"))];

        static bool IsPlain(string name) =>
            name is { Length: > 0 and <= 64 }
            && char.IsAsciiLetterOrDigit(name[0])
            && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.');
    }

    /// <summary>What a site of mean size can export (+1) or import (−1) within the feeder's limits, whichever of these groups do.</summary>
    private static double Hosted(FeederStage stage, Site[][] groups, int sign)
    {
        var uses = Array.ConvertAll(groups, stage.Gauges.Uses);
        return stage
            .Readings.Select((k, i) => (k.Room, Use: uses.Sum(use => Math.Max(0, sign * use[i]))))
            .Where(k => k.Use > 0)
            .Select(k => k.Room / k.Use)
            .Append(double.PositiveInfinity)
            .Min();
    }

    private static Bid BidOf(
        double inflexibleKw,
        double importKw,
        double exportKw,
        double[] middleHours,
        double hours,
        SeededRandom random
    )
    {
        var (load, sky) = (
            DayProfile.HomeLoadKw.Varied(random, 0.75, 1.25),
            DayProfile.ClearSky.Varied(random, 0.8, 1)
        );
        var loadScale = inflexibleKw / middleHours.Max(load.At);
        var panelsKw = (SolarPeak * exportKw + inflexibleKw) * random.Between(0.8, 1.2);
        var solarKw = Array.ConvertAll(middleHours, hour => Rounded(panelsKw * sky.At(hour)));
        var (flexibleKw, powerKw) = (
            Rounded(FlexiblePeak * importKw * random.Between(0.8, 1.2)),
            Rounded(Math.Min(importKw, exportKw) * random.Between(0.1, 0.3))
        );
        var (value, wear) = (random.Between(0.55, 0.75), Rounded(0.015 * hours / powerKw));
        var evening = new LinearDevice
        {
            Id = "evening",
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = Array.ConvertAll(middleHours, hour => hour is >= 18 and < 23 ? flexibleKw : 0),
                    Value = Rounded(value * hours),
                    Weight = Rounded(0.1 * hours / flexibleKw),
                },
            ],
        };
        var battery = new LinearDevice
        {
            Id = "battery",
            A =
            [
                [1],
            ],
            B =
            [
                [0.95 * hours, -hours / 0.95],
            ],
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = powerKw,
                    Weight = wear,
                },
                new()
                {
                    Min = 0,
                    Max = powerKw,
                    KwPerUnit = -1,
                    Value = -0.02 * hours,
                    Weight = wear,
                },
            ],
            States =
            [
                new()
                {
                    Initial = 0,
                    Min = 0,
                    Max = Rounded(2.5 * powerKw),
                },
            ],
        };
        return new Bid
        {
            NetSupplyKw = solarKw
                .Zip(middleHours, (solar, hour) => Rounded(solar - loadScale * load.At(hour)))
                .ToArray(),
            CurtailableKw = solarKw,
            Devices = [evening, battery],
        };
    }

    // Seven digits keep the documents short, at any size of feeder.
    private static double Rounded(double value) =>
        double.Parse(value.ToString("G7", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
