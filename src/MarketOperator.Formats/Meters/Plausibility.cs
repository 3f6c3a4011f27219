using MarketOperator.Core.Cases;
using MarketOperator.Core.Forecasts;

namespace MarketOperator.Formats.Meters;

/// <summary>Whether a series' numbers can be what its name says.</summary>
internal sealed class Plausibility(MeterBook book)
{
    // An inverter at rest draws less than this.
    private const double StandbyKw = 0.1;

    /// <summary>A register that is ten days old gains less than a tenth in a day. A steeper rise could as well be the morning's sun.</summary>
    /// <returns>Whether it added a fault.</returns>
    public bool NameTotal(Timeline timeline, Channel channel, Faults faults)
    {
        if (!channel.MayBeTotal || (!channel.Unit!.IsEnergy && !channel.IsCalledTotal))
            return false;
        var (steps, rises, dips, drops, gainPerDay) = timeline.Trend();
        var (isSteady, isSlow) = (dips + drops == 0, rises > 0 && gainPerDay < 0.1);
        if (
            channel.Unit.IsEnergy
            && isSlow
            && (isSteady ? steps >= 5 || channel.IsCalledTotal : rises >= 4 && rises >= (10 * dips) + (3 * drops))
        )
        {
            faults.Add(
                channel.Place,
                $"{channel} keeps rising, and slowly, so it looks like a meter's running total. Send the differences between its rows. If it is no total, send its average power in kW."
            );
            return true;
        }

        if (
            (isSlow && rises >= 2 && rises >= 2 * (dips + drops))
            || (isSteady && rises >= 3 && gainPerDay < 1)
            || (isSteady && steps > 0 && channel.IsCalledTotal)
            || (steps >= 11 && rises > 0 && dips == 0 && rises >= 10 * drops)
        )
            book.Warnings.Add(
                "These hardly ever fall, as a running total does not, but are read as each interval's own value",
                channel.ToString()
            );
        return false;
    }

    /// <summary>Load, generation, import and export flow one way.</summary>
    /// <returns>Whether it added a fault.</returns>
    public bool NameNegatives(double[] kw, Channel channel, Faults faults)
    {
        var leastKw = channel.Role == Role.Generation ? -StandbyKw : 0;
        if (channel.Role is Role.NetSupply or Role.NetLoad or Role.Curtailable)
            return false;
        var negative = channel.Readings.FindAll(reading =>
            reading.Kw < leastKw && book.Needs(reading.Start, reading.End)
        );
        if (negative.Count == 0)
            return false;
        var lowest = negative.MinBy(reading => reading.Kw);
        var place = book.Place(lowest.Source, lowest.Line);
        var finding = FormattableString.Invariant($"{lowest.Kw:0.###} kW");
        if (kw.Sum() >= 0 || kw.Min() >= -StandbyKw)
        {
            book.Warnings.Add(
                "These are negative in a series that flows one way, and are read as a flow the other way. Check that they do not mark a missing reading",
                $"{place} ({finding})"
            );
            return false;
        }

        var isStray =
            channel.Readings.Count(reading => reading.Kwh > 0) > 2 * channel.Readings.Count(reading => reading.Kwh < 0);
        var opening = $"{channel} is read as {Conventions.Text(channel.Role!)}, but is";
        faults.Add(
            isStray ? place : channel.Place,
            isStray
                ? $"{opening} {finding} here, among positive values. If that marks a missing reading, put in an estimate. If it is a true flow, head the series 'net load' or 'net export', whichever is positive."
                : $"{opening} mostly negative. {ColumnAdvice.ForNegative(channel, book)}"
        );
        return true;
    }
}
