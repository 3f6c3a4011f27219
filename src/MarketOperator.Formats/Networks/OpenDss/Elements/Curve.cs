using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>An XYCurve. Its numbers are read only if an inverter's output needs them.</summary>
internal sealed class Curve : Element
{
    private Value? points,
        xs,
        ys;
    private double[]? x,
        y;

    /// <summary>Linear between the points, and beyond the last two at each end.</summary>
    public double At(double where)
    {
        x ??= xs?.Numbers() ?? points?.Numbers().Where((_, i) => i % 2 == 0).ToArray();
        y ??= ys?.Numbers() ?? points?.Numbers().Where((_, i) => i % 2 == 1).ToArray();
        if (x is null or [] || y is null or [])
            throw Fault("must list its points in the script");
        var count = Math.Min(x.Length, y.Length);
        if (count == 1)
            return y[0];
        var found = Array.BinarySearch(x, 0, count, where);
        var next = Math.Clamp(found < 0 ? ~found : found, 1, count - 1);
        return x[next] == x[next - 1]
            ? y[next]
            : double.Lerp(y[next - 1], y[next], (where - x[next - 1]) / (x[next] - x[next - 1]));
    }

    public override void Set(Value value, Circuit circuit)
    {
        (x, y) = (null, null);
        switch (value.Property)
        {
            case "points":
                (points, xs, ys) = (value, null, null);
                break;
            case "xarray":
                xs = value;
                break;
            case "yarray":
                ys = value;
                break;
        }
    }
}
