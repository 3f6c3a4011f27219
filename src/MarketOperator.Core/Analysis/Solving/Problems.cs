using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Solving;

/// <summary>States a market, or one prosumer in it, as a dispatch problem.</summary>
internal static class Problems
{
    /// <summary>Limit trading and locational pricing: the grid's constraints couple everyone. Trades of limits are derived afterwards.</summary>
    public static DispatchProblem OnGrid(ValidCase market)
    {
        var reactive = market.FlowAt(_ => 0);
        var room = ConstraintTable.Of(
            market.Grid.Model,
            market.Grid.Limits.Where(market.Grid.CanMove),
            market.Intervals,
            (k, t) => market.Headroom[k][t] - reactive.Use(k, t)
        );
        return Of(market, i => Connected(market.Prosumers[i], market.Grid.PointOf[i])) with
        {
            Grid = new GridLimits(market.Grid, room),
        };
    }

    public static DispatchProblem InEnvelopes(ValidCase market, Envelope[] envelopes) =>
        Of(market, i =>
            Connected(market.Prosumers[i], market.Grid.PointOf[i]) with
            {
                MinKw = envelopes[i].MinKw,
                MaxKw = envelopes[i].MaxKw,
            }
        );

    public static Participant Connected(Prosumer prosumer, int point) =>
        new(point, WithoutNegligible(prosumer.Bid), Closed(prosumer.LeastKw), Closed(prosumer.MostKw));

    private static DispatchProblem Of(ValidCase market, Func<int, Participant> participant) =>
        new(
            market.Intervals,
            market.Hours,
            [.. Enumerable.Range(0, market.Prosumers.Length).Select(participant)],
            market.Case.Upstream is { } upstream
                ? upstream with
                {
                    MaxImportKw = Closed(upstream.MaxImportKw),
                    MaxExportKw = Closed(upstream.MaxExportKw),
                }
                : null
        );

    private static Bid WithoutNegligible(Bid bid) =>
        bid with
        {
            NetSupplyKw = Closed(bid.NetSupplyKw),
            CurtailableKw = Closed(bid.CurtailableKw),
            Devices =
            [
                .. bid.LinearDevices.Select(device => device with { Inputs = [.. device.Inputs.Select(Closed)] }),
            ],
        };

    private static Series? Closed(Series? series) => series is { } given ? Closed(given) : default(Series?);

    private static Series Closed(Series series)
    {
        if (series.IsConstant)
            return IsNegligible(series[0]) ? 0 : series;
        foreach (var kw in series.Values)
        {
            if (IsNegligible(kw))
                return Array.ConvertAll(series.Values.ToArray(), value => IsNegligible(value) ? 0 : value);
        }
        return series;
    }

    private static DeviceInput Closed(DeviceInput input)
    {
        var (min, max, length) = (
            input.Min,
            input.Max,
            Math.Max(1, Math.Max(input.Min.Values.Length, input.Max.Values.Length))
        );
        var kwPerUnit = Math.Max(1, Math.Abs(input.KwPerUnit));
        double[]? least = null,
            most = null;
        for (var t = 0; t < length; t++)
        {
            if (!IsNegligible(kwPerUnit * (max[t] - min[t])))
                continue;
            least ??= min.ToArray(length);
            most ??= max.ToArray(length);
            least[t] = most[t] = Math.Clamp(0, min[t], max[t]);
        }
        return least is null || most is null ? input
            : min.IsConstant && max.IsConstant ? input with { Min = least[0], Max = most[0] }
            : input with { Min = least, Max = most };
    }

    private static bool IsNegligible(double kw) => kw != 0 && Math.Abs(kw) <= Tolerances.NegligibleKw;
}
