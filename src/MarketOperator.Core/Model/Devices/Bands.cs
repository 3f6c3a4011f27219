using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Devices;

/// <summary>Steps of price and quantity, as in a wholesale market. Each step, and each interval, stands alone.</summary>
public sealed record Bands : Device
{
    /// <summary>Each is bought where the price is below its own.</summary>
    public IReadOnlyList<Band> Buy { get; init; } = [];

    /// <summary>Each is sold where the price is above its own.</summary>
    public IReadOnlyList<Band> Sell { get; init; } = [];
}

/// <summary>One step. At exactly its price, any part of it may be taken.</summary>
public sealed record Band
{
    /// <summary>In currency per kWh.</summary>
    public required Series Price { get; init; }

    /// <summary>The size of this step alone, in kW.</summary>
    public required Series Kw { get; init; }
}

internal sealed class BandsModel(Bands bands, Horizon horizon) : DeviceModel(horizon)
{
    public override (int Inputs, int States) Size => (bands.Buy.Count + bands.Sell.Count, 0);

    public override void Check(Fields fields)
    {
        if (Size.Inputs == 0)
            fields.Fail("buy", $"Give at least one step to buy or to sell.");
        if (!(CheckSide("buy", bands.Buy) & CheckSide("sell", bands.Sell)))
            return;
        for (var t = 0; t < fields.Intervals; t++)
        {
            var (b, bid) = Best(bands.Buy, t, +1);
            var (s, offer) = Best(bands.Sell, t, -1);
            if (b >= 0 && s >= 0 && bid > offer)
            {
                fields.Fail(
                    $"buy[{b}].price",
                    $"In interval {t} it would buy at {bid} and sell at {offer} (sell[{s}]), and so trade with itself."
                );
                return;
            }
        }

        bool CheckSide(string side, IReadOnlyList<Band> steps) =>
            steps
                .Index()
                .Aggregate(true, (sound, step) =>
                    sound
                    & fields.Within(side, step.Index).Series("price", step.Item.Price, -Largest, Largest)
                    & fields.Within(side, step.Index).Series("kw", step.Item.Kw, 0, Largest)
                );
    }

    public override LinearDevice Compile() =>
        new()
        {
            Id = bands.Id,
            Inputs = [.. bands.Buy.Select(step => Input(step, +1)), .. bands.Sell.Select(step => Input(step, -1))],
        };

    public override DeviceSchedule Describe(DeviceSchedule schedule) =>
        schedule with
        {
            BoughtKw = schedule.Inputs[..bands.Buy.Count],
            SoldKw = schedule.Inputs[bands.Buy.Count..],
        };

    private static (int Step, double Price) Best(IReadOnlyList<Band> steps, int t, int sign) =>
        steps
            .Index()
            .Where(step => step.Item.Kw[t] > 0)
            .Select(step => (step.Index, step.Item.Price[t]))
            .DefaultIfEmpty((-1, 0))
            .MaxBy(step => sign * step.Item2);

    private DeviceInput Input(Band step, int sign) =>
        new()
        {
            Min = 0,
            Max = step.Kw,
            KwPerUnit = sign,
            Value = Scaled(step.Price, sign * Hours),
        };
}
