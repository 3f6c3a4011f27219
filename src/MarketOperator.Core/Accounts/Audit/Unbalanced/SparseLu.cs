using System.Numerics;

namespace MarketOperator.Core.Audit;

/// <summary>
/// Gaussian elimination of a sparse matrix, from its last unknown to its first. The unknowns come in blocks, and a pivot
/// is taken from its own block where that is stable, so a tree that is numbered from its root does not fill in.
/// </summary>
internal sealed class SparseLu
{
    private const double Stable = 0.01;

    // An unknown whose column cancels this far is free, as two floating star points are together. It is left at zero.
    private const double Cancelled = 1e-13;

    private readonly int size;
    private readonly Step[] steps;

    /// <param name="rows">They are used up.</param>
    /// <param name="blockStart">For each unknown, the first of its block.</param>
    public SparseLu(List<Dictionary<int, Complex>> rows, List<int> blockStart)
    {
        size = rows.Count;
        var (rowsOf, largest, isUsed) = (new List<int>[size], new double[size], new bool[size]);
        for (var column = 0; column < size; column++)
            rowsOf[column] = [];
        for (var r = 0; r < size; r++)
        {
            foreach (var (column, value) in rows[r])
            {
                rowsOf[column].Add(r);
                largest[column] = Math.Max(largest[column], Size(value));
            }
        }

        List<Step> taken = [];
        for (var column = size - 1; column >= 0; column--)
        {
            var open = rowsOf[column];
            open.RemoveAll(r => isUsed[r]);
            var (any, own) = ((Row: -1, Size: 0.0), (Row: -1, Size: 0.0));
            foreach (var r in open)
            {
                var entry = (Row: r, Size: Size(rows[r][column]));
                any = entry.Size > any.Size ? entry : any;
                own = entry.Size > own.Size && r >= blockStart[column] ? entry : own;
            }

            if (any.Size > Cancelled * largest[column])
                taken.Add(Eliminate(column, own.Size >= Stable * any.Size ? own.Row : any.Row, open));
            else
                open.ForEach(r => rows[r].Remove(column));
        }

        steps = [.. taken];
        Entries = taken.Sum(step => step.Lower.Length + step.Upper.Length + 1);

        Step Eliminate(int column, int row, List<int> open)
        {
            isUsed[row] = true;
            open.Remove(row);
            rows[row].Remove(column, out var pivot);
            var (inverse, upper, lower) = (1 / pivot, new Term[rows[row].Count], new Term[open.Count]);
            var count = 0;
            foreach (var (other, value) in rows[row])
                upper[count++] = new Term(other, value);
            for (var j = 0; j < lower.Length; j++)
            {
                var changed = rows[open[j]];
                changed.Remove(column, out var entry);
                lower[j] = new Term(open[j], entry * inverse);
                foreach (var (other, value) in upper)
                {
                    if (!changed.TryGetValue(other, out var before))
                        rowsOf[other].Add(open[j]);
                    changed[other] = before - lower[j].Factor * value;
                }
            }

            return new Step(row, column, inverse, lower, upper);
        }
    }

    /// <summary>The number of products in a solve.</summary>
    public int Entries { get; }

    public Complex[] NewVector() => new Complex[size];

    /// <param name="right">It is left at zero.</param>
    public void Solve(Complex[] right, Complex[] solution)
    {
        foreach (ref readonly var step in steps.AsSpan())
        {
            var known = right[step.Row];
            if (known == Complex.Zero)
                continue;
            foreach (var (row, factor) in step.Lower)
                right[row] -= factor * known;
        }

        for (var s = steps.Length - 1; s >= 0; s--)
        {
            ref readonly var step = ref steps[s];
            solution[step.Column] = (right[step.Row] - Term.Sum(step.Upper, solution)) * step.Inverse;
        }

        Array.Clear(right);
    }

    private static double Size(Complex value) => Math.Abs(value.Real) + Math.Abs(value.Imaginary);

    private readonly record struct Step(int Row, int Column, Complex Inverse, Term[] Lower, Term[] Upper);
}

/// <summary>One entry of a sparse vector.</summary>
internal readonly record struct Term(int At, Complex Factor)
{
    public static Complex Sum(Term[] terms, Complex[] values)
    {
        var sum = Complex.Zero;
        foreach (var (at, factor) in terms)
            sum += factor * values[at];
        return sum;
    }

    public static void Add(Term[] terms, Complex times, Complex[] to)
    {
        foreach (var (at, factor) in terms)
            to[at] += factor * times;
    }

    public static Term[] Times(Term[] terms, Complex times) =>
        Array.ConvertAll(terms, term => term with { Factor = term.Factor * times });
}
