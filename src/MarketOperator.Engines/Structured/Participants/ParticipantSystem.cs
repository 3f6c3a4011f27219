using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Coupling;
using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>All participants, in chunks that a pool of threads takes through each pass.</summary>
internal sealed class ParticipantSystem : IDisposable
{
    // Two chunks are made for every so many participants of each shape.
    private const int ParticipantsPerShape = 40;

    // In participants × intervals.
    private const int WorthSharing = 2000;
    private const int MostSingleBlockChunks = 8;

    private readonly Chunk?[] built;
    private readonly Chunk[] chunks;
    private readonly int count;

    // The passes are made once, and read their arguments from the fields below, so that an iteration allocates nothing.
    private readonly Action<int, int> linearise;
    private readonly Action<int, int> recoverAffineStep;
    private readonly Action<int, int> setCorrectorRhs;
    private readonly Action<int, int> recoverCombinedStep;
    private SeriesTable byPoint;
    private SeriesTable? curvatures;
    private StepLengths alpha;
    private Corrector corrector;

    public ParticipantSystem(DispatchProblem problem, Scaling scaling, int threads, Arena arena, MemoryBudget budget)
    {
        count = scaling.Participants.Length;
        var groups = Divide(scaling.Participants, problem.Intervals);
        built = new Chunk?[groups.Length];
        threads = Math.Clamp(built.Length, 1, threads);
        var mostStates = scaling.Participants.Select(participant => participant.Shape.States).DefaultIfEmpty().Max();
        var workspaces = new Workspace[threads];
        for (var thread = 0; thread < threads; thread++)
            workspaces[thread] = new Workspace(mostStates, problem.Intervals, arena);

        Workers = new WorkerPool(threads);
        try
        {
            Workers.Run(built.Length, (k, thread) =>
                built[k] = new Chunk(scaling, groups[k], problem, budget, workspaces[thread])
            );
        }
        catch
        {
            Dispose();
            throw;
        }
        chunks = [.. built.OfType<Chunk>()];
        linearise = (k, thread) => chunks[k].Linearise(alpha, byPoint, curvatures, workspaces[thread]);
        recoverAffineStep = (k, thread) => chunks[k].RecoverAffineStep(byPoint, workspaces[thread]);
        setCorrectorRhs = (k, thread) => chunks[k].SetCorrectorRhs(corrector, workspaces[thread]);
        recoverCombinedStep = (k, thread) => chunks[k].RecoverCombinedStep(byPoint, corrector, workspaces[thread]);
    }

    /// <summary>Between the participants' passes, the coupling system may use it.</summary>
    public WorkerPool Workers { get; }

    public IEnumerable<PointSums> Sums => chunks.SelectMany(chunk => chunk.Sums);

    public void ScaleBoundDuals(double factor) =>
        Workers.Run(built.Length, (k, _) => chunks[k].ScaleBoundDuals(factor));

    /// <summary>
    /// Takes the last step, evaluates the new iterate, and gives each point S and the predictor's δP₀.
    /// </summary>
    public Residuals Linearise(StepLengths last, SeriesTable prices, SeriesTable? inSeries)
    {
        (alpha, byPoint, curvatures) = (last, prices, inSeries);
        Workers.Run(built.Length, linearise);
        var total = default(Residuals);
        foreach (var chunk in chunks)
            total.Add(chunk.Residuals);
        return total;
    }

    public RatioTest RecoverAffineStep(SeriesTable priceSteps) => RecoverStep(recoverAffineStep, priceSteps);

    /// <summary>Gives each point the corrector's δP₀.</summary>
    public void SetCorrectorRhs(Corrector target)
    {
        corrector = target;
        Workers.Run(built.Length, setCorrectorRhs);
    }

    public RatioTest RecoverCombinedStep(SeriesTable priceSteps) => RecoverStep(recoverCombinedStep, priceSteps);

    public Schedule[] Read(double largestPrice)
    {
        var schedules = new Schedule[count];
        Workers.Run(built.Length, (k, _) => chunks[k].Read(schedules, largestPrice));
        return schedules;
    }

    public void Dispose()
    {
        Workers.Dispose();
        foreach (var chunk in built)
            chunk?.Dispose();
    }

    // Each shape in a chunk leaves some lanes empty. So a market of many shapes gets fewer and larger chunks, and one
    // too small for that, but with enough intervals to be worth sharing out, gets a chunk for each block.
    private static int[][] Divide(ScaledParticipant[] participants, int intervals)
    {
        var all = Enumerable.Range(0, participants.Length);
        var shapes = all.GroupBy(i => participants[i].Shape).ToList();
        var jobs = Math.Min(
            participants.Length / (ParticipantsPerShape * Math.Max(1, shapes.Count)) * 2,
            WorkerPool.MostJobs
        );
        if (jobs == 0 && participants.Length * intervals > WorthSharing)
        {
            int[][] blocks =
            [
                .. shapes.OrderByDescending(alike => alike.Key).SelectMany(alike => alike.Chunk(Simd.Width)),
            ];
            if (blocks.Length <= MostSingleBlockChunks)
                return blocks;
            jobs = 2;
        }
        return
        [
            .. all.Chunk(Math.Max(1, Simd.VectorsFor((participants.Length - 1) / Math.Max(1, jobs) + 1)) * Simd.Width),
        ];
    }

    private RatioTest RecoverStep(Action<int, int> pass, SeriesTable priceSteps)
    {
        byPoint = priceSteps;
        Workers.Run(built.Length, pass);
        var total = default(RatioTest);
        foreach (var chunk in chunks)
            total.Add(chunk.RatioTest);
        return total;
    }
}
