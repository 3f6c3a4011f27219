using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>Small dense complex matrices.</summary>
internal static class Dense
{
    /// <summary>A pivot this much smaller than the terms that it was summed from is only their rounding.</summary>
    public const double Cancelled = 1e-14;

    public static Complex[,] Of(int rows, int columns, Func<int, int, Complex> entry)
    {
        var matrix = new Complex[rows, columns];
        for (var i = 0; i < rows; i++)
        {
            for (var j = 0; j < columns; j++)
                matrix[i, j] = entry(i, j);
        }
        return matrix;
    }

    public static Complex[,] Times(Complex[,] left, Complex[,] right) =>
        Of(left.GetLength(0), right.GetLength(1), (i, j) =>
        {
            Complex sum = 0;
            for (var k = 0; k < right.GetLength(0); k++)
                sum += left[i, k] * right[k, j];
            return sum;
        });

    public static Complex[,] Transposed(Complex[,] matrix) =>
        Of(matrix.GetLength(1), matrix.GetLength(0), (i, j) => matrix[j, i]);

    /// <summary>By Gauss-Jordan elimination with row pivots; null if it is singular. Rows may differ in scale and unit.</summary>
    public static Complex[,]? Inverse(Complex[,] matrix)
    {
        var size = matrix.GetLength(0);
        var (rows, terms) = (new Complex[size][], new double[size][]);
        for (var i = 0; i < size; i++)
        {
            (rows[i], terms[i]) = (new Complex[2 * size], new double[size]);
            rows[i][size + i] = 1;
            for (var j = 0; j < size; j++)
                (rows[i][j], terms[i][j]) = (matrix[i, j], Norm(matrix[i, j]));
        }
        for (var k = 0; k < size; k++)
        {
            var (best, largest) = (-1, 0.0);
            for (var i = k; i < size; i++)
            {
                if (Norm(rows[i][k]) is var norm && norm > largest && norm > Cancelled * terms[i][k])
                    (best, largest) = (i, norm);
            }
            if (best < 0)
                return null;
            (rows[k], rows[best], terms[k], terms[best]) = (rows[best], rows[k], terms[best], terms[k]);
            for (var i = 0; i < size; i++)
            {
                if (i == k || rows[i][k] == 0)
                    continue;
                var factor = rows[i][k] / rows[k][k];
                for (var j = k + 1; j < 2 * size; j++)
                    rows[i][j] -= factor * rows[k][j];
                for (var j = k + 1; j < size; j++)
                    terms[i][j] += Norm(factor) * terms[k][j];
            }
        }
        return Of(size, size, (i, j) => rows[i][size + j] / rows[i][i]);
    }

    private static double Norm(Complex value) => Math.Abs(value.Real) + Math.Abs(value.Imaginary);
}
