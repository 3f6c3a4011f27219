using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Devices;

/// <summary>
/// Slows recoveries to what the grid can carry. After an outage a whole street starts outside its bands, and the duty to
/// recover at full power would leave everyone without a market.
/// </summary>
internal static class GridRecovery
{
    /// <summary>The part of a limit's spare room that is left for the margins of AC power flow, which are not known yet.</summary>
    private const double Margin = 0.2;

    /// <summary>The part that is always left. Duties that filled a limit exactly would let its price be anything.</summary>
    private const double Sliver = 1e-4;

    /// <summary>By id, the linear bids with the bands that the market lets them keep. None unless it is certain to be infeasible as sent.</summary>
    public static Dictionary<string, Prosumer> Eased(ValidCase market)
    {
        var horizon = market.Case.Horizon;
        var sent = Array.ConvertAll(market.Prosumers, p => p with { Bid = market.Sent.GetValueOrDefault(p.Id, p.Bid) });
        var concerned = sent.Index().Where(each => Recovery.Concerns(each.Item, horizon)).ToArray();
        if (concerned.Length == 0)
            return [];
        var leastKw = LeastKw(market);
        Recovery[] homes = [.. sent.Select((p, i) => new Recovery(p, horizon, leastKw[i]))];
        if (!Array.Exists(homes, home => home.IsBlocked) && FirstIntervalMayFit(market, homes))
            return [];

        var heldBack = market.Case.Rules.AcSafe ? Margin : Sliver;
        if (market.Case.Rules.AcSafe)
            homes = [.. sent.Select((p, i) => new Recovery(p, horizon, Narrowed(p, leastKw[i], market.Intervals)))];
        var atRest = Limits(market, i => homes[i].InjectionKw(0));
        for (
            var round = 0;
            round < Recovery.Rounds && Array.Exists(homes, home => home.WantedKw().Max() > 1e-9);
            round++
        )
        {
            var grantedKw = Granted(market, homes, (k, t) => heldBack * Math.Max(0, atRest[k].Left[t]));
            foreach (var (i, _) in concerned)
                homes[i].Take(grantedKw[i]);
        }
        return concerned.ToDictionary(each => each.Item.Id, each => homes[each.Index].Eased().Linear(horizon));
    }

    // Without trade in limits a prosumer has only its own envelope. Policies shape export, so equal shares give the import end.
    private static Series[] LeastKw(ValidCase market)
    {
        if (market.Case.Rules.Mechanism != Mechanism.Envelopes)
            return Array.ConvertAll(market.Prosumers, p => (Series)p.LeastKw);
        var reachAt = market.Grid.Reach(market.Grid.EqualShares(market.Headroom));
        return
        [
            .. market.Prosumers.Select(
                (p, i) =>
                    (Series)
                        Array.ConvertAll(reachAt(market.Grid.PointOf[i], p.Kvar).MinKw, kw => Math.Max(kw, p.LeastKw))
            ),
        ];
    }

    // Margins narrow an envelope, but not a connection.
    private static double[] Narrowed(Prosumer p, Series leastKw, int intervals) =>
        [
            .. leastKw
                .ToArray(intervals)
                .Select((kw, t) => kw > p.LeastKw ? kw + Margin * Math.Max(0, p.Bid.NetSupplyKw[t] - kw) : kw),
        ];

    private static bool FirstIntervalMayFit(ValidCase market, Recovery[] homes) =>
        Limits(market, i => Math.Min(homes[i].FirstKw, market.Prosumers[i].MostKw))
            .All(limit => limit.Left[0] >= -1e-9);

    /// <summary>Cuts what is wanted behind each limit by the one factor that makes it fit.</summary>
    private static double[][] Granted(ValidCase market, Recovery[] homes, Func<int, int, double> heldBack)
    {
        var wantedKw = Array.ConvertAll(homes, home => home.WantedKw());
        var grantedKw = Array.ConvertAll(wantedKw, kw => kw.ToArray());
        var before = Limits(market, i => homes[i].InjectionKw(0));
        var after = Limits(market, i => homes[i].InjectionKw(wantedKw[i]), i => homes[i].InjectionKw(0));
        foreach (var (k, (behind, left)) in before.Index())
        {
            int[]? loading = null;
            for (var t = 0; t < market.Intervals; t++)
            {
                var (room, asked) = (Math.Max(0, left[t] - heldBack(k, t)), left[t] - after[k].Left[t]);
                foreach (var i in asked > room ? loading ??= [.. behind] : [])
                    grantedKw[i][t] = Math.Min(grantedKw[i][t], room / asked * wantedKw[i][t]);
            }
        }

        return grantedKw;
    }

    /// <summary>What the injections leave of each limit on import, the upstream's included, and which prosumers draw on it.</summary>
    /// <param name="upTo">If given, each injection may be anywhere up to this.</param>
    private static List<(IEnumerable<int> Behind, double[] Left)> Limits(
        ValidCase market,
        Func<int, Series> injection,
        Func<int, Series>? upTo = null
    )
    {
        Series[] injectionKw = [.. market.Prosumers.Select((_, i) => injection(i))];
        var use = market.WorstUse([
            .. market
                .At(i => injectionKw[i])
                .Select((range, i) => range with { MaxKw = upTo?.Invoke(i) ?? range.MaxKw }),
        ]);
        var limits = market.Grid.Limits.Where(k => k.Sign <= 0).Select(k => (Behind(k), Left(k))).ToList();
        if ((market.Case.Upstream is { } upstream ? upstream.MaxImportKw : new Series(0.0)) is { } boughtKw)
        {
            var leftKw = Enumerable.Range(0, market.Intervals).Select(t => boughtKw[t] + injectionKw.Sum(kw => kw[t]));
            limits.Add((Enumerable.Range(0, injectionKw.Length), [.. leftKw]));
        }
        return limits;

        IEnumerable<int> Behind(Constraint k) =>
            market.Grid.Affecting(k).Where(i => k.Sensitivity(market.Grid[i]).PerKw < 0);

        double[] Left(Constraint k) => [.. market.Headroom[k].Select((headroom, t) => headroom - use.Use(k, t))];
    }
}
