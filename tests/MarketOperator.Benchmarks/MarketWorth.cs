using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;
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
            var limitKw = FixedLimit.LargestSafeKw(
                Array.ConvertAll(days, Workload.Validate),
                _ => true,
                days[0].Prosumers[0].MaxExportKw!.Value,
                (_, kw) => kw,
                CancellationToken.None
            );
            var papers = new Rules
            {
                Mechanism = Mechanism.LimitTrading,
                Currency = "AUD",
                AcSafe = true,
            };

            Row($"A fixed limit of {limitKw:F2} kW", day =>
                FixedLimit.OffGrid(day, day.Prosumers.Select(p => p with { MaxExportKw = limitKw }))
            );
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
            var bids = day.Prosumers.ToDictionary(p => p.Id, p => p.Bid);
            var shortKw = homes.Sum(p => p.ShortfallKw?.Sum() ?? 0);

            return new(
                hours * homes.Sum(p => p.InjectionKw.Sum(kw => Math.Max(0, kw))),
                hours * homes.Sum(p => Curtailment.Kw(bids[p.Id], p).Sum()),
                hours * shortKw,
                result.Welfare!.Value,
                homes
                    .SelectMany(p => p.Envelope.MinKw.Zip(p.Envelope.MaxKw))
                    .Average(ends => ends.First > WattKw || ends.Second < -WattKw ? 1 : 0)
            );
        }
    }
}
