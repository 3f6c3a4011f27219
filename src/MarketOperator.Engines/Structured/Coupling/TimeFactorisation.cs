using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Coupling;

/// <summary>
/// A Cholesky factorisation of Σ_participants a aᵀ ∘ S + E along time, a span of intervals at a time. Rows of different
/// spans meet only through the n states of all participants, so all that earlier spans leave behind is an n × n matrix G.
/// With U and V a span's rows as seen from the states at its start and at its end, and Φ the transition across it,
/// <code>
/// [ Φ G Φᵀ          ·          ]
/// [ V + U G Φᵀ     M + U G Uᵀ ]
/// </code>
/// is its front, and eliminating its rows leaves the next G. A row costs O(n²), however long the horizon. Where the rows are
/// fewer than the states, one span takes them all.
/// </summary>
internal sealed unsafe class TimeFactorisation
{
    private readonly ResponseTable responses;
    private readonly SpanAssembly assembly;
    private readonly DenseCholesky front;
    private readonly Arena stored;
    private readonly Stretch[] spans;
    private readonly int spanRows;
    private readonly int vectors;

    // G U for each row of a span; a front's right-hand side; and room for transitions and state vectors.
    private readonly Vec* carried;
    private readonly double* local;
    private readonly Vec* scratch;
    private int count;

    /// <param name="spanRows">A span ends with the interval in which it has come to this many rows.</param>
    public TimeFactorisation(
        Setup setup,
        ResponseTable responses,
        int spanRows,
        int mostRowsInSpan,
        bool isOneSpan = false
    )
    {
        (this.responses, this.spanRows, vectors) = (responses, spanRows, responses.States);
        var (arena, size) = (setup.Arena, (isOneSpan ? 0 : vectors * Width) + mostRowsInSpan);
        front = new DenseCholesky(size + Products.Tile, setup.Scaling.Regularisation, setup.Workers, arena);
        assembly = new SpanAssembly(responses, front, mostRowsInSpan, setup.Workers, arena);
        (stored, spans) = (arena.Branch(), new Stretch[setup.Intervals]);
        carried = arena.TakeZeros(isOneSpan ? 0 : (mostRowsInSpan + (long)Products.Tile) * (vectors + 1));
        local = (double*)arena.TakeZeros(VectorsFor(size) + 1);
        scratch = arena.TakeZeros(responses.Entries + (long)vectors * (2 + (int)Math.Sqrt(responses.Entries)));
    }

    /// <summary>The rows of a span at which carrying G costs about as much as assembling the span.</summary>
    public static int BestSpanRows(int stateVectors) => Math.Clamp((int)(2 * Math.Sqrt(stateVectors * Width)), 12, 64);

    /// <summary>The multiplications for each row, in spans of the best size.</summary>
    public static double CostOfRow(int stateVectors)
    {
        double states = stateVectors * Width,
            rows = BestSpanRows(stateVectors);
        return states * (1.5 * states + 4 * rows) + 8 * states * states / rows;
    }

    [MethodImpl(Hot)]
    public void Factor(in CouplingRows rows, Deadline deadline)
    {
        stored.Reset();
        count = 0;
        for (int from = 0, to = 0, intervals = spans.Length; from < intervals; from = to)
        {
            deadline.ThrowIfPassed();
            while (to < intervals && rows.First[to] - rows.First[from] < spanRows)
                to++;
            ref var span = ref spans[count++];
            span = new()
            {
                First = rows.First[from],
                Rows = rows.First[to] - rows.First[from],
                Kept = to < intervals ? vectors * Width : 0,
            };
            if (from > 0)
                Enter(ref span, rows, from, to);
            else
                front.Clear(span.Kept);
            front.Size = span.Kept + span.Rows;
            assembly.Write(rows, from, to, span.Kept);
            if (from > 0)
                AddCarried(span);
            front.Eliminate(span.Kept);
            Store(ref span, isOnly: from == 0 && to == intervals);
        }
    }

