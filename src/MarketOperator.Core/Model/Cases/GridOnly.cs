using MarketOperator.Core.Bids;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Cases;

/// <summary>Validates a question about the grid alone as a case in which neither time nor money matters.</summary>
internal static class GridOnly
{
    /// <param name="horizon">Without one, the first array among the loads gives the number of intervals.</param>
    public static ValidCase? Validate(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad> background,
        IReadOnlyList<Prosumer> prosumers,
        Horizon? horizon,
        CaseLimits limits,
        Faults faults
    )
    {
        var intervals = background
            .SelectMany(load => new[] { load.LoadKw, load.LoadKvar ?? 0 })
            .Select(series => series.Values.Length)
            .FirstOrDefault(length => length > 0, 1);
        if (
            horizon is null
            && !new Fields("$", faults).AtMost("background", intervals, limits.MaxIntervals, "intervals")
        )
            return null;
        var document = new MarketCase
        {
            Feeder = feeder,
            Horizon = horizon
                ?? new Horizon
                {
                    Start = DateTimeOffset.UnixEpoch,
                    IntervalMinutes = 60,
                    Intervals = intervals,
                },
            Rules = new Rules { Mechanism = Mechanism.Envelopes, Currency = "XXX" },
            Background = background,
            Prosumers = prosumers,
        };
        return ValidCase.From(document, limits, faults);
    }
}
