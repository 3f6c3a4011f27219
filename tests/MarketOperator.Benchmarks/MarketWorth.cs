using MarketOperator.Core;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Benchmarks;

/// <summary>What the market is worth on real feeders, and what firm envelopes cost. </summary>
internal static class MarketWorth
{
    private const double WattKw = 1e-3;

    private static readonly ReactiveOffer Offer = new()
    {
        MinKvar = -3,
        MaxKvar = 3,
        Weight = 0.0005,
    };

    public static bool Run(string[] paths, ImportOptions options, string meters)
    {
        var street = new MeteredStreet(meters);
        Measure.Heading(
            "Network",
            "Rules",
            "Export hosted, kWh",
            "Curtailed, kWh",
            "Load not served, kWh",
            "Welfare, AUD",
            "Envelopes without zero, %"
        );
        foreach (var path in paths)
        {
            MarketCase[] days = [.. street.Days(ImportedDay.Import(path, options))];
            var limitKw = SafeLimitKw(days);
            var papers = new Rules
            {
                Mechanism = Mechanism.LimitTrading,
                Currency = "AUD",
                AcSafe = true,
            };

            Row($"A fixed limit of {limitKw:F2} kW", day => OffGrid(day, limitKw));
            Row("`equalKw` envelopes alone", day =>
                day with
                {
                    Rules = day.Rules with { Mechanism = Mechanism.Envelopes },
                }
            );
            Row("The preset", day => day);
            Row("The preset with reactive power", day =>
                Each(day, p => p with { Bid = p.Bid with { Reactive = Offer } })
            );
            Row("The paper's rules, with `acSafe`", day => day with { Rules = papers });

            void Row(string rules, Func<MarketCase, MarketCase> under)
            {
                Totals[] totals = [.. days.Select(day => Totals.Of(under(day)))];
                Measure.Row(
                    $"{days[0].Feeder.Id}, {days[0].Prosumers.Count} homes",
                    rules,
                    $"{totals.Average(each => each.ExportKwh):F0}",
                    $"{totals.Average(each => each.CurtailedKwh):F0}",
                    $"{totals.Average(each => each.ShortKwh):F1}",
                    $"{totals.Average(each => each.Welfare):F2}",
                    $"{100 * totals.Average(each => each.WithoutZero):F1}"
                );
            }
        }
        return true;
    }

    // The largest export limit for all homes and times that is safe under AC, with any of them drawing just their load.
    // Intervals in which the loads alone break a limit are left out, since no export limit helps there.
    private static double SafeLimitKw(MarketCase[] days)
    {
        var markets = Array.ConvertAll(days, Workload.Validate);
        var (safeKw, unsafeKw) = (0.0, days[0].Prosumers[0].MaxExportKw!.Value);
        while (unsafeKw - safeKw > 0.01)
        {
            var limitKw = (safeKw + unsafeKw) / 2;
            (safeKw, unsafeKw) = Array.TrueForAll(markets, market =>
                !Unsafe(market, limitKw).Except(Unsafe(market, 0)).Any()
            )
                ? (limitKw, unsafeKw)
                : (safeKw, limitKw);
        }
        return safeKw;
    }

    private static IEnumerable<int> Unsafe(ValidCase market, double limitKw)
    {
        var times = Enumerable.Range(0, market.Intervals);
        var envelopes = Array.ConvertAll(market.Prosumers, p => new Envelope(
            [.. times.Select(t => p.Bid.NetSupplyKw[t] - p.Bid.MostCurtailedKw[t])],
            [.. times.Select(_ => limitKw)]
        ));
        var points = new AcCheck(market, envelopes, new Series[envelopes.Length]).Points();
        return Margins.For(market, 0).UnsafeIntervals(points);
    }

    // A fixed limit takes the grid's place, so all can stand at the source.
    private static MarketCase OffGrid(MarketCase day, double limitKw) =>
        Each(day, p => p with { Node = day.Feeder.SourceNode, Phases = null, Delta = null, MaxExportKw = limitKw }) with
        {
            Rules = new() { Mechanism = Mechanism.Locational, Currency = "AUD" },
            Feeder = new()
            {
                Id = day.Feeder.Id,
                BaseKv = day.Feeder.BaseKv,
                SourceNode = day.Feeder.SourceNode,
                Lines = [],
            },
        };

    private static MarketCase Each(MarketCase day, Func<Prosumer, Prosumer> change) =>
        day with
        {
            Prosumers = [.. day.Prosumers.Select(change)],
        };

    private sealed record Totals(
        double ExportKwh,
        double CurtailedKwh,
        double ShortKwh,
        double Welfare,
        double WithoutZero
    )
    {
        public static Totals Of(MarketCase day)
        {
            var result = Measure.Clear(Workload.Validate(day), Measure.Engine());
            var (homes, hours) = (result.Prosumers!, day.Horizon.IntervalHours());
            var supplyKw = day.Prosumers.Sum(p => p.Bid.NetSupplyKw.Values.ToArray().Sum());
            var shortKw = homes.Sum(p => p.ShortfallKw?.Sum() ?? 0);
            var usedKw = homes.Sum(p => p.InjectionKw.Sum() + p.Devices.Sum(device => device.ConsumptionKw!.Sum()));
            return new(
                hours * homes.Sum(p => p.InjectionKw.Sum(kw => Math.Max(0, kw))),
                hours * Math.Max(0, supplyKw + shortKw - usedKw),
                hours * shortKw,
                result.Welfare!.Value,
                homes
                    .SelectMany(p => p.Envelope.MinKw.Zip(p.Envelope.MaxKw))
                    .Average(ends => ends.First > WattKw || ends.Second < -WattKw ? 1 : 0)
            );
        }
    }
}
