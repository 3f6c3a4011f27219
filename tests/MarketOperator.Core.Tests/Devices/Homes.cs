using System.Globalization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Tests.Devices;

/// <summary>One home with one device, which trades with the wider grid at one price for each interval.</summary>
internal static class Homes
{
    public const string Midnight = "2026-01-15T00:00+01:00";

    public static DateTimeOffset Time(string text) =>
        DateTimeOffset.Parse(text.Length == 5 ? $"2026-01-15T{text}+01:00" : text, CultureInfo.InvariantCulture);

    public static MarketCase Home(Device device, double[] prices, double minutes = 60, string start = Midnight)
    {
        var home = new Prosumer
        {
            Id = "home",
            Node = "n1",
            Bid = new Bid
            {
                NetSupplyKw = 0,
                CurtailableKw = 0,
                Devices = [device],
            },
        };
        return Case(Chain(0.1), [home]).Trading(prices, prices) with
        {
            Horizon = new()
            {
                Start = Time(start),
                IntervalMinutes = minutes,
                Intervals = prices.Length,
            },
        };
    }

    public static DeviceSchedule Device(this Cleared result) => result["home"].Devices[0];

    public static Cause Diagnosis(this MarketCase market) => Assert.Single(market.Run().Result.Diagnosis!);

    public static string[] FaultsOf(Device device)
    {
        var faults = new Faults();
        ValidCase.From(Home(device, [0.1, 0.2]), new CaseLimits(), faults);
        return
        [
            .. faults.Listed.Select(fault =>
                $"{fault.Path["$.prosumers[0].bid.devices[0]".Length..]}: {fault.Message}"
            ),
        ];
    }
}
