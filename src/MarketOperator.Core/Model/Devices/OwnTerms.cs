using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>Translates between a valid bid as it was sent and the linear one that the market clears.</summary>
internal static class OwnTerms
{
    /// <summary>The unit of a shortfall that only a linear device's author could read.</summary>
    public const string StateUnit = "state";

    public static bool IsLinear(this Bid bid) => bid.Devices.All(device => device is LinearDevice);

    /// <summary>The linear bid of a prosumer on its own, whose connection alone limits a <see cref="Recovery"/>.</summary>
    public static Prosumer Compiled(this Prosumer sent, Horizon horizon) =>
        Recovery.Alone(sent, horizon).Linear(horizon);

    /// <summary>The linear bid, with every band as it is given.</summary>
    public static Prosumer Linear(this Prosumer sent, Horizon horizon) =>
        sent.Bid.IsLinear()
            ? sent
            : sent with
            {
                Bid = sent.Bid with
                {
                    Devices =
                    [
                        .. sent.Bid.Devices.Select(device => DeviceModel.Of(device, horizon)?.Compile() ?? device),
                    ],
                },
            };

    /// <summary>Adds each kind's own fields to its schedule.</summary>
    public static IReadOnlyList<DeviceSchedule> Describe(
        Bid sent,
        Bid compiled,
        IReadOnlyList<DeviceSchedule> schedules,
        Horizon horizon
    ) =>
        [
            .. sent
                .Devices.Zip(compiled.LinearDevices, schedules)
                .Select(each =>
                    DeviceModel.Of(each.First, horizon) is { } model
                        ? model.Describe(each.Third) with
                        {
                            ConsumptionKw =
                            [
                                .. Enumerable
                                    .Range(0, horizon.Intervals)
                                    .Select(t => ConsumptionKw(each.Second, each.Third, t)),
                            ],
                        }
                        : each.Third
                ),
        ];

    public static Cause Explain(Bid sent, Cause cause, Horizon horizon) =>
        cause.Unit == StateUnit
        && sent.Devices.FirstOrDefault(device => device.Id == cause.Device) is { } device
        && DeviceModel.Of(device, horizon)?.Explain(cause) is { Unit: not StateUnit } own
            ? own with
            {
                Message = $"{device.Id}: {own.Message}",
            }
            : cause;

    /// <summary>A result of the compiled case, in the terms of the bids as they were sent.</summary>
    public static MarketResult Restate(ValidCase market, MarketResult result)
    {
        if (market.Sent.Count == 0)
            return result;
        var (horizon, compiled) = (market.Case.Horizon, market.Prosumers.ToDictionary(p => p.Id, p => p.Bid));
        return result with
        {
            Prosumers = result
                .Prosumers?.Select(p =>
                    market.Sent.TryGetValue(p.Id, out var sent)
                        ? p with
                        {
                            Devices = Describe(sent, compiled[p.Id], p.Devices, horizon),
                        }
                        : p
                )
                .ToArray(),
            Diagnosis = Restate(market, result.Diagnosis),
        };
    }

    public static IReadOnlyList<Cause>? Restate(ValidCase market, IReadOnlyList<Cause>? causes) =>
        causes
            ?.Select(cause =>
                cause.Prosumer is { } id && market.Sent.TryGetValue(id, out var sent)
                    ? Explain(sent, cause, market.Case.Horizon)
                    : cause
            )
            .ToArray();

    private static double ConsumptionKw(LinearDevice device, DeviceSchedule schedule, int t) =>
        device.Inputs.Select((input, j) => input.KwPerUnit * schedule.Inputs[j][t]).Sum();
}
