using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Devices;

/// <summary>
/// One prosumer's way back for the devices that start outside their bands. Each follows the fastest course that the spare power
/// allows, and its band is widened to hold that course. Spare is what the inflexible load and the other devices' duties leave.
/// </summary>
internal sealed class Recovery
{
    /// <summary>Each round hands out the power that those who arrived in the last one no longer need.</summary>
    public const int Rounds = 8;

    private readonly Prosumer sent;
    private readonly Horizon horizon;
    private readonly Series leastKw;
    private readonly Returning[] returning;
    private readonly double[] supplyKw;

    /// <param name="leastKw">The lowest injection that it is allowed.</param>
    public Recovery(Prosumer sent, Horizon horizon, Series leastKw)
    {
        (this.sent, this.horizon, this.leastKw) = (sent, horizon, leastKw);
        List<Returning> outside = [];
        double[] spareKw = new double[horizon.Intervals];
        supplyKw = sent.Bid.NetSupplyKw.ToArray(horizon.Intervals);
        FirstKw = supplyKw[0];

        // By id, so that the order of the devices changes no digit.
        foreach (var device in sent.Bid.Devices.OrderBy(device => device.Id, StringComparer.Ordinal))
        {
            var model = DeviceModel.Of(device, horizon);
            var linear = model?.Compile() ?? (LinearDevice)device;
            FirstKw -= model?.FirstKw ?? LeastKw(linear, 0);
            if (model?.Store is { StartsOutside: true } store)
            {
                outside.Add(new(device.Id, model, store, store.Follow(new double[horizon.Intervals])));
                continue;
            }
            for (var t = 0; t < spareKw.Length; t++)
                spareKw[t] = supplyKw[t] - leastKw[t];
            var dutyKw = model?.DutyKw(spareKw);
            for (var t = 0; t < supplyKw.Length; t++)
                supplyKw[t] -= dutyKw?[t] ?? (linear.States.Count == 0 ? LeastKw(linear, t) : IdleKw(linear, t));
        }
        returning = [.. outside];
    }

    /// <summary>No schedule that ends the first interval in every band injects more than this in it.</summary>
    public double FirstKw { get; }

    /// <summary>Whether it is certain that the bands cannot be kept as they are. A bid that may be met is never eased.</summary>
    public bool IsBlocked => returning.Length > 0 && (double.IsInfinity(FirstKw) || FirstKw < leastKw[0] - 1e-9);

    public static bool Concerns(Prosumer sent, Horizon horizon) =>
        sent.Bid.Devices.Any(device => DeviceModel.Of(device, horizon)?.Store is { StartsOutside: true });

    /// <summary>The bid with the bands that its connection lets it keep.</summary>
    public static Prosumer Alone(Prosumer sent, Horizon horizon)
    {
        if (!Concerns(sent, horizon) || new Recovery(sent, horizon, sent.LeastKw) is not { IsBlocked: true } recovery)
            return sent;
        for (var round = 0; round < Rounds; round++)
            recovery.Take(recovery.WantedKw());
        return recovery.Eased();
    }

    /// <summary>Its injection on the courses so far, if it drew some more.</summary>
    public double[] InjectionKw(Series moreKw) => Each(t => Math.Min(sent.MostKw, LeftKw(t) - moreKw[t]));

    /// <summary>What more it could use, within its own limit.</summary>
    public double[] WantedKw() =>
        Each(t => Math.Clamp(LeftKw(t) - leastKw[t], 0, returning.Sum(each => each.WantedKw(t))));

    /// <summary>Shares more power among its devices, in proportion to what each could use.</summary>
    public void Take(double[] moreKw)
    {
        var share = Each(t => moreKw[t] > 0 ? moreKw[t] / returning.Sum(each => each.WantedKw(t)) : 0);
        foreach (var (d, each) in returning.Index())
        {
            var course = each.Store.Follow(Each(t => each.Course.DrawnKw[t] + share[t] * each.WantedKw(t)));
            returning[d] = new(each.Id, each.Model, each.Store, course);
        }
    }

    public Prosumer Eased() =>
        sent with
        {
            Bid = sent.Bid with
            {
                Devices =
                [
                    .. sent.Bid.Devices.Select(device =>
                        Array.Find(returning, each => each.Id == device.Id) is { } eased
                            ? eased.Model.Holding(eased.Course.Level)
                            : device
                    ),
                ],
            },
        };

    private static double LeastKw(LinearDevice device, int t) =>
        device.Inputs.Sum(input => Math.Min(input.KwPerUnit * input.Min[t], input.KwPerUnit * input.Max[t]));

    private static double IdleKw(LinearDevice device, int t) =>
        device.Inputs.Sum(input => input.KwPerUnit * Math.Clamp(0, input.Min[t], input.Max[t]));

    private double LeftKw(int t) => supplyKw[t] - returning.Sum(each => each.Course.DrawnKw[t]);

    private double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, horizon.Intervals).Select(value)];

    private sealed record Returning(string Id, DeviceModel Model, Store Store, Course Course)
    {
        private readonly int lastOutside = Enumerable
            .Range(0, Course.Level.Length)
            .LastOrDefault(t => Store.IsOutside(Course.Level[t], t), -1);

        public double WantedKw(int t)
        {
            if (t > lastOutside)
                return 0;
            var level = Course.Level[t];
            var mostKw =
                level < Store.Min[t] ? Store.Up.MaxKw
                : level > Store.Max[t] ? Store.Down.MaxKw
                : Math.Max(Store.Up.MaxKw, Store.Down.MaxKw);
            return Math.Max(0, mostKw - Course.DrawnKw[t]);
        }
    }
}
