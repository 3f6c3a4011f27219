using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// Some blocks, and how they meet the coupling constraints: one thread's job in a pass. Each block goes through the
/// whole pass while it is in the cache, and a chunk sums into places of its own.
/// </summary>
internal abstract unsafe class Chunk
{
    public Residuals Residuals;
    public RatioTest RatioTest;

    private readonly int[][] participants;

    protected Chunk(Setup setup, int[][] participants, Workspace workspace)
    {
        (this.participants, Arena, Intervals) = (participants, setup.Arena.Branch(), setup.Intervals);
        Blocks = Array.ConvertAll(participants, lanes => new Block(
            new BlockModel(
                Array.ConvertAll(lanes, i => setup.Scaling.Participants[i]),
                setup.Scaling,
                setup.Problem,
                Arena,
                workspace.Scratch
            ),
            Arena
        ));
    }

    protected Arena Arena { get; }

    protected int Intervals { get; }

    protected Block[] Blocks { get; }

    public virtual void ScaleBoundDuals(double factor) => Array.ForEach(Blocks, block => block.ScaleBoundDuals(factor));

    /// <summary>Takes a step, if there is one; then evaluates the new iterate, factors, and reduces the predictor's right-hand side.</summary>
    public abstract void Linearise(StepLengths alpha, Workspace workspace);

    public abstract void SetCorrectorRhs(Corrector corrector, Workspace workspace);

    /// <param name="corrector">Null for the affine step.</param>
    public abstract void RecoverStep(Corrector? corrector, Workspace workspace);

    public void Read(Schedule[] schedules, double largestPrice)
    {
        for (var b = 0; b < Blocks.Length; b++)
        {
            for (var l = 0; l < participants[b].Length; l++)
                schedules[participants[b][l]] = Read(b, l, largestPrice);
        }
    }

    protected virtual Schedule Read(int block, int lane, double largestPrice) =>
        Blocks[block].Model.Read(lane, largestPrice);
}
