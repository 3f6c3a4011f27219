namespace MarketOperator.Core;

/// <summary>One number for all intervals, or one for each. The default is zero throughout.</summary>
public readonly struct Series : IEquatable<Series>
{
    private readonly double constant;
    private readonly double[]? values;

    public Series(double constant) => this.constant = constant;

    /// <summary>Keeps the array, which must not change afterwards.</summary>
    public Series(double[] values) => this.values = values;

    /// <summary>Whether one number stands for all intervals; read it at any index.</summary>
    public bool IsConstant => values is null;

    /// <summary>The numbers of a series that has one for each interval; empty for a constant.</summary>
    public ReadOnlySpan<double> Values => values;

    public double this[int interval] => values is null ? constant : values[interval];

    public static implicit operator Series(double constant) => new(constant);

    public static implicit operator Series(double[] values) => new(values);

    public static bool operator ==(Series left, Series right) => left.Equals(right);

    public static bool operator !=(Series left, Series right) => !left.Equals(right);

    public double[] ToArray(int intervals)
    {
        if (values is not null)
            return values[..intervals];
        var all = new double[intervals];
        Array.Fill(all, constant);
        return all;
    }

    internal Series Map(Func<double, double> map) =>
        values is null ? map(constant) : new Series(Array.ConvertAll(values, value => map(value)));

    public bool Equals(Series other) =>
        IsConstant == other.IsConstant && constant.Equals(other.constant) && Values.SequenceEqual(other.Values);

    public override bool Equals(object? obj) => obj is Series other && Equals(other);

    public override int GetHashCode() =>
        values is { Length: > 0 } ? HashCode.Combine(values.Length, values[0], values[^1]) : constant.GetHashCode();
}
