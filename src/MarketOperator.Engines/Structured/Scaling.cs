using MarketOperator.Core;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Structured;

/// <summary>
/// The units that the method works in. Each participant has its own unit of power, and its barriers are weighted by it.
/// So a home and a factory converge together, and a market of ten times the participants takes the same steps.
/// </summary>
internal sealed class Scaling
{
    private const double MostPrice = 10;

    // No participant's unit of power is a smaller part of the typical one.
    private const double LeastRelativeUnit = 1e-3;

    // The upstream's unit of power, as a part of all the others' together.
    private const double UpstreamShare = 0.25;

    private const double FarPastPeak = 1e4;

    // About how many limits are taken in an interval, where not all are.
    private const int RowsInInterval = 4;

    public Scaling(DispatchProblem problem)
    {
        var sizes = Array.ConvertAll(problem.Participants, p => SizeOf(p, problem.Intervals));

        // A bound far beyond anything that the market could use only stands for "no limit".
        var typicalKw = Median(sizes.Select(s => Math.Max(s.SupplyKw, s.RangeKw)), 1);
        var supplyKw = sizes.Sum(s => s.SupplyKw);
        var ceilingKw =
            supplyKw > 0 ? Math.Clamp(sizes.Length * typicalKw, supplyKw, 100 * supplyKw) : sizes.Length * typicalKw;
        var unitKw = Array.ConvertAll(sizes, s =>
            Math.Max(
                Math.Max(s.SupplyKw, Math.Min(s.RangeKw, ceilingKw)),
                LeastRelativeUnit * Math.Min(typicalKw, ceilingKw)
            )
        );
        if (problem.IsScaledByBounds)
            unitKw = Array.ConvertAll(problem.Participants, p =>
                Math.Max(Math.Max(problem.SizeKwOf(p), NeededKvar(p, problem.Intervals)), LeastRelativeUnit * typicalKw)
            );
        TotalKw = unitKw.Length > 0 ? unitKw.Sum() : 1;

        // Without a grid, all share one point. The upstream is at the source, which is point 0.
        int PointOf(Participant participant) => problem.Grid is null ? 0 : participant.Point;

        var participants = problem.Participants.Zip(unitKw, (p, kw) => new ScaledParticipant(p, PointOf(p), kw));
        if (problem.Upstream is { } upstream)
            participants = participants.Prepend(
                new ScaledParticipant(UpstreamParticipant.Of(upstream, problem), 0, UpstreamShare * TotalKw)
            );

        Participants = [.. participants];
        Points = problem.Grid?.Grid.Points.Length ?? 1;

        // Too low a unit costs a few iterations, and too high a one costs digits.
        double[] prices = [.. Participants.Select(participant => PriceOf(participant, problem))];
        var ownPrice = problem.Upstream is null ? 0 : prices[0];
        Price = Math.Min(Median(prices, 1), Math.Min(MostPrice, ownPrice > 0 ? 100 * ownPrice : MostPrice));
        GridKw = Settings.LimitWeight * TotalKw / (problem.IsRadial ? Math.Max(1, Points) : RowsInInterval);
    }

    /// <summary>In the order of their points; the upstream, if there is one, comes first.</summary>
    public ScaledParticipant[] Participants { get; }

    /// <summary>The number of places where participants can inject, each with prices of its own.</summary>
    public int Points { get; }

    /// <summary>In currency per kWh.</summary>
    public double Price { get; }

    /// <summary>The unit of the flows in the feeder, and so the weight of each limit's barrier.</summary>
    public double GridKw { get; }

    public double TotalKw { get; }

    public Regularisation Regularisation { get; } = new();

    private static (double SupplyKw, double RangeKw) SizeOf(Participant participant, int intervals)
    {
        var rangeKw = 0.0;
        foreach (var input in participant.Bid.LinearDevices.SelectMany(device => device.Inputs))
        {
            // Far past the peak of its own utility, an input's bound says nothing about its size.
            var peak = Size(input.Value, intervals) / Size(input.Weight, intervals);
            var range = Math.Max(Size(input.Min, intervals), Size(input.Max, intervals));
            rangeKw = Math.Max(
                rangeKw,
                Math.Abs(input.KwPerUnit) * (range > FarPastPeak * peak && peak > 0 ? peak : range)
            );
        }
        var supplyKw = Size(participant.Bid.NetSupplyKw, intervals);
        if (participant.Reactive is not { } choice)
            return (supplyKw, rangeKw);

        // An offer's range may be mistyped, so its far end counts only for a participant that has nothing else.
        var farKvar = Math.Max(Size(choice.MinKvar, intervals), Size(choice.MaxKvar, intervals));
        return (supplyKw, Math.Max(rangeKw, supplyKw + rangeKw > 0 ? NeededKvar(participant, intervals) : farKvar));
    }

    /// <summary>The reactive power that a participant would choose if the grid were no concern.</summary>
    private static double NeededKvar(Participant participant, int intervals) =>
        participant.Reactive is { } choice
            ? Enumerable
                .Range(0, intervals)
                .Max(t =>
                    Math.Abs(
                        choice.Cost[t] > 0 ? choice.MinKvar[t]
                        : choice.Cost[t] < 0 ? choice.MaxKvar[t]
                        : Math.Clamp(0, choice.MinKvar[t], choice.MaxKvar[t])
                    )
                )
            : 0;

    /// <summary>The largest marginal utility that a participant's inputs have, at their full size.</summary>
    private static double PriceOf(ScaledParticipant participant, DispatchProblem problem)
    {
        var price = 0.0;
        foreach (var (_, device) in participant.Devices)
        {
            foreach (var (j, input) in device.Inputs.Index().Where(u => u.Item.KwPerUnit != 0))
            {
                var size = Math.Min(
                    input.InOwnUnits(participant.UnitKw),
                    Math.Max(Size(input.Min, problem.Intervals), Size(input.Max, problem.Intervals))
                );
                var slope = Size(input.Value, problem.Intervals) + 2 * Size(input.Weight, problem.Intervals) * size;
                foreach (var (r, state) in device.States.Index())
                    slope += Math.Abs(device.Gain(r, j)) * Math.Abs(state.Slope(state.Initial, problem.Intervals - 1));
                price = Math.Max(price, slope / Math.Abs(input.KwPerUnit) / problem.Hours);
            }
        }
        return price;
    }

    /// <summary>The largest finite size in a series.</summary>
    public static double Size(Series? series, int intervals)
    {
        var (given, size) = (series ?? 0, 0.0);
        for (var t = given.IsConstant ? 0 : intervals - 1; t >= 0; t--)
        {
            if (Math.Abs(given[t]) is var entry && entry > size && double.IsFinite(entry))
                size = entry;
        }
        return size;
    }

    private static double Median(IEnumerable<double> values, double otherwise)
    {
        double[] positive = [.. values.Where(value => value > 0)];
        Array.Sort(positive);
        return positive.Length == 0 ? otherwise : positive[(positive.Length - 1) / 2];
    }
}
