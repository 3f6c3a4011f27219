using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>
/// How far rounding may take a result. Each allowance is a millionth of a size in the case, that of the prosumer concerned
/// where there is one, and has a cap in kW or in money. So no number in one bid can excuse an error that others would notice.
/// </summary>
internal sealed class Allowance
{
    public const double Relative = 1e-6;
    public const double SquaredVoltage = 1e-6;
    public const double LeastKw = 1e-7;
    public const double MostKw = 1e-3;
    public const double LeastMoney = 1e-9;
    public const double MostMoney = 0.01;

    /// <summary>In currency per kWh.</summary>
    public const double LeastPrice = 1e-8;

    /// <summary>The part of a sum of doubles, signs aside, that no computation could resolve.</summary>
    public const double Rounding = 1e-13;

    // Where bids are dearer than this, in currency per kWh, it excuses nothing in other intervals or at other nodes.
    private const double MostTypicalPrice = 100;

    private readonly double dearest;

    public Allowance(MarketCase market)
    {
        SizeKw = [.. market.Prosumers.Select(SizeOf)];
        LargestKw = SizeKw.DefaultIfEmpty().Max();
        var upstream = Math.Max(Largest(market.Upstream?.ImportPrice), Largest(market.Upstream?.ExportPrice));
        Steepest = [.. market.Prosumers.Select(p => SteepestOf(p.Bid, market.Horizon))];
        dearest = Steepest.Append(upstream).Append(market.Rules.ShortfallPrice ?? 0).Max();
    }

    /// <summary>The most power that each prosumer's bid speaks of.</summary>
    public double[] SizeKw { get; }

    public double LargestKw { get; }

    /// <summary>Roughly the most that a kWh could be worth to each prosumer.</summary>
    public double[] Steepest { get; }

    public static double Kw(double sizeKw) => Math.Min(Relative * sizeKw + LeastKw, MostKw);

    /// <summary>For an amount that is added up from terms of this total size.</summary>
    public static double Money(double gross) => LeastMoney + Math.Min(1e-9 * gross, MostMoney) + Rounding * gross;

    /// <summary>The mean size of a price, with outliers cut.</summary>
    public static double Typical(double[] price) => price.Average(each => Math.Min(Math.Abs(each), MostTypicalPrice));

    /// <summary>In the input's own unit.</summary>
    public static double Of(DeviceInput input, double sizeKw)
    {
        var range = Math.Max(Largest(input.Min), Largest(input.Max));
        var own = input.KwPerUnit == 0 ? Kw(range) : Kw(sizeKw) / Math.Abs(input.KwPerUnit);
        return Math.Min(own, 1e-3 * range + LeastKw) + Rounding * range;
    }

    public static double Largest(Series? series)
    {
        var given = series ?? 0;
        var largest = Math.Abs(given[0]);
        foreach (var value in given.Values)
            largest = Math.Max(largest, Math.Abs(value));
        return largest;
    }

    /// <summary>For a price of about this size. The size counts only as far as some bid could explain it.</summary>
    public double Price(double size) => LeastPrice + Relative * Math.Min(size, 10 * dearest) + Rounding * size;

    public double Of(GridEquations.Limit limit) =>
        limit.IsVoltage ? SquaredVoltage : limit.PerKw * Kw(LargestKw + limit.Rating / limit.PerKw);

    private static double SizeOf(Prosumer prosumer)
    {
        var sizeKw = Largest(prosumer.Bid.NetSupplyKw);
        foreach (var input in prosumer.Bid.Devices.Cast<LinearDevice>().SelectMany(device => device.Inputs))
            sizeKw = Math.Max(sizeKw, Math.Abs(input.KwPerUnit) * Math.Max(Largest(input.Min), Largest(input.Max)));

        if (prosumer.Bid.Reactive is { } offer)
        {
            var offeredKvar = Math.Max(Largest(offer.MinKvar), Largest(offer.MaxKvar));
            sizeKw = Math.Max(sizeKw, Math.Min(offeredKvar, prosumer.MaxKva ?? offeredKvar));
        }

        // At a negative price it may import and throw away as much as it is allowed to.
        var absorbedKw = prosumer.Bid.CurtailableKw is { } most ? Largest(most) : prosumer.MaxImportKw ?? 0;
        return Math.Max(sizeKw, Math.Min(absorbedKw, prosumer.MaxImportKw ?? absorbedKw));
    }

    private static double SteepestOf(Bid bid, Horizon horizon)
    {
        var steepest = bid.Reactive is { } offer
            ? 2
                * Largest(offer.Weight)
                * Math.Max(Largest(offer.MinKvar), Largest(offer.MaxKvar))
                / horizon.IntervalHours()
            : 0;
        foreach (var device in bid.Devices.Cast<LinearDevice>())
        {
            foreach (var (j, input) in device.Inputs.Index().Where(input => input.Item.KwPerUnit != 0))
            {
                var range = Math.Max(Largest(input.Min), Largest(input.Max));
                var slope = Largest(input.Value) + 2 * Largest(input.Weight) * range;
                foreach (var (r, state) in device.States.Index())
                {
                    var gain = Math.Abs(device.B?[r][j] ?? 0);
                    var distance = Math.Abs(state.Initial) + Largest(state.Target) + gain * range;
                    slope += gain * horizon.Intervals * (Largest(state.Value) + 2 * Largest(state.Weight) * distance);
                }

                steepest = Math.Max(steepest, slope / Math.Abs(input.KwPerUnit) / horizon.IntervalHours());
            }
        }

        return steepest;
    }
}
