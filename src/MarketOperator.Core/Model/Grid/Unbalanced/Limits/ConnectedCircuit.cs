using System.Numerics;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>Prosumers on an unbalanced feeder. Only the limits that can matter to them are kept, each as a row of coefficients.</summary>
internal sealed class ConnectedCircuit : ConnectedGrid
{
    private readonly CircuitModel model;
    private readonly Injection[] loads;
    private readonly ImpliedLimits implied;
    private readonly LimitRow?[] rowOf;
    private readonly int[] countAffecting;

    public ConnectedCircuit(
        CircuitModel model,
        ConnectionPoint[] points,
        int[] pointOf,
        Customer[] prosumers,
        Injection[] background,
        int intervals
    )
        : base(model, points, pointOf, intervals)
    {
        (this.model, loads) = (model, background);
        Ports = model.Circuit.PortsAt([.. points, .. background.Select(load => load.Point)]);
        var responses = new PointResponse[points.Length];
        Parallel.For(0, points.Length, point => responses[point] = model.ResponseAt(points[point]));
        var outside = Changes(new PointRanges(points.Length, intervals, []));
        Background = new ByChanges(outside);
        implied = new ImpliedLimits(model, responses, outside);

        (rowOf, countAffecting) = (new LimitRow?[model.Limits.Length], new int[model.Limits.Length]);
        Parallel.ForEach(model.Limits.Where(k => !implied[k.Quantity]).ToArray(), k =>
        {
            var row = new LimitRow(k, responses);
            rowOf[k.Index] = IsOutOfReach(row, prosumers) ? null : row;
            countAffecting[k.Index] = Affecting(row).Count();
        });
        Rows = [.. rowOf.OfType<LimitRow>()];
        Limits = Array.ConvertAll(Rows, row => (Constraint)row.Limit);
    }

    /// <summary>The points, and then the background loads.</summary>
    public Ports Ports { get; }

    public LimitRow[] Rows { get; }

    public LimitRow[] RowsByFamily => field ??= [.. Rows.OrderBy(row => row.Limit.Family)];

    public override Constraint[] Limits { get; }

    public override LinearFlow Background { get; }

    public override bool HasMixedCorners => true;

    public override IEnumerable<int> Affecting(Constraint limit) => Affecting(RowOf(limit));

    public override int CountAffecting(Constraint limit) => countAffecting[limit.Index];

    public override double UnitsPerKw(Constraint limit) => RowOf(limit).UnitsPerKw;

    public override void Coefficients(Constraint limit, Span<double> perKw, Span<double> perKvar)
    {
        var row = RowOf(limit);
        perKw.Clear();
        perKvar.Clear();
        row.PerKw.CopyTo(perKw[row.First..]);
        row.PerKvar.CopyTo(perKvar[row.First..]);
    }

    public override LinearFlow WorstUse(int intervals, PowerRange[] ranges) =>
        WorstUse(new PointRanges(Points.Length, intervals, ranges));

    public LinearFlow WorstUse(PointRanges ranges)
    {
        var use = new ConstraintTable(model);
        foreach (var row in Rows)
            use[row.Limit] = ranges.WorstUse(row);
        return new ByTable(use);
    }

    public override AcFlow Ac(PowerRange[] ranges) =>
        new CircuitAcFlow(this, new PointRanges(Points.Length, Intervals, ranges));

    public override EvenRise Rise(double[] rate) => new RowRise(this, rate).Settle;

    public override ConstraintTable WithImplied(ConstraintTable margins) => implied.Extend(margins, Intervals);

    public override NodeResult[] Nodes(PowerRange[] schedules, Func<ConnectionPoint, double[]> price)
    {
        var (circuit, changes) = (model.Circuit, Changes(new PointRanges(Points.Length, Intervals, schedules)));
        var nodes = new NodeResult[circuit.Network.Count];
        Parallel.For(0, nodes.Length, n =>
        {
            PhaseResult[] phases =
            [
                .. circuit
                    .PhasesAt(n)
                    .Select(phase => new PhaseResult(
                        $"{phase}",
                        VoltagePu(circuit.Find(true, n, phase)),
                        price(new(n, $"{phase}"))
                    )),
            ];
            var (voltagePu, ownPrice) = (Mean(phases, phase => phase.VoltagePu), Mean(phases, phase => phase.Price));
            nodes[n] = new NodeResult(circuit.Network.Ids[n], voltagePu, ownPrice) { Phases = phases };
        });
        return nodes;

        double[] VoltagePu(int q) =>
            Array.ConvertAll(changes, change => Math.Round(circuit.Quantities[q].LinearPu(change[q]), 9));

        double[] Mean(PhaseResult[] phases, Func<PhaseResult, double[]> series)
        {
            var mean = new double[Intervals];
            foreach (var values in phases.Select(series))
                PointRanges.Add(mean, 1.0 / phases.Length, values);
            return mean;
        }
    }

    /// <summary>The power at each of the ports, with everyone at the bottom of their ranges.</summary>
    public Complex[] KvaAt(PointRanges ranges, int t) =>
        [
            .. Points.Select((_, point) => new Complex(ranges.MinKw[point][t], ranges.Kvar[point][t])),
            .. loads.Select(load => new Complex(load.Kw[t], load.Kvar[t])),
        ];

    private LimitRow RowOf(Constraint limit) =>
        rowOf[limit.Index] ?? throw new ArgumentException($"{limit.Name} was left out.", nameof(limit));

    private IEnumerable<int> Affecting(LimitRow row) =>
        Enumerable
            .Range(0, PointOf.Length)
            .Where(i => PointOf[i] - row.First is >= 0 and var j && j < row.PerKw.Length && row.PerKw[j] != 0);

    private Complex[][] Changes(PointRanges ranges)
    {
        var changes = new Complex[Intervals][];
        Parallel.For(0, Intervals, t =>
            Ports.Change(KvaAt(ranges, t), changes[t] = new Complex[model.Circuit.Quantities.Length])
        );
        return changes;
    }

    /// <summary>Whether nobody could use half an equal share of it, and it is too far off for the linear model's error to matter.</summary>
    private bool IsOutOfReach(LimitRow row, Customer[] prosumers)
    {
        var (limit, mostUse) = (row.Limit, 0.0);
        foreach (var (i, (_, mostKw, mostKvar)) in prosumers.Index())
        {
            if (PointOf[i] - row.First is >= 0 and var j && j < row.PerKw.Length)
                mostUse = Math.Max(
                    mostUse,
                    (row.PerKw[j] == 0 ? 0 : Math.Abs(row.PerKw[j]) * mostKw) + Math.Abs(row.PerKvar[j]) * mostKvar
                );
        }

        var headroom = limit.Unloaded - Enumerable.Range(0, Intervals).Max(t => Background.Use(limit, t));
        return headroom > Math.Max(2 * prosumers.Length * mostUse, Math.Max(limit.Unloaded / 2, 10 * limit.AcReach));
    }

    private sealed class ByChanges(Complex[][] changes) : LinearFlow
    {
        public override double Use(Constraint limit, int t) =>
            (((CircuitLimit)limit).Factor * changes[t][((CircuitLimit)limit).Quantity]).Real;
    }

    private sealed class ByTable(ConstraintTable use) : LinearFlow
    {
        public override double Use(Constraint limit, int t) => use[limit][t];
    }
}
