using System.Diagnostics;
using MarketOperator.Core;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Programs;

/// <summary>
/// A plain primal-dual interior-point method for the quadratic programs of maxExport. They lie on the optimal face of a
/// linear program, where PDLP can take minutes over ten variables. It expects an equilibrated, feasible program.
/// </summary>
internal sealed class SmallQuadratic
{
    // The ordering keeps a bit for every pair of unknowns.
    public const int MostUnknowns = 40_000;

    private const int MostIterations = 200;
    private const double Regularisation = 1e-8;
    private const double MuTolerance = 1e-13;
    private const double LeastTargetMu = 1e-14;
    private const double ResidualTolerance = 1e-9;
    private const double FractionToBoundary = 0.99;
    private const int Refinements = 3;
    private const double Exact = 1e-14;

    private readonly SparseProgram.Variable[] variables;
    private readonly (int Row, int Column, double Value)[] entries;
    private readonly double[] rowRhs;

    // The variables, then the negated duals of the rows.
    private readonly double[] point;

    private readonly (int Variable, int Sign, double Limit)[] bounds;
    private readonly double[] slack;
    private readonly double[] multiplier;

    // Every row becomes an equation, with a variable for its value if it has a range. A fixed variable stays in its
    // place, detached from the rows.
    private SmallQuadratic(SparseProgram program)
    {
        var ranged = program.Rows.Index().Where(row => row.Item.Least < row.Item.Most).ToArray();
        variables =
        [
            .. program.Variables,
            .. ranged.Select(row => new SparseProgram.Variable(row.Item.Least, row.Item.Most, 0, 0)),
        ];
        rowRhs = [.. program.Rows.Select(row => row.Least < row.Most ? 0 : row.Least)];
        var terms = ranged
            .Select((row, k) => (variables.Length + row.Index, program.Variables.Count + k, -1.0))
            .ToList();
        foreach (var (r, row) in program.Rows.Index())
        {
            foreach (var (v, coefficient) in program.Terms[row.First..row.End])
            {
                if (variables[v].Least == variables[v].Most)
                    rowRhs[r] -= coefficient * variables[v].Least;
                else
                    terms.Add((variables.Length + r, v, coefficient));
            }
        }
        entries = [.. terms];
        variables = Array.ConvertAll(variables, v =>
            v.Least == v.Most ? new(double.NegativeInfinity, double.PositiveInfinity, 0, 1) : v
        );
        point = new double[variables.Length + rowRhs.Length];
        bounds =
        [
            .. variables
                .Index()
                .SelectMany(v => new[] { (v.Index, 1, Limit: v.Item.Least), (v.Index, -1, Limit: v.Item.Most) })
                .Where(b => double.IsFinite(b.Limit)),
        ];
        slack = Array.ConvertAll(bounds, b => Math.Max(1, -b.Sign * b.Limit));
        multiplier = Array.ConvertAll(slack, s => 1 / s);
    }

