using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// The factorisation written out for two states, such as a car and a battery, so that it runs in registers.
/// </summary>
internal sealed unsafe class TwoStateTridiagonal(BlockModel model, Arena arena) : BlockTridiagonal
{
    private readonly Stage* stages = (Stage*)arena.Take((long)model.Intervals * sizeof(Stage) / sizeof(Vec));

    [MethodImpl(Hot)]
    public override void Factor(Vec* gram, Vec* scratch)
    {
        var (a, count, least) = (*(Matrix*)model.A, model.Intervals, new Vec(model.Regularisation.Dual));
        Vec* inverseDiagonal0 = model.State[0].InverseDiagonal,
            inverseDiagonal1 = model.State[1].InverseDiagonal,
            g10 = gram + 2 * count,
            g11 = g10 + count;
        var (carried, stage) = (default(Matrix), (nint)0);
        for (var stages = this.stages; stage < count; stage++)
        {
            var (e0, e1) = (inverseDiagonal0[stage], inverseDiagonal1[stage]);
            var (h00, h10, h11) = (
                Max(gram[stage] + e0 + carried.A, least),
                g10[stage] + carried.C,
                g11[stage] + e1 + carried.D
            );

            // The second pivot is det / h00; put so, neither division waits for the other.
            var (d0, d1) = (Vec.One / h00, h00 / Max(Fma(h00, h11, -h10 * h10), least * h00));
            var l = h10 * d0;
            stages[stage] = new Stage(l, d0, d1);
            var le = l * e0;
            var across = le * e1 * d1;
            carried = a.Times(
                    new Matrix(Fma(-le * le, d1, Fma(-e0 * e0, d0, e0)), across, across, Fma(-e1 * e1, d1, e1))
                )
                .Times(a.Transposed);
        }
    }

    [MethodImpl(Hot)]
    public override void Solve(Vec* stateRhs, Vec* costateStep, Vec* scratch)
    {
        var (a, count) = (*(Matrix*)model.A, model.Intervals);
        Vec* e0 = model.State[0].InverseDiagonal,
            e1 = model.State[1].InverseDiagonal,
            stateRhs1 = stateRhs + count,
            costateStep1 = costateStep + count;
        var (w, xi, onward) = (default(Pair), default(Pair), default(Matrix));
        var stages = this.stages;

        // Each step waits for the last, so all that does not depend on it is gathered in one matrix.
        for (nint t = 0; t < count; t++)
        {
            var y = onward.Times(w, new Pair(-stateRhs[t], -stateRhs1[t]));
            var stage = stages[t];
            w = new Pair(y.First, Fma(-stage.L, y.First, y.Second));
            (costateStep[t], costateStep1[t]) = (stage.D0 * w.First, stage.D1 * w.Second);
            onward = stage.Onward(a, e0[t], e1[t]);
        }
        for (nint t = count - 1; t >= 0; t--)
        {
            var (stage, later) = (stages[t], a.Transposed.Times(xi));
            w = stage.Onward(a, e0[t], e1[t]).Transposed.Times(xi, new Pair(costateStep[t], costateStep1[t]));
            xi = new Pair(Fma(-stage.L, w.Second, w.First), w.Second);
            (costateStep[t], costateStep1[t]) = (xi.First, xi.Second);
            (stateRhs[t], stateRhs1[t]) = (e0[t] * (later.First - xi.First), e1[t] * (later.Second - xi.Second));
        }
    }

    [MethodImpl(Hot)]
    public override void Whiten(Vec* gain, in Response response, Vec* scratch)
    {
        var (a, count, size) = (*(Matrix*)model.A, model.Intervals, model.Size);
        Vec* e0 = model.State[0].InverseDiagonal,
            e1 = model.State[1].InverseDiagonal;
        Vec u = default,
            nextL = default,
            weight0 = default,
            weight1 = default;
        for (nint t = count - 1; t >= 0; t--)
        {
            var stage = stages[t];
            var m = stage.Onward(a, e0[t], e1[t]);
            var (m10, m11) = (Fma(-nextL, m.A, m.C), Fma(-nextL, m.B, m.D));
            var (m00, m01) = (Fma(u, m10, m.A), Fma(u, m11, m.B));
            var (w00, w10) = (weight0 * m00, weight1 * m10);
            var first = Fma(w00, m00, Fma(w10, m10, stage.D0));
            u = Fma(w00, m01, w10 * m11) / first;
            (m01, m11) = (Fma(-u, m00, m01), Fma(-u, m10, m11));
            (weight0, weight1, nextL) = (
                first,
                Fma(weight0 * m01, m01, Fma(weight1 * m11, m11, Fma(u * u, stage.D0, stage.D1))),
                stage.L
            );
            *(Matrix*)response.Onward(t) = new Matrix(m00, m01, m10, m11);
            var second = Fma(-stage.L, gain[t], gain[count + t]);
            var g = *(Pair*)response.Gamma(t) = new Pair(Fma(u, second, gain[t]), second);
            *(Pair*)response.Read(t) = new Pair(-size * weight0 * g.First, -size * weight1 * g.Second);
        }
    }

    /// <summary>H = L D Lᵀ: the entry below L's diagonal, and the inverses of the pivots.</summary>
    private readonly struct Stage(Vec l, Vec d0, Vec d1)
    {
        public readonly Vec L = l,
            D0 = d0,
            D1 = d1;

        /// <summary>A E L⁻ᵀ D⁻¹.</summary>
        [MethodImpl(Inline)]
        public Matrix Onward(in Matrix a, Vec e0, Vec e1)
        {
            var (first, across, second) = (e0 * D0, -L * e0 * D1, e1 * D1);
            return new(a.A * first, Fma(a.A, across, a.B * second), a.C * first, Fma(a.C, across, a.D * second));
        }
    }

    private readonly struct Pair(Vec first, Vec second)
    {
        public readonly Vec First = first,
            Second = second;
    }

    /// <summary>[A B; C D].</summary>
    private readonly struct Matrix(Vec a, Vec b, Vec c, Vec d)
    {
        public readonly Vec A = a,
            B = b,
            C = c,
            D = d;

        public Matrix Transposed
        {
            [MethodImpl(Inline)]
            get => new(A, C, B, D);
        }

        [MethodImpl(Inline)]
        public Pair Times(Pair x) => new(Fma(A, x.First, B * x.Second), Fma(C, x.First, D * x.Second));

        [MethodImpl(Inline)]
        public Pair Times(Pair x, Pair plus) =>
            new(Fma(A, x.First, Fma(B, x.Second, plus.First)), Fma(C, x.First, Fma(D, x.Second, plus.Second)));

        [MethodImpl(Inline)]
        public Matrix Times(Matrix m) =>
            new(Fma(A, m.A, B * m.C), Fma(A, m.B, B * m.D), Fma(C, m.A, D * m.C), Fma(C, m.B, D * m.D));
    }
}
