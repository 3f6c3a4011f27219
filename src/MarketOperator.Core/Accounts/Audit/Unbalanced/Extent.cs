using System.Numerics;

namespace MarketOperator.Core.Audit;

/// <summary>The least and the most that a real quantity can be in each interval.</summary>
internal sealed class Extent
{
    /// <param name="isOneValue">Whether the two are always the same.</param>
    public Extent(int intervals, bool isOneValue)
    {
        Least = new double[intervals];
        Most = isOneValue ? Least : new double[intervals];
    }

    public double[] Least { get; }

    public double[] Most { get; }

    public bool IsOneValue => Least == Most;

    /// <summary>Adds a p + b q, for p anywhere in its range.</summary>
    public void Add(Sensitivity by, Extent kw, double[] kvar)
    {
        AddTo(Least, by, by.PerKw > 0 ? kw.Least : kw.Most, kvar);
        if (!IsOneValue)
            AddTo(Most, by, by.PerKw > 0 ? kw.Most : kw.Least, kvar);
    }

    /// <summary>The most that it can be after it is multiplied.</summary>
    public double MostTimes(double factor, int t) => factor * (factor > 0 ? Most[t] : Least[t]);

    private static void AddTo(double[] sum, Sensitivity by, double[] kw, double[] kvar)
    {
        var t = 0;
        for (; t <= sum.Length - Vector<double>.Count; t += Vector<double>.Count)
            (
                new Vector<double>(sum, t)
                + by.PerKw * new Vector<double>(kw, t)
                + by.PerKvar * new Vector<double>(kvar, t)
            ).CopyTo(sum, t);
        for (; t < sum.Length; t++)
            sum[t] = sum[t] + by.PerKw * kw[t] + by.PerKvar * kvar[t];
    }
}
