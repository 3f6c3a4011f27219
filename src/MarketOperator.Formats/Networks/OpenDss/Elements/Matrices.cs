using System.Numerics;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>Small square matrices, with a row for each conductor.</summary>
internal static class Matrices
{
    public static T[,] Of<T>(int order, Func<int, int, T> entry)
    {
        var matrix = new T[order, order];
        for (var i = 0; i < order; i++)
        {
            for (var j = 0; j < order; j++)
                matrix[i, j] = entry(i, j);
        }
        return matrix;
    }

    /// <summary>The entry of a transposed line's matrix that its sequence values give.</summary>
    public static double FromSequence(double positive, double zero, int i, int j) =>
        (zero + (i == j ? 2 : -1) * positive) / 3;

    /// <summary>Kron reduction: takes out a conductor that has no voltage along it.</summary>
    public static Complex[,] Without(Complex[,] z, int k) => Of(z.GetLength(0) - 1, (i, j) =>
        {
            var (row, column) = (i < k ? i : i + 1, j < k ? j : j + 1);
            return z[k, k] == 0 ? z[row, column] : z[row, column] - z[row, k] * z[k, column] / z[k, k];
        });

    /// <summary>Kron reduction to the first conductors.</summary>
    public static Complex[,] First(Complex[,] z, int order) =>
        z.GetLength(0) > order ? First(Without(z, z.GetLength(0) - 1), order) : z;

    /// <summary>By Gauss-Jordan steps on the diagonal, which suits the diagonally strong matrices of lines.</summary>
    public static double[,] Inverse(double[,] matrix)
    {
        var order = matrix.GetLength(0);
        for (var k = 0; k < order; k++)
        {
            var m = matrix;
            matrix = Of(order, (i, j) => i == k ? (j == k ? 1 : m[k, j]) / m[k, k]
                : j == k ? -m[i, k] / m[k, k]
                : m[i, j] - m[i, k] * m[k, j] / m[k, k]);
        }
        return matrix;
    }

    /// <summary>xᴴ M x for a symmetric M: the complex power of currents x in impedances M.</summary>
    public static Complex Form(Complex[,] matrix, IReadOnlyList<Complex> x)
    {
        Complex sum = 0;
        for (var i = 0; i < x.Count; i++)
        {
            for (var j = 0; j < x.Count; j++)
                sum += matrix[i, j] * (Complex.Conjugate(x[i]) * x[j]).Real;
        }
        return sum;
    }
}
