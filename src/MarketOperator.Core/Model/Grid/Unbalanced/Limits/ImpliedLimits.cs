using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>
/// Finds the quantities whose limits follow from others'. Most nodes of a real feeder are only bends in a cable: the
/// current there is that of the next, and the voltage lies between those of its neighbours, whatever anyone does.
/// </summary>
internal sealed class ImpliedLimits
{
    private const double Rounding = 1e-10;

    private readonly CircuitModel model;
    private readonly Monitored[] quantities;
    private readonly PointResponse[] responses;
    private readonly Complex[][] background;

    // A quantity's own two may come later in the list.
    private readonly List<(int Quantity, int Near, int Far, double FarPart)> implied = [];
    private readonly bool[] isImplied;

    /// <param name="background">How far the load outside the market moves each quantity, in each interval.</param>
    public ImpliedLimits(CircuitModel model, PointResponse[] responses, Complex[][] background)
    {
        (this.model, quantities, this.responses, this.background) = (
            model,
            model.Circuit.Quantities,
            responses,
            background
        );
        isImplied = new bool[quantities.Length];

        // What stands for each quantity, and for one that stands for itself the nearest such above it.
        var (same, above) = (new int[quantities.Length], new int[quantities.Length]);
        foreach (var (q, own) in quantities.Index())
        {
            var up =
                own.Node == 0
                    ? -1
                    : model.Circuit.Find(own.IsVoltage, model.Circuit.Network.Parent[own.Node], own.Conductor);
            (same[q], above[q]) = (q, up = Standing(up));
            if (up < 0 || !own.IsLimited || !quantities[up].IsLimited || !HaveOneBand(q, up))
                continue;
            if (IsBetween(q, up, up, 0))
            {
                var (kept, dropped) = own.LimitAmps < quantities[up].LimitAmps ? (q, up) : (up, q);
                Drop(dropped, kept, kept, 0);
                same[dropped] = kept;
            }
            else if (
                own.IsVoltage
                && !isImplied[up]
                && above[up] is >= 0 and var near
                && !isImplied[near]
                && quantities[near].IsLimited
                && HaveOneBand(q, near)
            )
            {
                if (PartOfTheWay(up, near, q) is >= 0 and <= 1 and var part && IsBetween(up, near, q, part))
                {
                    Drop(up, near, q, part);
                    above[q] = near;
                }
            }
        }

        int Standing(int q) => q < 0 || same[q] == q ? q : same[q] = Standing(same[q]);
    }

    public bool this[int quantity] => isImplied[quantity];

    /// <summary>Where margins widen a limit, those that follow from it must be widened too.</summary>
    public ConstraintTable Extend(ConstraintTable margins, int intervals)
    {
        var all = new ConstraintTable(model);
        foreach (var k in margins.Constraints)
            all[k] = margins[k];

        // The end of a stub repeats a bend that may have been dropped before it.
        foreach (var (quantity, near, far, part) in Enumerable.Reverse(implied).OrderBy(each => each.Near == each.Far))
        {
            foreach (var k in model.LimitsOn(quantity))
            {
                var (one, other) = (model.LimitsOn(near)[k.Side], model.LimitsOn(far)[k.Side]);
                if (!all.Has(one) && !all.Has(other))
                    continue;
                var (spare, margin) = (
                    k.Unloaded - double.Lerp(one.Unloaded, other.Unloaded, part),
                    new double[intervals]
                );
                for (var t = 0; t < intervals; t++)
                    margin[t] = Math.Min(
                        0,
                        Math.Max(0, spare) + double.Lerp(all.At(one, t, 0), all.At(other, t, 0), part)
                    );
                if (Array.Exists(margin, each => each < 0))
                    all[k] = margin;
            }
        }

        return all;
    }

    private void Drop(int quantity, int near, int far, double farPart)
    {
        implied.Add((quantity, near, far, farPart));
        isImplied[quantity] = true;
    }

    private bool HaveOneBand(int one, int other) =>
        (quantities[one].MinPu, quantities[one].MaxPu, quantities[one].BaseVolts)
            == (quantities[other].MinPu, quantities[other].MaxPu, quantities[other].BaseVolts)
        && (quantities[one].Direction - quantities[other].Direction).Magnitude < Rounding;

    /// <summary>By least squares.</summary>
    private double PartOfTheWay(int q, int near, int far)
    {
        var (along, whole) = (0.0, 0.0);
        foreach (var response in responses)
        {
            var way = Complex.Conjugate(response.PerKw[far] - response.PerKw[near]);
            along += ((response.PerKw[q] - response.PerKw[near]) * way).Real;
            whole += (Complex.Conjugate(way) * way).Real;
        }

        return along / whole;
    }

    private bool IsBetween(int q, int near, int far, double part)
    {
        var own = quantities[q];
        var rounding = Rounding * (own.IsVoltage ? own.BaseVolts : Math.Min(own.LimitAmps, quantities[near].LimitAmps));
        return Misses(own.NoLoad, quantities[near].NoLoad, quantities[far].NoLoad) <= rounding
            && Array.TrueForAll(responses, at => Misses(at.PerKw[q], at.PerKw[near], at.PerKw[far]) <= at.NoiseIn(own))
            && Array.TrueForAll(background, by => Misses(by[q], by[near], by[far]) <= rounding);

        double Misses(Complex value, Complex atNear, Complex atFar)
        {
            var miss = value - atNear - part * (atFar - atNear);
            return Math.Abs(miss.Real) + Math.Abs(miss.Imaginary);
        }
    }
}
