using System.Numerics;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Participants;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// The coupling constraints of a balanced radial feeder, whose points are its nodes. Products with C and Cᵀ are sweeps
/// of the <see cref="Tree"/>. Only a working set of limits, those near enough to bend the step, is factored:
/// along the tree or along time, whichever is cheaper.
/// </summary>
internal sealed unsafe class RadialSystem : CouplingSystem
{
    // Over a long horizon a limit costs so much more to factor that a rougher step is the better bargain.
    private const double LongHorizon = 96;
    private const double MostHorizonFactor = 2.5;

    private readonly Tree tree;
    private readonly TreeLimits limits;
    private readonly IPriceFactorisation factorisation;
    private readonly Action<int, int> respond;
    private readonly double negligibleGain;

    // By node: the partial sums of its participants, π and δπ.
    private readonly PointSums[][] sumsAt;
    private readonly SeriesTable prices;
    private readonly SeriesTable priceSteps;

    // By slot of the tree: λ and y, the voltages and flows, and the steps of both.
    private readonly SeriesTable multipliers;
    private readonly SeriesTable multiplierSteps;
    private readonly SeriesTable values;
    private readonly SeriesTable valueSteps;

    // For the limits alone: E, b₀, and a number that is positive for those in the working set.
    private readonly SeriesTable inverseDiagonal;
    private readonly SeriesTable reducedRhs;
    private readonly SeriesTable workingSet;

    private readonly SeriesTable rhs;

    /// <param name="alongTime">Which way to factor. By default, the cheaper.</param>
    public RadialSystem(Setup setup, bool? alongTime = null)
    {
        var (problem, scaling, _, arena) = setup;
        tree = new Tree((BalancedTree?)problem.Grid?.Grid.Model, problem.Intervals);
        limits = new TreeLimits(tree, problem.Grid, scaling, problem.Hours, arena);
        multipliers = tree.NewSlots(arena);
        multiplierSteps = tree.NewSlots(arena);
        values = tree.NewSlots(arena);
        valueSteps = tree.NewSlots(arena);
        inverseDiagonal = tree.NewSlots(arena);
        reducedRhs = tree.NewSlots(arena);
        workingSet = tree.NewSlots(arena);
        rhs = tree.NewSlots(arena);
        prices = SeriesTable.Zeros(tree.Nodes, tree.Vectors, arena);
        priceSteps = SeriesTable.Zeros(tree.Nodes, tree.Vectors, arena);

        var partition = Partition.ByShape(scaling.Participants, tree.Intervals);
        var responses =
            alongTime ?? TreeAlongTime.IsCheaper(setup, partition, limits.Slots.Length)
                ? new ResponseTable(partition.States, tree.Intervals, arena)
                : null;
        partition = responses is null ? Partition.ByPoint(scaling.Participants, tree.Intervals) : partition;
        var chunks = new NodeChunk[partition.Chunks.Length];
        Participants = new(setup, partition, (k, workspace) =>
            chunks[k] = new(setup, partition, partition.Chunks[k], (prices, priceSteps), responses, workspace)
        );
        respond = Participants.Pass((k, workspace) => chunks[k].Respond(workspace));
        var byNode = chunks.SelectMany(chunk => chunk.Sums).ToLookup(sums => sums.Point);
        sumsAt = [.. Enumerable.Range(0, tree.Nodes).Select(node => byNode[node].ToArray())];
        factorisation = responses is null
            ? new TreeFactorisation(setup, tree, sumsAt)
            : new TreeAlongTime(setup, tree, limits.Slots, partition, responses);
        var horizonFactor = Math.Clamp(tree.Intervals / LongHorizon, 1, MostHorizonFactor);
        negligibleGain = Settings.NegligibleGain * horizonFactor / Math.Sqrt(limits.Slots.Length);
    }

    public override ParticipantSystem Participants { get; }

    public override double LargestPrice => Largest(InfinityNorm(prices[0], tree.Nodes * tree.Vectors));

    private TreeLimits.Direction Direction => new(valueSteps, multiplierSteps, reducedRhs, inverseDiagonal, workingSet);

    public override void ScaleBoundDuals(double factor) => limits.ScaleBoundDuals(factor);

    public override double ComplementarityError(double price) => limits.ComplementarityError(price);

    [MethodImpl(Hot)]
    public override void TakeStep(StepLengths alpha)
    {
        limits.TakeStep(alpha);
        AddTo(multipliers[0], new Vec(alpha.Dual), multiplierSteps[0], tree.Nodes * Tree.Slots * tree.Vectors);
        tree.ToPrices(multipliers, prices);
    }

    public override void UpdateResiduals(ref Residuals residuals)
    {
        Collect(values, injection: true);
        var own = default(Residuals);
        limits.UpdateResiduals(values, multipliers, inverseDiagonal, ref own);
        own.Primal = Math.Max(own.Primal, Largest(InfinityNorm(values[Tree.Slot(0, Tree.Flow)], tree.Vectors)));
        own.Primal *= Residuals.PrimalWeight(new Vec(LargestPrice))[0];
        residuals.Add(own);
    }

