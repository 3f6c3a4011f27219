using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Products;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Coupling;

/// <summary>Writes M and V of one span into the front of a <see cref="TimeFactorisation"/>, a tile of columns at a time.</summary>
internal sealed unsafe class SpanAssembly
{
    // In products of vectors.
    private const int WorthSharing = 100_000;
    private const int SharedJobs = 8;

    private readonly ResponseTable responses;
    private readonly DenseCholesky front;
    private readonly WorkerPool workers;
    private readonly Action<int, int> writeColumns;
    private readonly int perJob;

    // For each row, a ∘ Read; and each job's tiles.
    private readonly Vec* reads;
    private readonly Vec* scratch;
    private CouplingRows rows;
    private (int From, int To, int Kept, int Jobs) span;

    public SpanAssembly(ResponseTable responses, DenseCholesky front, int mostRows, WorkerPool workers, Arena arena)
    {
        (this.responses, this.front, this.workers, writeColumns) = (responses, front, workers, WriteColumns);
        perJob = Tile * (2 * responses.States + responses.Blocks);
        reads = arena.Take((long)mostRows * responses.States);
        scratch = arena.Take((long)SharedJobs * perJob);
    }

    /// <param name="kept">The front's rows before the span's own.</param>
    [MethodImpl(Hot)]
    public void Write(in CouplingRows all, int from, int to, int kept)
    {
        var (first, count) = (all.First[from], all.First[to] - all.First[from]);
        for (var t = from; t < to; t++)
        {
            for (var r = all.First[t]; r < all.First[t + 1]; r++)
            {
                responses.Weigh(
                    reads + (long)(r - first) * responses.States,
                    all.Coefficients[r],
                    responses.All.Read(t)
                );
                var row = front.Row(kept + r - first) + kept;
                Fill((Vec*)row, Vec.Zero, VectorsFor(r - first + Tile));
                row[r - first] = all.Diagonal[r];
            }
        }

        rows = all;
        span = (from, to, kept, (long)count * count * (responses.States + 2) / 2 >= WorthSharing ? SharedJobs : 1);
        if (span.Jobs > 1)
            workers.Run(span.Jobs, writeColumns);
        else
            WriteColumns(0, 0);
    }

    [MethodImpl(Hot)]
    private void WriteColumns(int job, int thread)
    {
        var (from, to, _, jobs) = span;
        for (int column = rows.First[from] + job * Tile, t = from; column < rows.First[to]; column += jobs * Tile)
        {
            while (rows.First[t + 1] <= column)
                t++;
            WriteTile(column, t, scratch + (long)job * perJob);
        }
    }

    // Each column's states start in its own interval, and are carried past the rows of the later ones.
    [MethodImpl(Hot)]
    private void WriteTile(int column, int start, Vec* room)
    {
        var (states, blocks, all, first) = (responses.States, responses.Blocks, responses.All, rows.First[span.From]);
        var end = Math.Min(column + Tile, rows.First[span.To]);
        Vec* tile = room,
            spare = tile + Tile * states,
            own = spare + Tile * states;
        Fill(tile, Vec.Zero, Tile * states);
        for (var t = start; t < span.To; t++)
        {
            var (low, high) = (Math.Max(column, rows.First[t]), rows.First[t + 1]);
            if (low < end)
                Fill(own, Vec.Zero, Tile * blocks);
            for (var c = low; c < Math.Min(end, high); c++)
            {
                responses.Weigh(tile + (c - column) * states, rows.Coefficients[c], all.Gamma(t));
                for (var b = 0; b < blocks; b++)
                    own[(c - column) * blocks + b] = rows.Coefficients[c][b] * all.Diagonal(t)[b];
            }

            for (var r = low; r < high; r++)
            {
                var entries = front.Row(span.Kept + r - first) + span.Kept + column - first;
                AddDots(entries, reads + (long)(r - first) * states, tile, states);
                if (low >= end)
                    continue;
                AddDots(entries, rows.Coefficients[r], own, blocks);
                AddSpreads(entries, r, column, low - column);
            }

            responses.CarryFour(spare, all.Onward(t), tile);
            var carried = spare;
            spare = tile;
            tile = carried;
        }

        for (var c = column; c < end && span.Kept > 0; c++)
            Copy((Vec*)front.Row(span.Kept + c - first), tile + (c - column) * states, states);
    }

    /// <param name="earlier">How many of the tile's columns belong to earlier intervals.</param>
    [MethodImpl(Inline)]
    private void AddSpreads(double* entries, int row, int column, int earlier)
    {
        var length = rows.SpreadLength;
        if (length == 0)
            return;
        var products = default(Four);
        AddDots((double*)&products, rows.Spreads + (long)row * length, rows.Spreads + (long)column * length, length);
        for (var c = earlier; c < Tile; c++)
            entries[c] += products[c];
    }

    [InlineArray(Tile)]
    private struct Four
    {
        private double first;
    }
}
