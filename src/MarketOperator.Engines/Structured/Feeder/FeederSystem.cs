using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Machine;
using static MarketOperator.Engines.Structured.Machine.Lanes;

namespace MarketOperator.Engines.Structured.Feeder;

/// <summary>
/// The Newton step of the balance and the grid's limits, once the traders have been eliminated. A node then answers a change
/// in its prices with δP = offer + S δπ, and the step in the energy price λ and the limits' multipliers y minimises
/// <code>Σ_nodes (½ δπᵀ S δπ + offerᵀ δπ) + imbalanceᵀ δλ + Σ_limits (½ ease δy² + offer δy).</code>
/// </summary>
internal sealed unsafe class FeederSystem : IDisposable
{
    private readonly Tree tree;
    private readonly NodeSums[][] sumsAt;
    private readonly Limits limits;
    private readonly Elimination elimination;

    // Slots of the tree: λ and y, and their steps; the voltages and flows, and their steps; and for the limits alone,
    // their ease and offers, and whether each is taken into the factorisation.
    private readonly NodeSeries multipliers;
    private readonly NodeSeries multiplierSteps;
    private readonly NodeSeries values;
    private readonly NodeSeries valueSteps;
    private readonly NodeSeries ease;
    private readonly NodeSeries offers;
    private readonly NodeSeries taken;
    private readonly NodeSeries sides;

    public FeederSystem(
        DispatchProblem problem,
        Units units,
        IEnumerable<NodeSums> sums,
        Crew crew,
        Arena arena,
        MemoryBudget budget
    )
    {
        tree = new Tree(problem.Grid?.Network, problem.Intervals);
        Regularisation = units.Regularisation;
        var byNode = sums.ToLookup(sum => sum.Node);
        sumsAt = [.. Enumerable.Range(0, tree.Nodes).Select(node => byNode[node].ToArray())];
        limits = new Limits(tree, problem.Grid, units, problem.Hours, arena);
        (multipliers, multiplierSteps, values, valueSteps) = (
            tree.NewSlots(arena),
            tree.NewSlots(arena),
            tree.NewSlots(arena),
            tree.NewSlots(arena)
        );
        (ease, offers, taken, sides) = (
            tree.NewSlots(arena),
            tree.NewSlots(arena),
            tree.NewSlots(arena),
            tree.NewSlots(arena)
        );
        (Prices, PriceSteps) = (
            NodeSeries.Zeros(tree.Nodes, tree.Packs, arena),
            NodeSeries.Zeros(tree.Nodes, tree.Packs, arena)
        );
        elimination = new Elimination(tree, sumsAt, units.Regularisation, crew, arena, budget);
    }

    public Regularisation Regularisation { get; }

    public NodeSeries Prices { get; }

    public NodeSeries PriceSteps { get; }

    /// <summary>The largest price at any node.</summary>
    public double LargestPrice => Largest(LargestSize(Prices[0], tree.Nodes * tree.Packs));

    private Limits.Motion Motion => new(valueSteps, multiplierSteps, offers, ease, taken);

    public void Retreat(double factor) => limits.Retreat(factor);

    /// <summary>How far any limit is from being either in full use or without a price.</summary>
    public double Undecided(double price) => limits.Undecided(price);

    [MethodImpl(Hot)]
    public void Advance(Stride stride)
    {
        limits.Advance(stride);
        AddTo(multipliers[0], new Pack(stride.Dual), multiplierSteps[0], tree.Nodes * Tree.Slots * tree.Packs);
        tree.ToPrices(multipliers, Prices);
    }

    /// <summary>Evaluates the residuals, once the traders have given their injections.</summary>
    public void Weigh(ref Residuals residuals)
    {
        Collect(values, injection: true);
        var own = default(Residuals);
        limits.Weigh(values, multipliers, ease, ref own);
        own.Primal = Math.Max(own.Primal, Largest(LargestSize(values[Tree.Slot(0, Tree.Flow)], tree.Packs)));
        own.Primal *= Residuals.Stakes(new Pack(LargestPrice))[0];
        residuals.Add(own);
    }

    public void Factor(Deadline deadline)
    {
        ChooseLimits();
        elimination.Factor(ease, taken, deadline);
    }

    public void Correct(double gap) => limits.Correct(gap);

