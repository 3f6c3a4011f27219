using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Programs;

/// <summary>
/// A program restated in units that bring its coefficients, bounds and costs near 1, so that a solver's tolerances mean
/// the same for watts as for megawatts, and for a temperature beside either. Units are powers of two and lose no digit.
/// </summary>
internal sealed class Equilibration
{
    private const int Passes = 12;

    private readonly double[] variableUnit;
    private readonly double[] rowUnit;
    private readonly double costUnit;

    // Least squares on the logarithms of all entries, by alternating between rows and variables.
    public Equilibration(SparseProgram program)
    {
        var (variables, rows, terms) = (program.Variables, program.Rows, program.Terms);
        var logs = terms.ConvertAll(term => Math.Log2(Math.Abs(term.Coefficient)));
        Mean[] ofBounds = [.. variables.Select(v => default(Mean).WithLog(v.Least).WithLog(v.Most))];
        Mean[] ofSides = [.. rows.Select(row => default(Mean).WithLog(row.Least).WithLog(row.Most))];
        var typical = ofBounds
            .Concat(ofSides)
            .Where(mean => mean.Count > 0)
            .Select(mean => mean.Value)
            .Order()
            .ToArray()
            is [_, ..] known
            ? known[known.Length / 2]
            : 0;
        var (variableLog, rowLog) = (Array.ConvertAll(ofBounds, _ => typical), new double[rows.Count]);
        for (var pass = 0; pass < Passes; pass++)
        {
            var means = (Mean[])ofBounds.Clone();
            for (var r = 0; r < rows.Count; r++)
            {
                var mean = ofSides[r];
                for (var e = rows[r].First; e < rows[r].End; e++)
                    mean = mean.With(logs[e] + variableLog[terms[e].Variable]);
                rowLog[r] = mean.Value;
                for (var e = rows[r].First; e < rows[r].End; e++)
                    means[terms[e].Variable] = means[terms[e].Variable].With(rowLog[r] - logs[e]);
            }
            variableLog = Array.ConvertAll(means, mean => mean.Value);
        }
        (variableUnit, rowUnit) = (Array.ConvertAll(variableLog, PowerOfTwo), Array.ConvertAll(rowLog, PowerOfTwo));
        costUnit = PowerOfTwo(
            variables
                .Zip(variableUnit)
                .Aggregate(default(Mean), (mean, v) =>
                    mean.WithLog((Math.Abs(v.First.Cost) + v.First.Weight * v.Second) * v.Second)
                )
                .Value
        );

        foreach (var (v, unit) in variables.Zip(variableUnit))
            Program.Add(v.Least / unit, v.Most / unit, v.Cost * unit / costUnit, v.Weight * unit * unit / costUnit);
        foreach (var (row, unit) in rows.Zip(rowUnit))
        {
            for (var e = row.First; e < row.End; e++)
                Program.Plus(terms[e].Coefficient * variableUnit[terms[e].Variable] / unit, terms[e].Variable);
            Program.IsWithin(row.Least / unit, row.Most / unit);
        }
    }

    public SparseProgram Program { get; } = new();

    /// <summary>A solution in the original units.</summary>
    public ProgramSolution Undo(ProgramSolution solution) =>
        solution with
        {
            Values = [.. solution.Values.Zip(variableUnit, (value, unit) => value * unit)],
            Duals = [.. solution.Duals.Zip(rowUnit, (dual, unit) => dual * costUnit / unit)],
        };

    /// <summary>Whether the numbers of any one kind span twenty orders of magnitude.</summary>
    public static bool IsTooWide(SparseProgram program) =>
        IsTooWide(program.Terms.Select(term => term.Coefficient))
        || IsTooWide(program.Rows.Select(row => row.Most))
        || IsTooWide(program.Variables.Select(v => v.Cost))
        || IsTooWide(program.Variables.Select(v => v.Weight))
        || IsTooWide(program.Variables.Select(v => v.Most - v.Least));

    private static bool IsTooWide(IEnumerable<double> values)
    {
        var (least, most) = (double.PositiveInfinity, 0.0);
        foreach (var size in values.Select(Math.Abs).Where(size => size is > 0 and < double.PositiveInfinity))
            (least, most) = (Math.Min(least, size), Math.Max(most, size));
        return most > 1e20 * least;
    }

    private static double PowerOfTwo(double log) => Math.ScaleB(1, (int)Math.Round(log));

    private readonly record struct Mean(double Sum, int Count)
    {
        public double Value => Count == 0 ? 0 : Sum / Count;

        public Mean With(double value) => new(Sum + value, Count + 1);

        // Below this a number is the residue of a cancellation, and says nothing about size.
        public Mean WithLog(double value) =>
            Math.Abs(value) is > 1e-12 and < double.PositiveInfinity ? With(Math.Log2(Math.Abs(value))) : this;
    }
}