    public static ProgramSolution Solve(SparseProgram program, TimeSpan timeLimit, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        var method = new SmallQuadratic(program);
        var kkt = new SparseLdl(method.point.Length, method.entries);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (Stopwatch.GetElapsedTime(started) > timeLimit)
                return new ProgramSolution(SolveStatus.OutOfResources, iteration)
                {
                    Reason = "The interior-point method did not converge within the time limit.",
                };
            if (method.Step(kkt))
                continue;
            return new ProgramSolution(SolveStatus.Optimal, iteration)
            {
                Values = [.. program.Variables.Select((v, j) => Math.Clamp(method.point[j], v.Least, v.Most))],
                Duals = Array.ConvertAll(method.point[method.variables.Length..], negated => -negated),
            };
        }
        return new ProgramSolution(SolveStatus.GaveUp, MostIterations)
        {
            Reason = "The interior-point method did not converge.",
        };
    }

    /// <summary>One step of Mehrotra's method; false if the point is already optimal.</summary>
    private bool Step(SparseLdl kkt)
    {
        var diagonal = new double[point.Length];
        for (var v = 0; v < variables.Length; v++)
            diagonal[v] = 2 * variables[v].Weight;
        var residual = Times(diagonal, point);
        for (var i = 0; i < residual.Length; i++)
            residual[i] += i < variables.Length ? variables[i].Cost : -rowRhs[i - variables.Length];
        var (boundResidual, mu) = (new double[bounds.Length], 0.0);
        for (var k = 0; k < bounds.Length; k++)
        {
            var (v, sign, limit) = bounds[k];
            boundResidual[k] = sign * (point[v] - limit) - slack[k];
            residual[v] -= sign * multiplier[k];
            diagonal[v] += multiplier[k] / slack[k];
            mu += slack[k] * multiplier[k] / bounds.Length;
        }
        var tolerance = ResidualTolerance * (1 + Tolerances.Largest(point));
        if (
            mu < MuTolerance
            && Tolerances.Largest(residual) < tolerance
            && Tolerances.Largest(boundResidual) < tolerance
        )
            return false;

        for (var i = 0; i < diagonal.Length; i++)
            diagonal[i] += i < variables.Length ? Regularisation : -Regularisation;
        kkt.Factor(diagonal);
        var affine = Direction(new double[bounds.Length]);
        var corrector = Math.Max(LeastTargetMu, mu * Math.Pow(1 - affine.Length, 2));
        var targets = new double[bounds.Length];
        for (var k = 0; k < targets.Length; k++)
            targets[k] = corrector - affine.Length * affine.Slack[k] * affine.Multiplier[k];
        var step = Direction(targets);
        foreach (
            var (values, change) in new[] { (point, step.Point), (slack, step.Slack), (multiplier, step.Multiplier) }
        )
        {
            for (var i = 0; i < values.Length; i++)
                values[i] += FractionToBoundary * step.Length * change[i];
        }
        return true;

        // Newton's step towards slack × multiplier = target, and how far it can be followed.
        (double[] Point, double[] Slack, double[] Multiplier, double Length) Direction(double[] target)
        {
            var rhs = Array.ConvertAll(residual, value => -value);
            for (var k = 0; k < bounds.Length; k++)
                rhs[bounds[k].Variable] +=
                    bounds[k].Sign * ((target[k] - multiplier[k] * boundResidual[k]) / slack[k] - multiplier[k]);
            var dx = SolveRefined(kkt, diagonal, rhs);
            var (ds, dz, longest) = (new double[bounds.Length], new double[bounds.Length], 1.0);
            for (var k = 0; k < bounds.Length; k++)
            {
                ds[k] = bounds[k].Sign * dx[bounds[k].Variable] + boundResidual[k];
                dz[k] = (target[k] - multiplier[k] * ds[k]) / slack[k] - multiplier[k];
                longest = Math.Max(longest, Math.Max(-ds[k] / slack[k], -dz[k] / multiplier[k]));
            }
            return (dx, ds, dz, 1 / longest);
        }
    }

    private double[] SolveRefined(SparseLdl kkt, double[] diagonal, double[] rhs)
    {
        var x = kkt.Solve(rhs);
        for (var refinement = 0; refinement < Refinements; refinement++)
        {
            var missed = Times(diagonal, x);
            for (var i = 0; i < x.Length; i++)
                missed[i] = rhs[i] - missed[i];
            if (Tolerances.Largest(missed) <= Exact * Tolerances.Largest(rhs))
                break;
            var correction = kkt.Solve(missed);
            for (var i = 0; i < x.Length; i++)
                x[i] += correction[i];
        }
        return x;
    }

    private double[] Times(double[] diagonal, double[] vector)
    {
        var product = GC.AllocateUninitializedArray<double>(vector.Length);
        for (var i = 0; i < product.Length; i++)
            product[i] = diagonal[i] * vector[i];
        foreach (var (row, column, value) in entries)
        {
            product[row] += value * vector[column];
            product[column] += value * vector[row];
        }
        return product;
    }
}
