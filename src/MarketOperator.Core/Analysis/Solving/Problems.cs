using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Solving;

/// <summary>States a market, or one prosumer in it, as a dispatch problem.</summary>
internal static class Problems
{
    /// <summary>Limit trading and locational pricing: the grid's constraints couple everyone. Trades of limits are derived afterwards.</summary>
    public static DispatchProblem OnGrid(ValidCase market, Allotment allotment)
    {
        var problem = Of(market, i =>
            Choosing(
                    market.Prosumers[i],
                    market.Grid.PointOf[i],
                    market.Intervals,
                    allotment.Kept[i],
                    allotment.Shortfalls[i]
                )
                .WithKvarUpTo(market.MostKvar)
        );
        var idle = market.At(_ => 0);
        var reactive = market.WorstUse([.. idle.Where((_, i) => problem.Participants[i].Reactive is null)]);
        var movable = market.Grid.Limits.Where(
            Array.Exists(problem.Participants, p => p.Reactive is not null) ? market.CanMove : market.Grid.CanMove
        );
        var room = ConstraintTable.Of(market.Grid.Model, movable, market.Intervals, (k, t) =>
            market.Headroom[k][t] - reactive.Use(k, t)
        );
        return problem with { Grid = new GridLimits(market.Grid, room) };
    }

    public static DispatchProblem InEnvelopes(ValidCase market, Allotment allotment) =>
        Of(market, allotment.WithinShares);

    /// <summary>A prosumer within its connection, with its reactive power as it is fixed.</summary>
    public static Participant Connected(Prosumer prosumer, int point)
    {
        var (minKw, maxKw) = prosumer.RangeAt(prosumer.Kvar);
        return new(point, WithoutNegligible(prosumer.Bid), Closed(minKw), Closed(maxKw));
    }

    /// <summary>The same with all of its choices.</summary>
    /// <param name="shares">In each interval, further bounds on a choice of reactive power.</param>
    public static Participant Choosing(
        Prosumer prosumer,
        int point,
        int intervals,
        Envelope? kept,
        Shortfall? shortfall,
        Func<int, IEnumerable<Side>>? shares = null
    )
    {
        var participant = Connected(
            shortfall is null ? prosumer : prosumer with { Bid = shortfall.AddedTo(prosumer.Bid) },
            point
        ) with
        {
            Kept = kept,
        };
        var choice = prosumer.Bid.Reactive is { } offer
            ? new ReactiveChoice(Closed(offer.MinKvar), Closed(offer.MaxKvar), 0, offer.Weight ?? 0, [])
            : shortfall?.ChoiceOf(prosumer.Kvar);
        return choice is null ? participant : WithChoice(participant, prosumer, choice, intervals, shares);
    }

    public static Participant WithKvarUpTo(this Participant participant, double[]? mostKvar)
    {
        if (mostKvar is null || participant.Reactive is not { } choice)
            return participant;

        return participant with
        {
            Reactive = choice with { MinKvar = Capped(choice.MinKvar), MaxKvar = Capped(choice.MaxKvar) },
        };

        double[] Capped(Series kvar) => [.. mostKvar.Select((most, t) => Math.Clamp(kvar[t], -most, most))];
    }

    public static Participant WithChoice(
        Participant participant,
        Prosumer prosumer,
        ReactiveChoice choice,
        int intervals,
        Func<int, IEnumerable<Side>>? shares
    )
    {
        var (minKw, maxKw) = (Closed(prosumer.LeastKw), Closed(prosumer.MostKw));
        var inverter = prosumer.MaxKva is { } maxKva ? Side.OfInverter(maxKva).ToArray() : [];
        Side[][] sides =
        [
            .. Enumerable
                .Range(0, intervals)
                .Select(t =>
                    Side.Cutting(
                        [.. inverter, .. shares?.Invoke(t) ?? []],
                        minKw[t],
                        maxKw[t],
                        choice.MinKvar[t],
                        choice.MaxKvar[t]
                    )
                ),
        ];
        return participant with
        {
            MinKw = minKw,
            MaxKw = maxKw,
            Reactive = (choice with { Sides = sides }).Presolved(minKw, maxKw),
        };
    }

    private static DispatchProblem Of(ValidCase market, Func<int, Participant> participantOf)
    {
        Participant[] participants = [.. Enumerable.Range(0, market.Prosumers.Length).Select(participantOf)];
        var upstream = market.Case.Upstream is { } given
            ? given with
            {
                MaxImportKw = Closed(given.MaxImportKw),
                MaxExportKw = Closed(given.MaxExportKw),
            }
            : null;
        var problem = new DispatchProblem(market.Intervals, market.Hours, participants, upstream);
        if (!market.BalancesReactive)
            return problem;
        Prosumer[] fixing = [.. market.Prosumers.Where((_, i) => participants[i].Reactive is null)];
        return problem with
        {
            BalancedKvar = Enumerable.Range(0, market.Intervals).Select(t => fixing.Sum(p => p.Kvar[t])).ToArray(),
        };
    }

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
