using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// The greatest total export, and among the exports that reach it those whose shares are nearest to equal. The second
/// stage minimises f(p) = Σ_k Σ_i (w_ki / ν_k)² with w from water-filling. That is convex and piecewise quadratic, so
/// Newton's method solves it in a few small programs, without a variable for every share.
/// </summary>
internal sealed class MaxExport
{
    private const int MostSteps = 60;
    private const int MostCouplingTerms = 50_000;
    private const double Tie = 1e-9;

    private readonly ValidCase market;
    private readonly WaterFilling filling;
    private readonly CancellationToken cancellation;

    // The first variables are the groups' exports.
    private readonly SparseProgram program = new();

    private MaxExport(ValidCase market, WaterFilling filling, ConstraintTable room, CancellationToken cancellation)
    {
        (this.market, this.filling, this.cancellation) = (market, filling, cancellation);
        DenseRows.User[] exports =
        [
            .. filling
                .Groups.Select(g => program.Add(0, g.MaxExportKw, -g.Size))
                .Zip(filling.Groups, (v, g) => new DenseRows.User(g.Point, v, null, v, null, g.Size)),
        ];
        var (limits, t) = (new GridLimits(market.Grid, room), filling.Interval);

        // Anyone may export less, so a limit gets no relief from the exports of others.
        _ = market.Grid is ConnectedTree tree
            ? new TreeRows(
                program,
                tree,
                limits,
                t,
                exports.ToLookup(each => each.Point, each => (each.Injection, (double)each.Count))
            )
            : (GridRows)
                new DenseRows(
                    program,
                    limits,
                    market.Grid.Limits.Where(k => filling.MostUse(k) > Math.Max(0, room[k][t])),
                    t,
                    exports
                );
    }

    private int Groups => filling.Groups.Length;

    private Constraint[] Bending =>
        field ??= Array.FindAll(market.Grid.Limits, k => filling.IsUsed(k) && filling.CanBend(k));

    /// <summary>The export of a member of each group, if any keeps the limits; and whether the engine saw the search to its end.</summary>
    public static (double[]? ExportKw, bool Settled) Find(
        ValidCase market,
        WaterFilling filling,
        ConstraintTable room,
        IEngine engine,
        CancellationToken cancellation,
        int mostCouplingTerms = MostCouplingTerms
    ) => new MaxExport(market, filling, room, cancellation).Solve(engine, mostCouplingTerms);

    private (double[]?, bool) Solve(IEngine engine, int mostCouplingTerms)
    {
        var greatest = engine.Solve(program, cancellation);
        if (greatest.Status != SolveStatus.Optimal)
            return (null, greatest.Status == SolveStatus.Infeasible);

        // By complementary slackness the optima are the points where each variable with a reduced cost stays put.
        foreach (var (v, reducedCost) in program.ReducedCosts(greatest.Duals).Index())
        {
            var variable = program.Variables[v] with { Cost = 0 };
            program.Variables[v] =
                Math.Abs(reducedCost) > Tie
                    ? variable with
                    {
                        Least = greatest.Values[v],
                        Most = greatest.Values[v],
                    }
                    : variable;
        }
        var exportKw = greatest.Values[..Groups];
        int[] free =
        [
            .. Enumerable.Range(0, Groups).Where(c => program.Variables[c].Least < program.Variables[c].Most),
        ];
        if (free.Length <= 1)
            return (exportKw, true);

        var closeKw = 1e-7 * exportKw.Max();
        for (var step = 0; step < MostSteps; step++)
        {
            // A linear program tells cheaply whether any optimum lies downhill; often there is just the one.
            var gradient = Gradient(exportKw, free);
            var lowest = program.Copy();
            foreach (var c in free)
                lowest.Variables[c] = lowest.Variables[c] with { Cost = gradient[c] };
            if (
                Towards(engine.Solve(lowest, cancellation), exportKw) is { } downhill
                && -Dot(gradient, downhill) <= closeKw * gradient.Max(Math.Abs)
            )
                return (exportKw, true);

            var model = LocalModel(exportKw, free, mostCouplingTerms) ?? SeparableModel(exportKw, free, gradient);
            if (Towards(engine.Solve(model, cancellation), exportKw) is not { } direction)
                break;
            var length = BestLength(exportKw, direction, free, Dot(gradient, direction));
            exportKw = Moved(exportKw, direction, length);
            if (length * direction.Max(Math.Abs) <= closeKw)
                return (exportKw, true);
        }
        return (exportKw, false);
    }

