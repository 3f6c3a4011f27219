using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Feeder;

/// <summary>
/// The grid's limits. Each voltage or flow that has limits equals a bounded variable, with a multiplier y that is positive
/// at the upper limit and negative at the lower. Where limits may be broken, it equals the sum of that and two more, an
/// excess and a shortfall with a cost. All of them lie in one long series, with intervals across the lanes.
/// </summary>
internal sealed unsafe class Limits
{
    private readonly Tree tree;
    private readonly Regularisation regularisation;
    private readonly Constraint[] uppers;
    private readonly int[] slotOf;
    private readonly Bounded[] parts;

    // By how much the variables exceed the voltage or flow that they stand for.
    private readonly Pack* missed;

    public Limits(Tree tree, GridLimits? grid, Units units, double hours, Arena arena)
    {
        (this.tree, regularisation) = (tree, units.Regularisation);
        uppers = [.. grid?.Room.Constraints.Where(k => k.Sign > 0) ?? []];
        slotOf = Array.ConvertAll(uppers, k => Tree.Slot(k.Node, k.IsVoltage ? Tree.Voltage : Tree.Flow));
        var count = uppers.Length * tree.Packs;
        missed = arena.TakeZeros(count);
        parts = new Bounded[
            grid is null || count == 0 ? 0
            : grid.BreachCost is null ? 1
            : 3
        ];
        var room = arena.Take((long)Bounded.Draft.Series * count);
        var draft = new Bounded.Draft(room, count);
        for (var part = 0; part < parts.Length && grid is not null; part++)
        {
            // What pads a series to whole packs is left fixed at zero.
            Fill(room, Pack.Zero, Bounded.Draft.Series * count);
            foreach (var (row, upper) in uppers.Index())
            {
                var unit = units.GridKw * (upper.IsVoltage ? tree.VoltageUnit : 1);
                var (above, below) = (grid.Room[upper], grid.Room[Lower(upper)]);
                double* least = (double*)(draft.Least + row * tree.Packs),
                    most = (double*)(draft.Most + row * tree.Packs),
                    cost = (double*)(draft.Cost + row * tree.Packs);
                for (var t = 0; t < tree.Intervals; t++)
                {
                    (least[t], most[t]) =
                        part == 0 ? (-below[t] / unit, above[t] / unit)
                        : part == 1 ? (0, Bounded.Far)
                        : (-Bounded.Far, 0);
                    if (part > 0 && grid.BreachCost is { } breachCost)
                        cost[t] =
                            (part == 1 ? 1 : -1)
                            * breachCost[t]
                            / (units.Price * hours)
                            / (upper.IsVoltage ? tree.PathR[upper.Node] : 1);
                }
            }
            parts[part] = new Bounded(
                draft,
                Pack.Zero,
                new Pack(part == 0 ? units.TotalKw / units.GridKw : 1),
                count,
                arena
            );
        }
    }

    /// <summary>The slots that have limits.</summary>
    public ReadOnlySpan<int> Slots => slotOf;

    public void Retreat(double factor) => Array.ForEach(parts, part => part.Retreat(factor));

    public double Undecided(double price) => parts.Length == 0 ? 0 : parts[0].Undecided(price);

    public void Advance(Stride stride)
    {
        foreach (ref readonly var part in parts.AsSpan())
            part.Advance(stride);
    }

    /// <summary>Evaluates the residuals, and gives the ease of each limited quantity.</summary>
    [MethodImpl(Hot)]
    public void Weigh(NodeSeries values, NodeSeries multipliers, NodeSeries ease, ref Residuals residuals)
    {
        var packs = tree.Packs;
        foreach (ref readonly var part in parts.AsSpan())
        {
            for (var row = 0; row < slotOf.Length; row++)
                Copy(part.Force + row * packs, multipliers[slotOf[row]], packs);
            part.Weigh(Pack.One, Pack.Zero, regularisation.Primal, ref residuals);
        }
        for (var row = 0; row < slotOf.Length; row++)
        {
            Pack* value = values[slotOf[row]],
                total = ease[slotOf[row]],
                miss = missed + row * packs;
            for (var t = 0; t < packs; t++)
                (miss[t], total[t]) = (-value[t], new Pack(regularisation.Dual));
            foreach (ref readonly var part in parts.AsSpan())
            {
                AddTo(miss, part.X + row * packs, packs);
                AddTo(total, part.Ease + row * packs, packs);
            }
        }
        residuals.Primal = Math.Max(residuals.Primal, Largest(LargestSize(missed, slotOf.Length * packs)));
    }