    /// <summary>From the traders' offers, finds the steps of the multipliers and the node prices.</summary>
    [MethodImpl(Hot)]
    public void Solve()
    {
        // A limit left out has too little effect to be worth solving for, and its multiplier just follows its own barrier.
        var packs = tree.Packs;
        limits.Offer(offers);
        Fill(multiplierSteps[Tree.Slot(0, Tree.Price)], Pack.Zero, packs);
        foreach (var slot in limits.Slots)
        {
            for (var t = 0; t < packs; t++)
            {
                var isTaken = Vector.GreaterThan(taken[slot][t], Pack.Zero);
                multiplierSteps[slot][t] = Vector.ConditionalSelect(
                    isTaken,
                    Pack.Zero,
                    -offers[slot][t] / ease[slot][t]
                );
                sides[slot][t] = Vector.ConditionalSelect(isTaken, -offers[slot][t], Pack.Zero);
            }
        }
        tree.ToPrices(multiplierSteps, PriceSteps);
        for (var node = 0; node < tree.Nodes; node++)
        {
            var side = sides[Tree.Slot(node, Tree.Price)];
            Fill(side, Pack.Zero, packs);
            foreach (var sums in sumsAt[node])
            {
                AddTo(side, -Pack.One, (Pack*)sums.Step, packs);
                if (node > 0)
                    SubtractResponse((double*)side, sums.Response, PriceSteps.Numbers(node));
            }
        }
        AddTo(sides[Tree.Slot(0, Tree.Price)], -Pack.One, values[Tree.Slot(0, Tree.Flow)], packs);

        elimination.Solve(sides);
        Copy(multiplierSteps[Tree.Slot(0, Tree.Price)], sides[Tree.Slot(0, Tree.Price)], packs);
        foreach (var slot in limits.Slots)
            AddTo(multiplierSteps[slot], sides[slot], packs);
        tree.ToPrices(multiplierSteps, PriceSteps);
    }

    public void Try(ref Reach reach)
    {
        Collect(valueSteps, injection: false);
        limits.Try(Motion, ref reach);
    }

    public void Finish(double gap, ref Reach reach)
    {
        Collect(valueSteps, injection: false);
        limits.Finish(Motion, gap, ref reach);
    }

    public double[] ReadEnergyPrice(double unit) =>
        Array.ConvertAll(new Span<double>(Prices.Numbers(0), tree.Intervals).ToArray(), price => price * unit);

    public ConstraintTable ReadLimitPrices(Network network, double unit) => limits.Read(network, multipliers, unit);

    public void Dispose() => elimination.Dispose();

    [MethodImpl(Hot)]
    private void Collect(NodeSeries slots, bool injection)
    {
        for (var node = 0; node < tree.Nodes; node++)
        {
            var total = slots[Tree.Slot(node, Tree.Flow)];
            Fill(total, Pack.Zero, tree.Packs);
            foreach (var sums in sumsAt[node])
                AddTo(total, (Pack*)(injection ? sums.Injection : sums.Step), tree.Packs);
        }
        tree.ToFlowsAndVoltages(slots);
    }

    // A limit's multiplier moves its own voltage or flow by Σ sensitivity² × S[t, t]. Where that is little beside the
    // limit's own ease, as it soon is for all but the binding ones, the limit is left out.
    [MethodImpl(Hot)]
    private void ChooseLimits()
    {
        var (packs, moved) = (tree.Packs, sides);
        for (var node = 0; node < tree.Nodes; node++)
        {
            var total = moved.Numbers(Tree.Slot(node, Tree.Flow));
            Fill((Pack*)total, Pack.Zero, packs);
            foreach (var sums in sumsAt[node])
            {
                for (var t = 0; t < tree.Intervals; t++)
                    total[t] += sums.Response[NodeSums.Triangle(t + 1) - 1];
            }
        }
        for (var node = tree.Nodes - 1; node > 0; node--)
            AddTo(moved[Tree.Slot(tree.Parent[node], Tree.Flow)], moved[Tree.Slot(node, Tree.Flow)], packs);
        Fill(moved[Tree.Slot(0, Tree.Voltage)], Pack.Zero, packs);
        for (var node = 1; node < tree.Nodes; node++)
        {
            var parent = tree.Parent[node];
            var voltage = moved[Tree.Slot(node, Tree.Voltage)];
            Copy(voltage, moved[Tree.Slot(parent, Tree.Voltage)], packs);
            AddTo(
                voltage,
                new Pack(tree.LineR[node] * (tree.PathR[node] + tree.PathR[parent])),
                moved[Tree.Slot(node, Tree.Flow)],
                packs
            );
        }

        // Over a long horizon a limit costs so much more to take in that a rougher step is the better bargain.
        var negligible =
            Settings.NegligibleGain * Math.Clamp(tree.Intervals / 96.0, 1, 2.5) / Math.Sqrt(limits.Slots.Length);
        foreach (var slot in limits.Slots)
        {
            for (var t = 0; t < packs; t++)
                taken[slot][t] = moved[slot][t] + new Pack(Settings.LeastResponse) - negligible * ease[slot][t];
        }
    }

    /// <summary>y −= S x, for a packed lower triangle.</summary>
    [MethodImpl(Hot)]
    private void SubtractResponse(double* y, double* row, double* x)
    {
        for (var s = 0; s < tree.Intervals; row += ++s)
        {
            var (sum, own, t) = (Pack.Zero, new Pack(-x[s]), 0);
            for (; t + Width <= s; t += Width)
            {
                var entries = Vector.Load(row + t);
                sum = Fma(entries, Vector.Load(x + t), sum);
                Fma(entries, own, Vector.Load(y + t)).Store(y + t);
            }
            var rest = row[s] * x[s];
            for (; t < s; t++)
                (rest, y[t]) = (rest + row[t] * x[t], y[t] - row[t] * x[s]);
            y[s] -= rest + Vector.Sum(sum);
        }
    }
}
