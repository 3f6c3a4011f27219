using System.Diagnostics.CodeAnalysis;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A result has every part that its case calls for, each of the right length, and none that its rules have no place for.</summary>
internal sealed class Completeness(MarketCase market, Check complete)
{
    private readonly Rules rules = market.Rules;
    private readonly bool balancesReactive =
        market.Upstream is null && market.Prosumers.Any(p => p.Bid.Reactive is not null);

    private bool sound = true;

    /// <summary>Whether a margin may widen a limit.</summary>
    public static bool HasTightMargins(MarketCase market) =>
        market.Feeder.IsUnbalanced() || market.Rules.AcTight == true;

    public static bool HasGains(MarketCase market) =>
        market is { Rules.EnvelopePolicy: EnvelopePolicy.EqualKw, Upstream: { MaxImportKw: null, MaxExportKw: null } };

    public Claim? Read(MarketResult result, IReadOnlyList<LimitMargin> margins)
    {
        if (
            result
            is not {
                Status: ResultStatus.Cleared,
                Welfare: { } welfare,
                EnergyPrice: { } price,
                LimitPrices: { } limitPrices,
                Nodes: { } nodes,
                Prosumers: { } prosumers
            }
        )
        {
            Need(false, "a cleared result");
            return null;
        }

        var grid = GridEquations.Of(market);
        Need(rules.AcSafe == result.AcSafety is not null, "acSafety");
        Need(margins.DistinctBy(k => k.Constraint).Count() == margins.Count, "acSafety");
        foreach (var (name, margin) in margins)
            Need(
                grid.Find(name) is not null && IsSeries(margin) && (margin.Min() >= 0 || HasTightMargins(market)),
                "acSafety"
            );
        Need(result.AcSafety?.MostKvar is not { } cap || (IsSeries(cap) && cap.Min() >= 0), "acSafety");
        Need(double.IsFinite(welfare), "welfare");
        Need(IsSeries(price), "energyPrice");
        Need(IsSeriesIf(balancesReactive, result.ReactivePrice), "reactivePrice");
        Need(IsSeriesIf(market.Upstream is not null, result.Upstream?.NetImportKw), "upstream");
        Need(limitPrices.DistinctBy(k => k.Constraint).Count() == limitPrices.Count, "limitPrices");
        Need(rules.Mechanism != Mechanism.Envelopes || limitPrices.Count == 0, "limitPrices");
        foreach (var (name, beta) in limitPrices)
            Need(grid.Find(name) is not null && IsSeries(beta), name);

        var isEarly = HasOnlyEarlyRules() && prosumers.All(p => p.Price is null);
        var byNode = LineUp(nodes, n => n.Id, grid.Nodes, "nodes", (n, node) => IsWhole(node, grid.PhasesAt(n)));
        var byProsumer = LineUp(
            prosumers,
            p => p.Id,
            [.. market.Prosumers.Select(p => p.Id)],
            "prosumers",
            (i, p) =>
                IsWhole(market.Prosumers[i], p)
                && (isEarly ? p.ReactiveKvar is null : HasPriceAndKvar(market.Prosumers[i], p))
        );
        return sound ? new Claim(market, grid, result, margins, byNode, byProsumer) : null;
    }

    // Results of such cases were once stored without each prosumer's price and reactive power.
    private bool HasOnlyEarlyRules() =>
        !market.Feeder.IsUnbalanced()
        && rules is { EnvelopePolicy: not EnvelopePolicy.EqualKw, CounterFlow: not CounterFlow.Registered }
        && market.Prosumers.All(p => p.Bid.Reactive is null);

    private bool IsWhole(NodeResult node, string? phases) =>
        IsSeries(node.Price)
        && IsSeries(node.VoltagePu)
        && (
            phases is null
                ? node.Phases is null
                : node.Phases?.Select(each => each.Phase).SequenceEqual(phases.Select(phase => $"{phase}")) == true
                    && node.Phases.All(each => IsSeries(each.Price) && IsSeries(each.VoltagePu))
        );

    private bool IsWhole(Prosumer prosumer, ProsumerResult p)
    {
        var fallsShort = p.ShortfallKw is not null && rules.ShortfallPrice is not null && !prosumer.IsAbsent();
        return IsSeries(p.InjectionKw)
            && IsSeries(p.MarginalValue)
            && IsEnvelope(p.Envelope)
            && (rules.Mechanism == Mechanism.Locational || IsEnvelope(p.AllocatedEnvelope))
            && (rules.Mechanism != Mechanism.LimitTrading || p.Limits is not null)
            && p.Absent == true == prosumer.IsAbsent()
            && AreSeriesIf(rules.EnvelopePolicy == EnvelopePolicy.EqualKw, p.Allowances?.MinKw, p.Allowances?.MaxKw)
            && AreSeriesIf(fallsShort, p.ShortfallKw, p.ShortfallKvar, p.MostShortfallKw, p.MostShortfallKvar)
            && p.ReactiveIncome is not null == balancesReactive
            && p.ProvisionalIncome is not null == market.Horizon.BindingIntervals < market.Horizon.Intervals
            && (p.Gain is null || HasGains(market))
            && p.Devices.Count == prosumer.Bid.Devices.Count
            && prosumer.Bid.Devices.Cast<LinearDevice>().Zip(p.Devices, IsScheduleOf).All(fits => fits);
    }

    // Reactive power that nothing can change is the bid's, to the last digit.
    private bool HasPriceAndKvar(Prosumer prosumer, ProsumerResult p) =>
        IsSeries(p.Price)
        && IsSeriesIf(prosumer.Bid is not { Reactive: null, ReactiveKvar: null }, p.ReactiveKvar)
        && (
            prosumer.Bid.ReactiveKvar is not { } kvar
            || p.ShortfallKvar is not null
            || p.ReactiveKvar.SequenceEqual(kvar.ToArray(market.Horizon.Intervals))
        );

    private bool IsScheduleOf(LinearDevice device, DeviceSchedule schedule) =>
        device.Id == schedule.Id
        && AreSeries(schedule.Inputs, device.Inputs.Count)
        && AreSeries(schedule.States, device.States.Count)
        && AreSeries(schedule.StateValues, device.States.Count);

    private bool Need(bool holds, string where)
    {
        // The first fault is the one named.
        if (sound)
            complete.AtMost(holds ? 0 : 1, 0.5, where);
        sound &= holds;
        return holds;
    }

    private T[] LineUp<T>(
        IReadOnlyList<T> items,
        Func<T, string> id,
        string[] ids,
        string name,
        Func<int, T, bool> isWhole
    )
    {
        Need(items.Count == ids.Length, name);
        var byId = items.DistinctBy(id).ToDictionary(id);
        return
        [
            .. ids.Where((wanted, i) => Need(byId.TryGetValue(wanted, out var item) && isWhole(i, item), wanted))
                .Select(found => byId[found]),
        ];
    }

    private bool IsSeries(double[]? series) =>
        series?.Length == market.Horizon.Intervals && double.IsFinite(Allowance.Largest(series));

    private bool IsSeriesIf(bool isDue, double[]? series) => isDue ? IsSeries(series) : series is null;

    private bool AreSeriesIf(bool areDue, params double[]?[] series) =>
        Array.TrueForAll(series, each => IsSeriesIf(areDue, each));

    private bool AreSeries(double[][] series, int count) =>
        series.Length == count && Array.TrueForAll(series, IsSeries);

    private bool IsEnvelope([NotNullWhen(true)] Envelope? envelope) =>
        envelope?.MinKw.Length == market.Horizon.Intervals && envelope.MaxKw.Length == market.Horizon.Intervals;
}
