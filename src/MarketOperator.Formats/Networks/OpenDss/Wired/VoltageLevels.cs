using System.Globalization;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>Says what 1 pu is: as in OpenDSS, the voltage base nearest to the voltage with no load; where none is near, the rating of what feeds the level.</summary>
internal sealed class VoltageLevels(double[] basesKv, ImportWarnings warnings)
{
    // Wide enough for a 440 V winding on a 400 V base, and not for 208 V on 240 V.
    private const double Near = 0.125;

    public double For(double noLoadKv, double ratedKv)
    {
        double Distance(double baseKv) => Math.Min(Math.Abs(1 - noLoadKv / baseKv), Math.Abs(1 - ratedKv / baseKv));
        if (basesKv.Where(baseKv => Distance(baseKv) < Near).ToList() is [_, ..] near)
            return near.MinBy(baseKv => Math.Abs(1 - noLoadKv / baseKv));
        var rating = ratedKv.ToString("G5", CultureInfo.InvariantCulture);
        warnings.Add(
            "The script has no voltage base for these levels, so 1 pu is the rating of the source or winding that feeds them. "
                + "If the nominal voltage is another, such as 0.4 kV behind a 0.433 kV winding, give it as baseKv or with Set VoltageBases",
            $"{rating} kV"
        );
        return double.Parse(rating, CultureInfo.InvariantCulture);
    }
}
