using MarketOperator.Engines.Structured.Kernels;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// Which participants share a block, and which blocks a chunk. It depends on the market alone, so the number of threads
/// changes no rounding.
/// </summary>
internal sealed class Partition
{
    // Two chunks of neighbours are made for every so many participants of each shape.
    private const int ParticipantsPerShape = 40;
    private const int MostShapes = 4;

    // In participants × intervals.
    private const int WorthSharing = 2000;
    private const int MostSingleBlockChunks = 8;

    private Partition(ScaledParticipant[] participants, int[][][] chunks)
    {
        Blocks = [.. chunks.SelectMany(blocks => blocks)];
        States = Array.ConvertAll(Blocks, block => block.Max(i => participants[i].Shape.States));
        var end = 0;
        Chunks = Array.ConvertAll(chunks, blocks => end..(end += blocks.Length));
    }

    /// <summary>The participants in the lanes of each block.</summary>
    public int[][] Blocks { get; }

    /// <summary>The most states in any lane of each block.</summary>
    public int[] States { get; }

    public Range[] Chunks { get; }

    /// <summary>Like with like, wherever they are.</summary>
    public static Partition ByShape(ScaledParticipant[] participants, int intervals)
    {
        var blocks = InBlocks(participants, Enumerable.Range(0, participants.Length));
        var jobs =
            participants.Length * intervals <= WorthSharing
                ? 1
                : Math.Clamp(blocks.Length / MostSingleBlockChunks, MostSingleBlockChunks, WorkerPool.MostJobs);
        return new(
            participants,
            [.. blocks.Index().GroupBy(b => b.Index % jobs, b => b.Item).Select(own => own.ToArray())]
        );
    }

    /// <summary>Neighbours together, since a chunk sums a dense matrix for each of its points.</summary>
    public static Partition ByPoint(ScaledParticipant[] participants, int intervals)
    {
        if (
            participants.Length * intervals <= WorthSharing
            || participants.Length <= MostSingleBlockChunks * Simd.Width
        )
            return ByShape(participants, intervals);
        var shapes = Math.Min(MostShapes, participants.DistinctBy(participant => participant.Shape).Count());
        var jobs = Math.Clamp(participants.Length / (ParticipantsPerShape * shapes) * 2, 2, WorkerPool.MostJobs);
        var size = Simd.VectorsFor((participants.Length - 1) / jobs + 1) * Simd.Width;
        return new(
            participants,
            [.. Enumerable.Range(0, participants.Length).Chunk(size).Select(group => InBlocks(participants, group))]
        );
    }

    // Smaller shapes fill the lanes that larger ones leave.
    private static int[][] InBlocks(ScaledParticipant[] participants, IEnumerable<int> group) =>
        [.. group.OrderByDescending(i => participants[i].Shape).Chunk(Simd.Width)];
}
