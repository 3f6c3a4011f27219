using MarketOperator.Core.Bids;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Solving;

/// <summary>
/// A problem in which no power may move further than a radius from a centre, with bounds tightened and origins shifted.
/// If its optimum is not at the edge, that is the optimum of the whole problem, with the same prices.
/// </summary>
internal sealed class TrustRegion
{
    private readonly DispatchProblem whole;
    private readonly Optimum? centre;
    private readonly double radiusKw;
    private readonly ShiftedParticipant[] shifted;
    private readonly Range netImport;

    // The variables that the radius confines, each with its centre and its radius in its own unit.
    private readonly List<(int Participant, Func<Schedule, double[]> Of, double[] Centre, double Radius)> confined = [];

    /// <param name="centre">Without one, each power is as near zero as its bid allows.</param>
    /// <param name="marginKw">How far tightened bounds stay clear of those implied.</param>
    public TrustRegion(DispatchProblem whole, Optimum? centre, double radiusKw, double marginKw)
    {
        (this.whole, this.centre, this.radiusKw) = (whole, centre, radiusKw);
        var intervals = whole.Intervals;
        shifted = [.. whole.Participants.Select((participant, i) => Confine(participant, i, marginKw))];

        const double None = double.PositiveInfinity;
        var upstream = whole.Upstream;
        netImport = new Range(
            Each(t => upstream is null ? 0 : -(upstream.MaxExportKw?[t] ?? None)),
            Each(t => upstream is null ? 0 : upstream.MaxImportKw?[t] ?? None)
        );
        for (var t = 0; t < intervals && centre is not null; t++)
            netImport.Narrow(t, centre.NetImportKw[t] - UpstreamRadiusKw, centre.NetImportKw[t] + UpstreamRadiusKw);

        // The origins do not balance, so one more participant at the source stands for their sum.
        var unbalancedKw = Each(t => netImport.Origin(t) + shifted.Sum(each => each.OriginKw[t]));
        var origins = new Participant(0, new Bid { NetSupplyKw = unbalancedKw, CurtailableKw = 0 }, -None, None);
        Problem = whole with
        {
            Participants = [origins, .. shifted.Select(each => each.Participant)],
            Upstream = upstream is null
                ? null
                : upstream with
                {
                    MaxImportKw = Each(t => netImport.Most[t] - netImport.Origin(t)),
                    MaxExportKw = Each(t => netImport.Origin(t) - netImport.Least[t]),
                    ImportPrice = Each(t => (netImport.Origin(t) < 0 ? upstream.ExportPrice : upstream.ImportPrice)[t]),
                    ExportPrice = Each(t => (netImport.Origin(t) > 0 ? upstream.ImportPrice : upstream.ExportPrice)[t]),
                },
            Grid = whole.Grid is { } grid ? LessOrigins(grid) : null,
            IsScaledByBounds = true,
        };
    }

    public DispatchProblem Problem { get; }

    /// <summary>Whether the radius cuts off anything that the bids allow.</summary>
    public bool IsConfined => confined.Count > 0 || centre is not null;

    // Wide enough to follow whatever all the others do.
    private double UpstreamRadiusKw => radiusKw * (4 + whole.Participants.Length);

    /// <summary>The optimum in the terms of the whole problem.</summary>
    public Optimum Restore(Optimum optimum) =>
        optimum with
        {
            Schedules = [.. shifted.Zip(optimum.Schedules.Skip(1), (each, schedule) => each.Restore(schedule))],
            NetImportKw = Each(t => optimum.NetImportKw[t] + netImport.Origin(t)),
        };

    public bool IsAtEdge(Optimum restored) =>
        confined.Exists(variable =>
            Reaches(variable.Of(restored.Schedules[variable.Participant]), variable.Centre, variable.Radius)
        ) || (centre is not null && Reaches(restored.NetImportKw, centre.NetImportKw, UpstreamRadiusKw));

    private static bool Reaches(double[] values, double[] centre, double radius) =>
        values.Zip(centre).Any(pair => Math.Abs(pair.First - pair.Second) > 0.999 * radius);

    private ShiftedParticipant Confine(Participant participant, int i, double marginKw)
    {
        var ranges = new Ranges(participant, whole.Intervals);
        ranges.Tighten(marginKw);
        if (double.IsFinite(radiusKw))
        {
            Add(ranges.Curtailed, schedule => Each(t => participant.CurtailedKw(schedule, t)), radiusKw);
            foreach (var (d, device) in ranges.Devices.Index())
            {
                foreach (var (j, input) in device.Inputs.Index())
                    Add(ranges.Inputs[d][j], schedule => schedule.Devices[d].Inputs[j], input.InOwnUnits(radiusKw));
            }

            ranges.Tighten(marginKw);
        }

        return new ShiftedParticipant(participant, ranges, whole.Intervals);

        void Add(Range range, Func<Schedule, double[]> of, double radius)
        {
            var wanted = centre is null ? new double[whole.Intervals] : of(centre.Schedules[i]);
            var middle = Each(t => Math.Clamp(wanted[t], range.Least[t], range.Most[t]));
            if (
                middle
                    .Index()
                    .All(t => t.Item - radius <= range.Least[t.Index] && t.Item + radius >= range.Most[t.Index])
            )
                return;
            for (var t = 0; t < middle.Length; t++)
                range.Narrow(t, middle[t] - radius, middle[t] + radius);
            confined.Add((i, of, middle, radius));
        }
    }

    private GridLimits LessOrigins(GridLimits grid)
    {
        var flow = grid.Grid.WorstUse(
            whole.Intervals,
            [.. shifted.Select(each => PowerRange.At(each.Participant.Point, each.OriginKw))]
        );
        return grid with
        {
            Room = ConstraintTable.Of(grid.Grid.Model, grid.Room.Constraints, whole.Intervals, (k, t) =>
                grid.Room[k][t] - flow.Use(k, t)
            ),
        };
    }

    private double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, whole.Intervals).Select(value)];
}
