using MarketOperator.Api.Publications;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Markets;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Prosumers;

internal static class ProsumerCharts
{
    // An envelope may be endless, or so wide that the schedule would be a flat line in it.
    private const double WidestView = 4;

    public static Figure Envelopes(MarketScene scene, ProsumerEnvelope envelopes, double[]? injectionKw)
    {
        var (obeyed, allocated) = (envelopes.Envelope, envelopes.AllocatedEnvelope);
        var isTraded =
            allocated is not null
            && !(allocated.MinKw.SequenceEqual(obeyed.MinKw) && allocated.MaxKw.SequenceEqual(obeyed.MaxKw));
        double[] ends = [0, .. obeyed.MinKw, .. obeyed.MaxKw, .. allocated?.MinKw ?? [], .. allocated?.MaxKw ?? []];
        var finiteKw = Math.Max(ends.Where(double.IsFinite).Max(Math.Abs), 0.001);
        var reachKw = injectionKw?.Max(Math.Abs) is > 0.001 and { } most ? WidestView * most : finiteKw;
        var (low, high) = (Math.Max(ends.Min(), -reachKw), Math.Min(ends.Max(), reachKw));
        var room = 0.05 * Math.Max(high - low, 0.02);

        Curve[] Band(string name, Envelope envelope, string colour, string dash) =>
            Curve.Band(
                name,
                Ends(envelope, envelope.MinKw, low - (2 * room)),
                Ends(envelope, envelope.MaxKw, high + (2 * room)),
                colour,
                dash
            );
        return Figure.OverTime(
            "envelopes",
            injectionKw is null ? "Allocated envelope" : "Schedule and envelope",
            "Export is positive."
                + (
                    ends.Any(kw => kw < low || kw > high)
                        ? " A band that leaves the chart reaches further, or has no end."
                        : ""
                ),
            scene.Clock,
            "Injection (kW)",
            [
                .. isTraded ? Band("Allocated", allocated!, Palette.Orange, "dash") : [],
                .. Band(isTraded ? "After trading, to obey" : "Envelope to obey", obeyed, Palette.Blue, "solid"),
                .. injectionKw is null ? [] : new[] { new Curve("Schedule", injectionKw, Palette.Ink) { Width = 2.5 } },
            ],
            [low - room, high + room]
        );
    }

    public static IEnumerable<Figure> Devices(MarketScene scene, IReadOnlyList<DeviceSchedule> devices)
    {
        var intervals = scene.Market.Horizon.Intervals;
        var linear = devices.Where(device => device.ConsumptionKw is null).ToList();
        Figure?[] figures =
        [
            Of(
                "charge",
                "State of charge",
                "State of charge (%)",
                true,
                devices.Select(device => (device.Id, Charge(device, intervals)))
            ),
            Of(
                "power",
                "What the devices draw",
                "Consumption (kW)",
                false,
                devices.Select(device => (device.Id, device.ConsumptionKw))
            ),
            Of(
                "temperature",
                "Temperature",
                "Temperature (°C)",
                true,
                devices.Select(device => (device.Id, device.TemperatureC))
            ),
            Of(
                "states",
                "State of charge, or other states",
                "State (the bid's unit, such as kWh)",
                true,
                linear.SelectMany(device => Numbered(device.Id, "state", device.States))
            ),
            Of(
                "inputs",
                "The devices' inputs",
                "Input (the bid's unit, such as kW)",
                false,
                linear.SelectMany(device => Numbered(device.Id, "input", device.Inputs))
            ),
        ];
        return figures.OfType<Figure>();

        Figure? Of(
            string id,
            string title,
            string axis,
            bool isState,
            IEnumerable<(string Name, double[]? Values)> series
        ) =>
            series
                .Where(each => each.Values is not null)
                .Select((each, n) => Palette.Nth(n, each.Name, each.Values!) with { IsState = isState })
                .ToList()
                is [_, ..] curves
                ? Figure.OverTime(
                    id,
                    title,
                    isState ? "At the end of each interval." : "Averages over each interval.",
                    scene.Clock,
                    axis,
                    curves,
                    id == "charge" ? [-3, 103] : null
                )
                : null;
    }

    /// <summary>An empty envelope is a gap.</summary>
    private static IEnumerable<double> Ends(Envelope envelope, double[] end, double beyondKw) =>
        end.Select(
            (kw, t) =>
                envelope.MinKw[t] > envelope.MaxKw[t] + 1e-6 ? double.NaN
                : double.IsFinite(kw) ? kw
                : beyondKw
        );

    private static IEnumerable<(string, double[]?)> Numbered(string device, string part, double[][] series) =>
        series.Select(
            (values, n) => (series.Length == 1 ? device : $"{device}, {part} {Show.Number(n)}", (double[]?)values)
        );

    /// <summary>A vehicle's has gaps while it is away.</summary>
    private static double[]? Charge(DeviceSchedule device, int intervals)
    {
        var known = (device.Sessions ?? []).Where(session => session.StateOfCharge is not null).ToList();
        if (device.StateOfCharge is null && known.Count == 0)
            return null;
        double[] shares = [.. device.StateOfCharge ?? Enumerable.Repeat(double.NaN, intervals)];
        known.ForEach(session => session.StateOfCharge!.CopyTo(shares, session.FirstInterval));
        return Array.ConvertAll(shares, share => 100 * share);
    }
}
