using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A prosumer with its part of the result, and what the market's rules make of the two.</summary>
internal sealed class Party
{
    private const double None = double.PositiveInfinity;

    public Party(
        MarketCase market,
        Prosumer prosumer,
        ProsumerResult result,
        int point,
        double[] price,
        Series mostKvar
    )
    {
        var (rules, bid, intervals) = (market.Rules, prosumer.Bid, market.Horizon.Intervals);
        (Prosumer, Result, Point, Price, MostKvar) = (prosumer, result, point, price, mostKvar);
        IsFirm = prosumer.IsAbsent() || (rules.CounterFlow == CounterFlow.Registered && prosumer.Dispatchable != true);
        Kvar = result.ReactiveKvar ?? FixedKvar;
        AllocatedKvar = result.MostShortfallKvar?.Select((cut, t) => FixedKvar[t] + cut).ToArray() ?? FixedKvar;
        ChoosesKvar = bid.Reactive is not null || Allowance.Largest(result.MostShortfallKvar ?? new Series(0)) > 0;
        KeptExportKw = Kept(bid.KeepExportKw, MostExportKw, t => result.Allowances!.MaxKw[t]);
        KeptImportKw = Kept(bid.KeepImportKw, MostImportKw, t => -result.Allowances!.MinKw[t]);

        Series Kept(Series? wanted, double mostKw, Func<int, double> allowance)
        {
            if (prosumer.IsAbsent())
                return Enumerable.Range(0, intervals).Select(allowance).ToArray();
            if (!IsFirm || rules.Mechanism == Mechanism.Envelopes || wanted is not { } kw)
                return 0;
            return Enumerable.Range(0, intervals).Select(t => Math.Min(Math.Min(kw[t], mostKw), Room(t))).ToArray();

            // A shortfall price lets the market cut its reactive power, but never its allowances.
            double Room(int t) =>
                rules.ShortfallPrice is not null ? allowance(t)
                : prosumer.MaxKva is { } maxKva ? Dodecagon.MostKw(FixedKvar[t], maxKva)
                : None;
        }
    }

    public Prosumer Prosumer { get; }

    public ProsumerResult Result { get; }

    public string Id => Prosumer.Id;

    public int Point { get; }

    /// <summary>What is published for its point.</summary>
    public double[] Price { get; }

    /// <summary>Whether its flow against a limit earns no credit.</summary>
    public bool IsFirm { get; }

    public Series KeptExportKw { get; }

    public Series KeptImportKw { get; }

    /// <summary>As scheduled.</summary>
    public Series Kvar { get; }

    public Series FixedKvar => Prosumer.Bid.ReactiveKvar ?? 0;

    /// <summary>The reactive power that goes with its allocated envelope.</summary>
    public Series AllocatedKvar { get; }

    public bool ChoosesKvar { get; }

    /// <summary>The cap that the result announces on reactive power that the market may vary.</summary>
    public Series MostKvar { get; }

    /// <summary>What its connection and its inverter allow without reactive power.</summary>
    public double MostExportKw => Math.Min(Prosumer.MaxExportKw ?? None, Dodecagon.Inradius * Prosumer.MaxKva ?? None);

    public double MostImportKw => Math.Min(Prosumer.MaxImportKw ?? None, Dodecagon.Inradius * Prosumer.MaxKva ?? None);

    public IEnumerable<(LinearDevice Device, DeviceSchedule Schedule)> Devices =>
        Prosumer.Bid.Devices.Cast<LinearDevice>().Zip(Result.Devices);

    /// <summary>The reactive power that it may be scheduled at.</summary>
    public (double Least, double Most) KvarRange(int t)
    {
        var (least, most) = Prosumer.Bid.Reactive is { } offer
            ? (offer.MinKvar[t], offer.MaxKvar[t])
            : (Math.Min(FixedKvar[t], AllocatedKvar[t]), Math.Max(FixedKvar[t], AllocatedKvar[t]));
        var cap = ChoosesKvar ? MostKvar[t] : None;
        return (Math.Clamp(least, -cap, cap), Math.Clamp(most, -cap, cap));
    }

    /// <summary>g: what its schedule, and the room that it keeps, use of a limit.</summary>
    public double Use(Sensitivity of, int t)
    {
        var kw = Result.InjectionKw[t];
        return IsFirm
            ? of.Most(Math.Min(kw, -KeptImportKw[t]), Math.Max(kw, KeptExportKw[t]), Kvar[t])
            : of.Most(kw, kw, Kvar[t]);
    }

    /// <summary>What its reactive power and its shortfalls cost it.</summary>
    public double Costs(MarketCase market)
    {
        var cost = 0.0;
        for (var t = 0; t < Price.Length && Prosumer.Bid.Reactive?.Weight is { } weight; t++)
            cost += weight[t] * Kvar[t] * Kvar[t];
        var shed = (Result.ShortfallKw?.Sum(Math.Abs) ?? 0) + (Result.ShortfallKvar?.Sum(Math.Abs) ?? 0);
        return cost + shed * market.Horizon.IntervalMinutes / 60 * (market.Rules.ShortfallPrice ?? 0);
    }
}
