using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>All participants, in chunks that a pool of threads takes through each pass.</summary>
internal sealed class ParticipantSystem
{
    private readonly WorkerPool workers;
    private readonly Workspace[] workspaces;
    private readonly Chunk[] chunks;
    private readonly int count;

    // The passes are made once, and read their arguments from the fields below, so that an iteration allocates nothing.
    private readonly Action<int, int> linearise;
    private readonly Action<int, int> setCorrectorRhs;
    private readonly Action<int, int> recoverStep;
    private bool isBackwards;
    private StepLengths alpha;
    private Corrector? corrector;

    /// <param name="build">Makes the chunk of a number, on any thread.</param>
    public ParticipantSystem(Setup setup, Partition partition, Func<int, Workspace, Chunk> build)
    {
        (workers, count, chunks) = (
            setup.Workers,
            setup.Scaling.Participants.Length,
            new Chunk[partition.Chunks.Length]
        );
        var mostStates = partition.States.DefaultIfEmpty().Max();
        workspaces = new Workspace[workers.Enlist(chunks.Length)];
        for (var thread = 0; thread < workspaces.Length; thread++)
            workspaces[thread] = new Workspace(mostStates, setup.Intervals, setup.Arena.Branch());
        Run(Pass((k, workspace) => chunks[k] = build(k, workspace)));
        linearise = (k, thread) => chunks[k].Linearise(alpha, workspaces[thread]);
        setCorrectorRhs = (k, thread) => chunks[k].SetCorrectorRhs(corrector!.Value, workspaces[thread]);
        recoverStep = (k, thread) => chunks[k].RecoverStep(corrector, workspaces[thread]);
    }

    /// <summary>Something to do for the chunk of each number, for <see cref="Run"/>.</summary>
    public Action<int, int> Pass(Action<int, Workspace> job) => (k, thread) => job(k, workspaces[thread]);

    public void Run(Action<int, int> pass) => workers.Run(chunks.Length, pass);

    public void ScaleBoundDuals(double factor) => Run((k, _) => chunks[k].ScaleBoundDuals(factor));

    /// <summary>Takes the last step, evaluates the new iterate, and gives the coupling system S and the predictor's δP₀.</summary>
    public Residuals Linearise(StepLengths last)
    {
        alpha = last;
        Sweep(linearise);
        var total = default(Residuals);
        foreach (var chunk in chunks)
            total.Add(chunk.Residuals);
        return total;
    }

    /// <summary>Gives the coupling system the corrector's δP₀.</summary>
    public void SetCorrectorRhs(Corrector target)
    {
        corrector = target;
        Sweep(setCorrectorRhs);
    }

    /// <param name="target">Null for the affine step.</param>
    public RatioTest RecoverStep(Corrector? target)
    {
        corrector = target;
        Sweep(recoverStep);
        var total = default(RatioTest);
        foreach (var chunk in chunks)
            total.Add(chunk.RatioTest);
        return total;
    }

    public Schedule[] Read(double largestPrice)
    {
        var schedules = new Schedule[count];
        Run((k, _) => chunks[k].Read(schedules, largestPrice));
        return schedules;
    }

    // To and fro, so that a pass begins with the chunks that the last one left in the cache.
    private void Sweep(Action<int, int> pass) => workers.Run(chunks.Length, pass, isBackwards = !isBackwards);
}