    // The quadratic piece of f at these exports: groups above a constraint's level hold what they use, and the
    // others split the rest. Shares are measured in equal shares. Null if it is too dense to solve quickly.
    private SparseProgram? LocalModel(double[] exportKw, int[] free, int mostCouplingTerms)
    {
        var model = program.Copy();
        foreach (var k in Bending)
        {
            var (level, unit) = Fill(k, exportKw);
            var (atLevel, rest) = (filling.Groups.Where((_, c) => filling.Use[c] <= level).Sum(g => g.Size), 0.0);
            var above = Array.FindAll(free, c => filling.Use[c] > level && filling.PerKw[c] != 0);
            foreach (var c in above)
            {
                var (size, perKw) = (filling.Groups[c].Size, filling.PerKw[c] / unit);
                var variable = model.Variables[c];
                var offset = filling.Use[c] / unit - perKw * exportKw[c];
                model.Variables[c] = variable with
                {
                    Cost = variable.Cost + 2 * size * perKw * offset,
                    Weight = variable.Weight + size * perKw * perKw,
                };
                model.Plus(size * perKw, c);
                rest += size * perKw * exportKw[c];
            }
            if (above.Length == 0)
                continue;
            model.Plus(atLevel, model.Add(double.NegativeInfinity, double.PositiveInfinity, 0, atLevel));
            model.Is(rest + atLevel * level / unit);
            if (model.Terms.Count - program.Terms.Count > mostCouplingTerms)
                return null;
        }
        return model;
    }

    // The same with the levels held still. Its gradient is exact, so it has the same fixed point, but takes more steps.
    private SparseProgram SeparableModel(double[] exportKw, int[] free, double[] gradient)
    {
        var (model, weight) = (program.Copy(), new double[Groups]);
        foreach (var k in Bending)
        {
            var (level, unit) = Fill(k, exportKw);
            foreach (var c in free)
                weight[c] +=
                    filling.Use[c] > level
                        ? filling.Groups[c].Size * filling.PerKw[c] * filling.PerKw[c] / (unit * unit)
                        : 0;
        }
        foreach (var c in free)
            model.Variables[c] = model.Variables[c] with
            {
                Cost = gradient[c] - 2 * weight[c] * exportKw[c],
                Weight = weight[c],
            };
        return model;
    }

    // The slope of f along the direction rises and is piecewise linear. False position finds where it is zero, with the
    // Illinois rule against an end that stays put.
    private double BestLength(double[] exportKw, double[] direction, int[] free, double slopeAtStart)
    {
        if (slopeAtStart >= 0)
            return 0;
        var (flat, below, above) = (
            -1e-2 * slopeAtStart,
            (Length: 0.0, Slope: slopeAtStart),
            (Length: 1.0, Slope: Slope(1))
        );
        if (above.Slope <= flat)
            return 1;
        for (int trial = 0, lastSide = 0; trial < 48; trial++)
        {
            var length = below.Length + (above.Length - below.Length) * below.Slope / (below.Slope - above.Slope);
            var slope = Slope(length);
            if (Math.Abs(slope) <= flat)
                return length;
            var damping = Math.Sign(slope) == lastSide ? 0.5 : 1;
            (below, above) =
                slope < 0
                    ? ((length, slope), (above.Length, damping * above.Slope))
                    : ((below.Length, damping * below.Slope), (length, slope));
            lastSide = Math.Sign(slope);
        }
        return above.Length;

        double Slope(double length) => Dot(Gradient(Moved(exportKw, direction, length), free), direction);
    }

    // A group above the level takes its next kW's share from those at the level.
    private double[] Gradient(double[] exportKw, int[] free)
    {
        var (all, gradient) = (new double[filling.Use.Length], new double[Groups]);
        foreach (var k in Bending)
        {
            var (level, unit) = Fill(k, exportKw);
            filling.AddExcess(all, level, 2 / (unit * unit));
        }
        foreach (var c in free)
            gradient[c] = all[c];
        return gradient;
    }

    private (double Level, double EqualShare) Fill(Constraint constraint, double[] exportKw)
    {
        cancellation.ThrowIfCancellationRequested();
        return (
            filling.Fill(constraint, exportKw),
            market.Headroom[constraint][filling.Interval] / market.Prosumers.Length
        );
    }

    private static double[]? Towards(ProgramSolution solution, double[] from) =>
        solution.Status == SolveStatus.Optimal ? [.. from.Select((kw, c) => solution.Values[c] - kw)] : null;

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    private static double[] Moved(double[] from, double[] direction, double length) =>
        [.. from.Zip(direction, (kw, change) => kw + length * change)];
}
