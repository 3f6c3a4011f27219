using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>The factorisation written out for one state, such as a battery.</summary>
internal sealed unsafe class OneStateTridiagonal(BlockModel model, Arena arena) : BlockTridiagonal
{
    // 1 / H.
    private readonly Vec* inverses = arena.Take(model.Intervals);

    [MethodImpl(Hot)]
    public override void Factor(Vec* gram, Vec* scratch)
    {
        var (square, least, carried) = (*model.A * *model.A, new Vec(model.Regularisation.Dual), Vec.Zero);
        Vec* e = model.State[0].InverseDiagonal,
            d = inverses;
        for (nint t = 0, count = model.Intervals; t < count; t++)
        {
            var rest = Max(gram[t] + carried, least);
            d[t] = Vec.One / (rest + e[t]);
            carried = square * e[t] * rest * d[t];
        }
    }

    [MethodImpl(Hot)]
    public override void Solve(Vec* stateRhs, Vec* costateStep, Vec* scratch)
    {
        var (a, count) = (*model.A, (nint)model.Intervals);
        Vec* e = model.State[0].InverseDiagonal,
            d = inverses;
        Vec y = default,
            onward = default,
            xi = default;
        for (nint t = 0; t < count; t++)
        {
            y = Fma(onward, y, -stateRhs[t]);
            (costateStep[t], onward) = (d[t] * y, a * e[t] * d[t]);
        }
        for (var t = count - 1; t >= 0; t--)
        {
            var later = a * xi;
            xi = costateStep[t] = Fma(a * e[t] * d[t], xi, costateStep[t]);
            stateRhs[t] = e[t] * (later - xi);
        }
    }

    [MethodImpl(Hot)]
    public override void Whiten(Vec* gain, in Response response, Vec* scratch)
    {
        var (a, size, weight) = (*model.A, model.Size, Vec.Zero);
        Vec* e = model.State[0].InverseDiagonal,
            d = inverses;
        for (nint t = model.Intervals - 1; t >= 0; t--)
        {
            var onward = *response.Onward(t) = a * e[t] * d[t];
            weight = Fma(onward * onward, weight, d[t]);
            (*response.Gamma(t), *response.Read(t)) = (gain[t], -size * weight * gain[t]);
        }
    }
}
