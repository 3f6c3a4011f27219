global using Vec = System.Numerics.Vector<double>;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>Arithmetic on vectors: one number for each of several prosumers, or intervals, in one register.</summary>
internal static unsafe class Simd
{
    /// <summary>For inner loops, which must be fast from their first call.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static int Width => Vec.Count;

    public static int VectorsFor(int numbers) => (numbers + Width - 1) / Width;

    /// <summary>a × b + c.</summary>
    [MethodImpl(Inline)]
    public static Vec Fma(Vec a, Vec b, Vec c) => Vector.MultiplyAddEstimate(a, b, c);

    [MethodImpl(Inline)]
    public static Vec Max(Vec a, Vec b) => Vector.MaxNative(a, b);

    [MethodImpl(Inline)]
    public static Vec Min(Vec a, Vec b) => Vector.MinNative(a, b);

    [MethodImpl(Inline)]
    public static double Largest(Vec vector)
    {
        var largest = vector[0];
        for (var lane = 1; lane < Width; lane++)
            largest = double.MaxNative(largest, vector[lane]);
        return largest;
    }

    /// <summary>
    /// y += factor × x; nothing if the factor is zero in every lane, as most entries of a bid's matrices are.
    /// </summary>
    [MethodImpl(Inline)]
    public static void AddTo(Vec* y, Vec factor, Vec* x, int count)
    {
        if (factor == Vec.Zero)
            return;
        for (nint t = 0; t < count; t++)
            y[t] = Fma(factor, x[t], y[t]);
    }

    /// <summary>y += x.</summary>
    [MethodImpl(Inline)]
    public static void AddTo(Vec* y, Vec* x, int count)
    {
        for (nint t = 0; t < count; t++)
            y[t] += x[t];
    }

    [MethodImpl(Inline)]
    public static void Copy(Vec* to, Vec* from, int count)
    {
        for (nint t = 0; t < count; t++)
            to[t] = from[t];
    }

    [MethodImpl(Inline)]
    public static void Fill(Vec* y, Vec value, int count)
    {
        for (nint t = 0; t < count; t++)
            y[t] = value;
    }

    [MethodImpl(Inline)]
    public static Vec InfinityNorm(Vec* x, int count)
    {
        var largest = Vec.Zero;
        for (nint t = 0; t < count; t++)
            largest = Max(largest, Vector.Abs(x[t]));
        return largest;
    }

    /// <summary>One lane of one vector in a series.</summary>
    [MethodImpl(Inline)]
    public static ref double At(Vec* series, int t, int lane) => ref ((double*)(series + t))[lane];
}
