using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks;

/// <summary>Each node's voltage limits: the caller's, else the file's, else ±10 %.</summary>
internal static class VoltageBands
{
    // Wider than a feeder's default, because files without limits often hold their source at 1.05 pu, which would leave no room to export.
    private const double Least = 0.9,
        Most = 1.1;

    public static (double Min, double Max) Of(ParsedBus bus, ImportOptions options, ImportWarnings warnings)
    {
        if (bus.IsInternal)
            return (0.5, 1.5);

        // Files write "no limit" as 0 and 2 or the like, and a set point as two equal limits.
        var isBand = !(bus.MinVoltagePu >= bus.MaxVoltagePu);
        var min = options.MinVoltagePu ?? (isBand && bus.MinVoltagePu is > 0 and < 2 ? bus.MinVoltagePu : null);
        var max = options.MaxVoltagePu ?? (isBand && bus.MaxVoltagePu is > 0 and < 2 ? bus.MaxVoltagePu : null);
        if (min is null || max is null)
        {
            var assumed =
                min is not null ? $"at most {Amount(Most)}"
                : max is not null ? $"at least {Amount(Least)}"
                : $"{Amount(Least)} to {Amount(Most)}";
            warnings.Add(
                $"Where the file gives no usable voltage limits, {assumed} pu is assumed; the options minVoltagePu and maxVoltagePu set others. Nodes",
                bus.Id
            );
        }

        var band = (Min: min ?? Least, Max: max ?? Most);
        return band.Min <= band.Max
            ? band
            : throw new ImportException(
                bus.Place,
                $"At bus '{bus.Id}' the lowest voltage allowed, {Amount(band.Min)} pu, would be above the highest, {Amount(band.Max)} pu. Set the options minVoltagePu and maxVoltagePu to a band."
            );
    }
}