    /// <summary>Replaces a right-hand side, by row, with the solution.</summary>
    [MethodImpl(Hot)]
    public void Solve(double* x)
    {
        Vec* state = (Vec*)local,
            other = scratch;
        for (var s = 0; s < count; s++)
        {
            ref readonly var span = ref spans[s];
            var own = x + span.First;
            for (var r = 0; r < span.Rows && s > 0; r++)
                own[r] += Products.Dot(span.Entering + (long)r * vectors, state, vectors);
            if (s > 0 && span.Kept > 0)
                responses.Carry(other, span.Transition, state);
            for (var k = 0; k < span.Kept / Width; k++)
                state[k] = s > 0 ? other[k] : Vec.Zero;
            Buffer.MemoryCopy(own, local + span.Kept, span.Rows * sizeof(double), span.Rows * sizeof(double));
            for (var r = span.Rows - 1; r >= 0; r--)
                own[r] = DenseCholesky.ForwardSubstitute(span.Factor + r * span.Stride, span.Kept + r, local);
        }

        for (var s = count - 1; s >= 0; s--)
        {
            ref readonly var span = ref spans[s];
            var own = x + span.First;
            Fill((Vec*)(local + span.Kept), Vec.Zero, VectorsFor(span.Rows));
            for (var r = 0; r < span.Rows; r++)
                local[span.Kept + r] = own[r] = DenseCholesky.BackSubstitute(
                    span.Factor + r * span.Stride,
                    span.Kept + r,
                    local,
                    own[r]
                );
            if (s == 0)
                return;
            if (span.Kept > 0)
                responses.Carry(other, span.Transition, state, transposed: true);
            for (var k = 0; k < vectors; k++)
                state[k] = span.Kept > 0 ? other[k] : Vec.Zero;
            for (var r = 0; r < span.Rows; r++)
                AddTo(state, new Vec(own[r]), span.Entering + (long)r * vectors, vectors);
        }
    }

    /// <summary>Finds U, Φ and G U, and carries G across the span.</summary>
    [MethodImpl(Hot)]
    private void Enter(ref Stretch span, in CouplingRows rows, int from, int to)
    {
        span.Entering = stored.Take((span.Rows + (long)Products.Tile) * vectors);
        span.Transition = stored.Take(responses.Entries);
        Fill(span.Entering + (long)span.Rows * vectors, Vec.Zero, Products.Tile * vectors);
        responses.SetIdentity(span.Transition);
        for (var t = from; t < to; t++)
        {
            responses.Carry(scratch, span.Transition, responses.All.Read(t), transposed: true);
            for (var r = rows.First[t]; r < rows.First[t + 1]; r++)
                responses.Weigh(span.Entering + (long)(r - span.First) * vectors, rows.Coefficients[r], scratch);
            responses.Compose(scratch, responses.All.Onward(t), span.Transition);
            Copy(span.Transition, scratch, responses.Entries);
        }

        front.Mirror(vectors * Width);
        Products.Multiply(
            carried,
            vectors + 1,
            span.Entering,
            span.Rows,
            (Vec*)front.Row(0),
            front.RowStride / Width,
            vectors
        );
        if (span.Kept > 0)
            responses.CarryBothSides(front, span.Transition, scratch);
    }

    [MethodImpl(Hot)]
    private void AddCarried(in Stretch span)
    {
        for (var r = 0; r < span.Rows; r++)
        {
            var row = front.Row(span.Kept + r);
            var own = carried + (long)r * (vectors + 1);
            for (var c = 0; c <= r; c += Products.Tile)
                Products.AddDots(row + span.Kept + c, own, span.Entering + (long)c * vectors, vectors);
            if (span.Kept == 0)
                continue;
            responses.Carry(scratch, span.Transition, own);
            AddTo((Vec*)row, scratch, vectors);
        }
    }

    [MethodImpl(Hot)]
    private void Store(ref Stretch span, bool isOnly)
    {
        span.Stride = isOnly ? front.RowStride / Width : VectorsFor(front.Size);
        span.Factor = isOnly ? (Vec*)front.Row(0) : stored.Take(span.Rows * span.Stride);
        for (var r = 0; r < span.Rows && !isOnly; r++)
            Copy(span.Factor + r * span.Stride, (Vec*)front.Row(span.Kept + r), VectorsFor(span.Kept + r + 1));
    }

    private struct Stretch
    {
        public int First;
        public int Rows;

        /// <summary>The rows of its front that hold G: none in the last span.</summary>
        public int Kept;

        /// <summary>U and Φ. The first span needs neither.</summary>
        public Vec* Entering,
            Transition;

        /// <summary>Its eliminated rows.</summary>
        public Vec* Factor;
        public nint Stride;
    }
}