    public void Correct(double gap)
    {
        foreach (ref readonly var part in parts.AsSpan())
            part.Correct(gap);
    }

    /// <summary>How far each limited quantity would have to move to meet its variables, were its multiplier to stay.</summary>
    [MethodImpl(Hot)]
    public void Offer(NodeSeries offers)
    {
        var packs = tree.Packs;
        for (var row = 0; row < slotOf.Length; row++)
        {
            var offer = offers[slotOf[row]];
            Copy(offer, missed + row * packs, packs);
            foreach (ref readonly var part in parts.AsSpan())
            {
                Pack* e = part.Ease + row * packs,
                    f = part.Force + row * packs;
                for (var t = 0; t < packs; t++)
                    offer[t] = Fma(e[t], f[t], offer[t]);
            }
        }
    }

    public void Try(Motion motion, ref Reach reach)
    {
        foreach (ref readonly var part in parts.AsSpan())
        {
            Follow(part, part.Trial, motion);
            part.Try(Pack.One, ref reach);
        }
    }

    public void Finish(Motion motion, double gap, ref Reach reach)
    {
        foreach (ref readonly var part in parts.AsSpan())
        {
            Follow(part, part.Force, motion);
            part.Finish(gap, ref reach);
        }
    }

    /// <summary>β, per hour of use.</summary>
    public ConstraintTable Read(Network network, NodeSeries multipliers, double price)
    {
        var table = new ConstraintTable(network);
        foreach (var (row, upper) in uppers.Index())
        {
            var y = multipliers.Numbers(slotOf[row]);
            var (above, below) = (
                table[upper] = new double[tree.Intervals],
                table[Lower(upper)] = new double[tree.Intervals]
            );
            for (var t = 0; t < above.Length; t++)
                (y[t] > 0 ? above : below)[t] = Math.Abs(y[t]) * price / (upper.IsVoltage ? tree.VoltageUnit : 1);
        }
        return table;
    }

    private static Constraint Lower(Constraint upper) =>
        upper.IsVoltage ? Constraint.Voltage(upper.Node, -1) : Constraint.Flow(upper.Node, -1);

    // A limit in the factorisation moves by its multiplier's step. One left out moves with the grid instead, as if its
    // multiplier had taken the step that this needs; the small difference is made up in the next iteration.
    [MethodImpl(Hot)]
    private void Follow(in Bounded part, Pack* step, Motion motion)
    {
        var packs = tree.Packs;
        for (var row = 0; row < slotOf.Length; row++)
        {
            var slot = slotOf[row];
            Pack* e = part.Ease + row * packs,
                f = part.Force + row * packs,
                own = step + row * packs;
            Pack* moved = motion.Values[slot],
                dy = motion.Multipliers[slot],
                offer = motion.Offers[slot],
                ease = motion.Ease[slot],
                taken = motion.Taken[slot];
            for (var t = 0; t < packs; t++)
                own[t] =
                    e[t]
                    * (
                        f[t]
                        + Vector.ConditionalSelect(
                            Vector.GreaterThan(taken[t], Pack.Zero),
                            dy[t],
                            (moved[t] - offer[t]) / ease[t]
                        )
                    );
        }
    }

    /// <summary>The steps of the voltages and flows and of their multipliers, and what they were solved from.</summary>
    public readonly record struct Motion(
        NodeSeries Values,
        NodeSeries Multipliers,
        NodeSeries Offers,
        NodeSeries Ease,
        NodeSeries Taken
    );
}