    public override void Factor(Deadline deadline)
    {
        ChooseWorkingSet();
        factorisation.Factor(inverseDiagonal, workingSet, deadline);
    }

    public override void SetCorrectorRhs(Corrector corrector) => limits.SetCorrectorRhs(corrector);

    [MethodImpl(Hot)]
    public override void Solve()
    {
        // A limit left out has too little effect to be worth solving for, and its multiplier just follows its own
        // barrier.
        var vectors = tree.Vectors;
        limits.ReduceRhs(reducedRhs);
        Fill(multiplierSteps[Tree.Slot(0, Tree.Price)], Vec.Zero, vectors);
        foreach (var slot in limits.Slots)
        {
            for (var t = 0; t < vectors; t++)
            {
                var isActive = Vector.GreaterThan(workingSet[slot][t], Vec.Zero);
                multiplierSteps[slot][t] = Vector.ConditionalSelect(
                    isActive,
                    Vec.Zero,
                    -reducedRhs[slot][t] / inverseDiagonal[slot][t]
                );
                rhs[slot][t] = Vector.ConditionalSelect(isActive, -reducedRhs[slot][t], Vec.Zero);
            }
        }
        tree.ToPrices(multiplierSteps, priceSteps);
        Participants.Run(respond);
        for (var node = 0; node < tree.Nodes; node++)
        {
            var nodeRhs = rhs[Tree.Slot(node, Tree.Price)];
            Fill(nodeRhs, Vec.Zero, vectors);
            foreach (var sums in sumsAt[node])
                AddTo(nodeRhs, -Vec.One, (Vec*)sums.Step, vectors);
        }
        AddTo(rhs[Tree.Slot(0, Tree.Price)], -Vec.One, values[Tree.Slot(0, Tree.Flow)], vectors);

        factorisation.Solve(rhs);
        Copy(multiplierSteps[Tree.Slot(0, Tree.Price)], rhs[Tree.Slot(0, Tree.Price)], vectors);
        foreach (var slot in limits.Slots)
            AddTo(multiplierSteps[slot], rhs[slot], vectors);
        tree.ToPrices(multiplierSteps, priceSteps);
    }

    public override void RecoverStep(Corrector? corrector, ref RatioTest ratios)
    {
        Collect(valueSteps, injection: false);
        limits.RecoverStep(Direction, corrector, ref ratios);
    }

    public override double[] ReadEnergyPrice(double unit) =>
        Array.ConvertAll(new Span<double>(prices.Numbers(0), tree.Intervals).ToArray(), price => price * unit);

    public override ConstraintTable? ReadLimitPrices(double unit) => limits.Read(multipliers, unit);

    [MethodImpl(Hot)]
    private void Collect(SeriesTable slots, bool injection)
    {
        for (var node = 0; node < tree.Nodes; node++)
        {
            var total = slots[Tree.Slot(node, Tree.Flow)];
            Fill(total, Vec.Zero, tree.Vectors);
            foreach (var sums in sumsAt[node])
                AddTo(total, (Vec*)(injection ? sums.Injection : sums.Step), tree.Vectors);
        }
        tree.ToFlowsAndVoltages(slots);
    }

    // A limit's multiplier moves its own voltage or flow by Σ sensitivity² × S[t, t]. Where that is little beside the
    // limit's own D⁻¹, as it soon is for all but the binding ones, the limit is left out.
    [MethodImpl(Hot)]
    private void ChooseWorkingSet()
    {
        var (vectors, moved) = (tree.Vectors, rhs);
        for (var node = 0; node < tree.Nodes; node++)
        {
            var total = moved[Tree.Slot(node, Tree.Flow)];
            Fill(total, Vec.Zero, vectors);
            foreach (var sums in sumsAt[node])
                AddTo(total, (Vec*)sums.Diagonal, vectors);
        }
        for (var node = tree.Nodes - 1; node > 0; node--)
            AddTo(moved[Tree.Slot(tree.Parent[node], Tree.Flow)], moved[Tree.Slot(node, Tree.Flow)], vectors);
        Fill(moved[Tree.Slot(0, Tree.Voltage)], Vec.Zero, vectors);
        for (var node = 1; node < tree.Nodes; node++)
        {
            var parent = tree.Parent[node];
            var voltage = moved[Tree.Slot(node, Tree.Voltage)];
            Copy(voltage, moved[Tree.Slot(parent, Tree.Voltage)], vectors);
            AddTo(
                voltage,
                new Vec(tree.LineR[node] * (tree.PathR[node] + tree.PathR[parent])),
                moved[Tree.Slot(node, Tree.Flow)],
                vectors
            );
        }

        foreach (var slot in limits.Slots)
        {
            for (var t = 0; t < vectors; t++)
                workingSet[slot][t] =
                    moved[slot][t] + new Vec(Settings.LeastSchurDiagonal) - negligibleGain * inverseDiagonal[slot][t];
        }
    }
}
