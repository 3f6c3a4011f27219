using System.Numerics;

namespace MarketOperator.Engines.Programs;

/// <summary>LDLᵀ of a sparse quasi-definite matrix, which needs no pivoting: any order will do, so it takes one of least degree.</summary>
internal sealed class SparseLdl
{
    private const double Rounding = 1e-14;

    private readonly (int Row, int Column, double Value)[] entries;
    private readonly int[] position;

    // By position in the order of elimination: the later positions that each column touches, and L's values there.
    private readonly int[][] pattern;
    private readonly double[][] lower;
    private readonly double[] pivot;

    /// <summary>Takes the entries off the diagonal, each pair once.</summary>
    public SparseLdl(int size, (int Row, int Column, double Value)[] entries)
    {
        this.entries = entries;
        (position, pattern, pivot) = (new int[size], new int[size][], new double[size]);
        var neighbours = Array.ConvertAll(position, _ => new ulong[(size + 63) / 64]);
        foreach (var (row, column, _) in entries)
        {
            neighbours[row][column >> 6] |= 1UL << column;
            neighbours[column][row >> 6] |= 1UL << row;
        }
        var degree = Array.ConvertAll(neighbours, bits => bits.Sum(BitOperations.PopCount));
        var queue = new SortedSet<(int Degree, int Index)>(degree.Select((d, i) => (d, i)));
        for (var k = 0; k < size; k++)
        {
            var next = queue.Min.Index;
            queue.Remove(queue.Min);
            (position[next], pattern[k]) = (k, [.. Members(neighbours[next])]);
            foreach (var other in pattern[k])
            {
                queue.Remove((degree[other], other));
                var (bits, count) = (neighbours[other], 0);
                for (var word = 0; word < bits.Length; word++)
                    count += BitOperations.PopCount(bits[word] |= neighbours[next][word]);
                bits[other >> 6] &= ~(1UL << other);
                bits[next >> 6] &= ~(1UL << next);
                queue.Add((degree[other] = count - 2, other));
            }
        }
        pattern = Array.ConvertAll(pattern, column => column.Select(index => position[index]).Order().ToArray());
        lower = Array.ConvertAll(pattern, column => new double[column.Length]);
    }

    public void Factor(double[] diagonal)
    {
        foreach (var (i, value) in diagonal.Index())
        {
            pivot[position[i]] = value;
            Array.Clear(lower[i]);
        }
        var (initial, size) = ((double[])pivot.Clone(), new double[pivot.Length]);
        foreach (var (row, column, value) in entries)
        {
            var (first, second) = (
                Math.Min(position[row], position[column]),
                Math.Max(position[row], position[column])
            );
            lower[first][Array.BinarySearch(pattern[first], second)] += value;
        }
        for (var k = 0; k < pivot.Length; k++)
        {
            // In exact arithmetic a pivot only moves away from zero. Where rows depend on each other, rounding can undo that.
            pivot[k] =
                initial[k] > 0
                    ? Math.Max(pivot[k], Math.Max(initial[k], Rounding * size[k]))
                    : Math.Min(pivot[k], Math.Min(initial[k], -Rounding * size[k]));
            var (rows, values) = (pattern[k], lower[k]);
            for (var a = 0; a < rows.Length; a++)
            {
                var (factor, targetRows, target) = (values[a] / pivot[k], pattern[rows[a]], lower[rows[a]]);
                pivot[rows[a]] -= factor * values[a];
                size[rows[a]] += Math.Abs(factor * values[a]);
                for (int b = a + 1, at = 0; b < rows.Length; b++)
                {
                    while (targetRows[at] != rows[b])
                        at++;
                    target[at] -= factor * values[b];
                }
                values[a] = factor;
            }
        }
    }

    public double[] Solve(double[] side)
    {
        var x = new double[side.Length];
        for (var i = 0; i < x.Length; i++)
            x[position[i]] = side[i];
        for (var k = 0; k < x.Length; k++)
        {
            for (var a = 0; a < pattern[k].Length; a++)
                x[pattern[k][a]] -= lower[k][a] * x[k];
        }
        for (var k = x.Length - 1; k >= 0; k--)
        {
            x[k] /= pivot[k];
            for (var a = 0; a < pattern[k].Length; a++)
                x[k] -= lower[k][a] * x[pattern[k][a]];
        }
        return Array.ConvertAll(position, k => x[k]);
    }

    private static IEnumerable<int> Members(ulong[] bits)
    {
        for (var word = 0; word < bits.Length; word++)
        {
            for (var rest = bits[word]; rest != 0; rest &= rest - 1)
                yield return 64 * word + BitOperations.TrailingZeroCount(rest);
        }
    }
}
