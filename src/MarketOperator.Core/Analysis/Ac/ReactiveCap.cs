using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Ac;

/// <summary>
/// The linear model misses part of what reactive power does: a balanced line's limit counts none of it, and a voltage
/// only what crosses a reactance. Where that part fills a limit, no margin on real power makes the grid safe. So all
/// reactive power that the market may vary gets one cap, which cuts the largest first.
/// </summary>
/// <param name="kvar">Each prosumer's, as it was last scheduled.</param>
internal sealed class ReactiveCap(ValidCase market, Series[] kvar, OperatingPoint background)
{
    // As parts of what the background leaves of a limit under AC: what calls for a cap, and what the cap allows.
    private const double TooMuch = 0.9;
    private const double Allowed = 0.5;
    private const double Step = 0.7;
    private const int MostSteps = 20;

    // In sizes of the largest connection.
    private const double FarBeyond = 10;

    private readonly int[] varying =
    [
        .. Enumerable.Range(0, kvar.Length).Where(i => market.MayVaryKvar(market.Prosumers[i])),
    ];

    /// <summary>The intervals in which somebody is at the cap.</summary>
    public int[] Reached => [.. InUse.Where(t => Largest(t) > 0.999 * market.MostKvar?[t])];

    private IEnumerable<int> InUse =>
        Enumerable.Range(0, market.Intervals).Where(t => Largest(t) > Tolerances.NegligibleKw);

    /// <summary>With a first cap, if a bid is so far beyond every connection that it would only blur the clearing.</summary>
    public static ValidCase First(ValidCase market)
    {
        var capKvar = FarBeyond * LargestConnectionKw(market);
        return market.Prosumers.Any(p => market.MayVaryKvar(p) && p.MostKvar > capKvar)
            ? market.WithMostKvar(new Series(capKvar).ToArray(market.Intervals))
            : market;
    }

    /// <summary>With a lower cap where reactive power alone fills a limit; null if it does so nowhere.</summary>
    public ValidCase? LoweredToFit()
    {
        if (!InUse.Any())
            return null;

        var capKvar = Present();
        var overloaded = Overloaded(capKvar, InUse, TooMuch);
        if (overloaded.Length == 0)
            return null;

        for (var step = 1; overloaded.Length > 0 && step <= MostSteps; step++)
        {
            Lower(capKvar, overloaded, step == MostSteps ? 0 : Step);
            overloaded = Overloaded(capKvar, overloaded, Allowed);
        }
        return market.WithMostKvar(capKvar);
    }

    /// <summary>With a cap at this part of the largest reactive power; null if these intervals have none.</summary>
    public ValidCase? LoweredTo(double part, IEnumerable<int> intervals)
    {
        if (InUse.Intersect(intervals).ToArray() is not [_, ..] lowered)
            return null;

        var capKvar = Present();
        Lower(capKvar, lowered, part);
        return market.WithMostKvar(capKvar);
    }

    private static double LargestConnectionKw(ValidCase market) =>
        market.Prosumers.Select(p => p.ConnectionKw).DefaultIfEmpty().Max();

    private double[] Present() =>
        market.MostKvar?.ToArray()
        ?? new Series(varying.Max(i => market.Prosumers[i].MostKvar)).ToArray(market.Intervals);

    private void Lower(double[] capKvar, int[] intervals, double part)
    {
        var connectionKw = LargestConnectionKw(market);
        foreach (var t in intervals)
            capKvar[t] = Math.Min(part * Math.Min(capKvar[t], Largest(t)), connectionKw);
    }

    private double Largest(int t) => varying.Select(i => Math.Abs(kvar[i][t])).DefaultIfEmpty().Max();

    // Where reactive power alone takes more than this part of some limit, unseen by the linear model.
    private int[] Overloaded(double[] capKvar, IEnumerable<int> intervals, double part)
    {
        var capped = kvar.ToArray();
        foreach (var i in varying)
            capped[i] = capKvar.Select((most, t) => Math.Clamp(kvar[i][t], -most, most)).ToArray();

        var point = OperatingPoint.AtSchedule(
            market,
            [.. capped.Select((each, i) => PowerRange.At(market.Grid.PointOf[i], 0, each))]
        );
        return
        [
            .. intervals.Where(t =>
                background.Exact.IsSolved(t)
                && (!point.Exact.IsSolved(t) || Array.Exists(market.Grid.Limits, k => Takes(k, t)))
            ),
        ];

        bool Takes(Constraint k, int t)
        {
            // A current that is far off has no slack worked out.
            var room = double.IsNaN(background.Exact.Slack(k, t)) ? market.Left[k][t] : background.Exact.Slack(k, t);
            var unseen = room - point.Exact.Slack(k, t) - Math.Max(0, point.Linear.Use(k, t));
            return room > 0 && unseen > part * room + k.AcTolerance;
        }
    }
}
