using MarketOperator.Api.Http;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Api.Forecasts;

/// <summary>Decides which of a file's meters belong to which prosumer.</summary>
internal static class Ownership
{
    /// <summary>The meter that was asked for, else those with the prosumer's id, else the only one.</summary>
    public static ILookup<string, string> OfOne(MeterFile file, string prosumer, MeterOptions options)
    {
        var meters = file
            .Meters.Keys.Where(meter => options.Meter is not null || file.ProsumerOf(meter) == prosumer)
            .ToList();
        if (
            meters.Count == 0
            && file.Meters.Keys.ToList() is [var only]
            && !file.NamesProsumers
            && file.ProsumerOf(only) == only
        )
            meters.Add(only);

        // In "home, solar" the first may be the prosumer's id by chance, and the second its other half.
        if (meters is [_, ..] && !meters.Contains("") && file.Meters.TryGetValue("", out var unnamed))
            throw Refuse.Invalid(
                "?meter",
                $"Beside {Channel.Quoted(meters[0])}, nothing says whose {unnamed[0]} is. Leave it out with ?meter={meters[0]}, or begin its heading with the prosumer's id."
            );
        if (meters.Count > 0)
            return meters.ToLookup(_ => prosumer);
        var names = file.Meters.Select(meter =>
            meter.Key.Length > 0 ? Channel.Quoted(meter.Key) : $"the column {meter.Value[0]}"
        );
        throw Refuse.Invalid(
            "?meter",
            $"The file has {ImportWarnings.Some(names, 10)}, and nothing for '{prosumer}'. Name the meter to read. If these are parts of one, give each its role, as in ?columns=A:load,B:generation."
        );
    }

    /// <summary>A rival's prosumer is refused just as one that does not exist.</summary>
    public static ILookup<string, string> OfPortfolio(MeterFile file, MeterOptions options)
    {
        if (file.Meters.TryGetValue("", out var unnamed))
            throw Refuse.Invalid(
                unnamed[0].Place,
                $"Nothing says whose {unnamed[0]} is. A portfolio needs a column of prosumers or meters, or their ids as headings."
            );
        var faults = new Faults();
        foreach (
            var (meter, channels) in file.Meters.Where(meter => !options.Prosumers.Contains(file.ProsumerOf(meter.Key)))
        )
        {
            var advice =
                file.ProsumerOf(meter) == meter
                    ? " Give a meter's prosumer with ?meters=METER:PROSUMER, or leave such meters out with ?others=skip."
                    : "";
            faults.Add(
                channels[0].Place,
                $"There is no prosumer {Channel.Quoted(file.ProsumerOf(meter))} on this market's feeder.{advice}"
            );
        }

        Refuse.IfAny(faults, StatusCodes.Status404NotFound);

        // A misspelt meter would otherwise leave its prosumer with an old forecast, or half of a new one.
        foreach (var meter in options.Meters.Keys.Where(meter => !file.Meters.ContainsKey(meter)))
            faults.Add("?meters", $"The file has no readings of the meter {Channel.Quoted(meter)}.");
        Refuse.IfAny(faults);
        return file.Meters.Keys.ToLookup(file.ProsumerOf);
    }
}
