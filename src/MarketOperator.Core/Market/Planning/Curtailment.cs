using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Planning;

internal static class Curtailment
{
    /// <summary>What a schedule throws away in each interval: the supply that is neither injected nor consumed.</summary>
    public static double[] Kw(Bid bid, ProsumerResult result) =>
        [
            .. result.InjectionKw.Select(
                (injectedKw, t) =>
                    Math.Max(
                        0,
                        bid.NetSupplyKw[t]
                            + (result.ShortfallKw?[t] ?? 0)
                            - injectedKw
                            - bid.Devices.Zip(result.Devices, (device, schedule) => DrawnKw(device, schedule, t)).Sum()
                    )
            ),
        ];

    private static double DrawnKw(Device device, DeviceSchedule schedule, int t) =>
        schedule.ConsumptionKw?[t]
        ?? ((LinearDevice)device).Inputs.Zip(schedule.Inputs, (input, values) => input.KwPerUnit * values[t]).Sum();
}
