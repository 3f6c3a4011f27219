using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Participants;

/// <summary>The factorisation for any number of states. Matrices are n × n, by rows.</summary>
internal sealed unsafe class GeneralTridiagonal<TStates>(BlockModel model, Arena arena) : BlockTridiagonal
    where TStates : struct, IStateCount
{
    // For each interval, L below the diagonal and D⁻¹ on it.
    private readonly Vec* stages = arena.Take((long)model.States * model.States * model.Intervals);

    [MethodImpl(Hot)]
    public override void Factor(Vec* gram, Vec* scratch)
    {
        var (n, count, least) = (TStates.Of(model), model.Intervals, new Vec(model.Regularisation.Dual));
        Vec* x = scratch,
            h = stages;
        for (var t = 0; t < count && n > 0; t++, h += n * n)
        {
            for (var r = 0; r < n; r++)
            {
                for (var c = 0; c <= r; c++)
                {
                    var entry = gram[(r * n + c) * count + t];
                    for (var k = 0; k < n && t > 0; k++)
                        entry += Fma(
                            model.A[r * n + k] * model.State[k].InverseDiagonal[t - 1],
                            model.A[c * n + k],
                            -x[r * n + k] * h[(k - n) * n + k] * x[c * n + k]
                        );
                    h[r * n + c] = r == c ? entry + model.State[r].InverseDiagonal[t] : entry;
                }
            }
            for (var k = 0; k < n; k++)
            {
                var inverse = h[k * n + k] = Vec.One / Max(h[k * n + k], least);
                for (var r = n - 1; r > k; r--)
                {
                    var factor = h[r * n + k] * inverse;
                    for (var c = k + 1; c <= r; c++)
                        h[r * n + c] = Fma(-factor, h[c * n + k], h[r * n + c]);
                    h[r * n + k] = factor;
                }
            }
            Carry(x, h, t);
        }
    }

    [MethodImpl(Hot)]
    public override void Solve(Vec* stateRhs, Vec* costateStep, Vec* scratch)
    {
        var (n, count) = (TStates.Of(model), model.Intervals);
        Vec* a = model.A,
            carried = scratch,
            y = scratch + n,
            later = y + n;
        Fill(carried, Vec.Zero, n);
        for (var t = 0; t < count && n > 0; t++)
        {
            for (var r = 0; r < n; r++)
                costateStep[r * count + t] = y[r] = Dot(a + r * n, 1, carried, n) - stateRhs[r * count + t];
            SolveStage(stages + (long)n * n * t, y, n);
            for (var r = 0; r < n; r++)
                carried[r] = model.State[r].InverseDiagonal[t] * y[r];
        }
        Fill(y, Vec.Zero, n);
        for (var t = count - 1; t >= 0 && n > 0; t--)
        {
            for (var r = 0; r < n; r++)
                later[r] = Dot(a + r, n, y, n);
            for (var r = 0; r < n; r++)
                y[r] = Fma(model.State[r].InverseDiagonal[t], later[r], costateStep[r * count + t]);
            SolveStage(stages + (long)n * n * t, y, n);
            for (var r = 0; r < n; r++)
                (costateStep[r * count + t], stateRhs[r * count + t]) = (
                    y[r],
                    model.State[r].InverseDiagonal[t] * (later[r] - y[r])
                );
        }
    }

    [MethodImpl(Hot)]
    public override void Whiten(Vec* gain, in Response response, Vec* scratch)
    {
        var (n, count) = (TStates.Of(model), model.Intervals);
        Vec* u = scratch,
            top = u + n * n,
            weight = top + n * n,
            laterWeight = weight + n;
        Fill(u, Vec.Zero, 2 * n * n + 2 * n);
        for (var t = count - 1; t >= 0 && n > 0; t--)
        {
            Vec* h = stages + (long)n * n * t,
                m = response.Onward(t),
                g = response.Gamma(t);
            Carry(m, h, t);
            for (var c = 0; c < n; c++)
            {
                for (var r = 0; r < n; r++)
                    (m[r * n + c], top[r * n + c]) = (m[r * n + c] * h[c * n + c], r == c ? Vec.One : Vec.Zero);
                if (t + 1 < count)
                    Whiten(h + n * n, u, m + c, n, n);
            }

            // The columns of [I; U M] are made orthogonal, under the weights D⁻¹ and Λ(t+1).
            Copy(laterWeight, weight, n);
            for (var k = 0; k < n; k++)
            {
                for (var c = k; c < n; c++)
                {
                    var product = Vec.Zero;
                    for (var r = 0; r < n; r++)
                        product += Fma(
                            h[r * n + r] * top[r * n + k],
                            top[r * n + c],
                            laterWeight[r] * m[r * n + k] * m[r * n + c]
                        );
                    if (c == k)
                    {
                        weight[k] = product;
                        continue;
                    }
                    var along = u[k * n + c] = product / weight[k];
                    for (var r = 0; r < n; r++)
                        (top[r * n + c], m[r * n + c]) = (
                            Fma(-along, top[r * n + k], top[r * n + c]),
                            Fma(-along, m[r * n + k], m[r * n + c])
                        );
                }
            }
            for (var r = 0; r < n; r++)
                g[r] = gain[r * count + t];
            Whiten(h, u, g, 1, n);
            for (var r = 0; r < n; r++)
                response.Read(t)[r] = -model.Size * weight[r] * g[r];
        }
    }

    /// <summary>x becomes U L⁻¹ x.</summary>
    [MethodImpl(Inline)]
    private static void Whiten(Vec* h, Vec* u, Vec* x, int stride, int n)
    {
        Forward(h, x, stride, n);
        for (var r = 0; r < n - 1; r++)
            x[r * stride] += Dot(x + (r + 1) * stride, stride, u + r * n + r + 1, n - r - 1);
    }

    /// <summary>A E L⁻ᵀ.</summary>
    [MethodImpl(Inline)]
    private void Carry(Vec* x, Vec* h, int t)
    {
        var n = TStates.Of(model);
        for (var r = 0; r < n; r++)
        {
            for (var c = 0; c < n; c++)
                x[r * n + c] = model.A[r * n + c] * model.State[c].InverseDiagonal[t];
            Forward(h, x + r * n, 1, n);
        }
    }

    /// <summary>x becomes L⁻¹ x.</summary>
    [MethodImpl(Inline)]
    private static void Forward(Vec* h, Vec* x, int stride, int n)
    {
        for (var r = 1; r < n; r++)
            x[r * stride] -= Dot(x, stride, h + r * n, r);
    }

    /// <summary>x becomes H⁻¹ x.</summary>
    [MethodImpl(Inline)]
    private static void SolveStage(Vec* h, Vec* x, int n)
    {
        Forward(h, x, 1, n);
        for (var r = n - 1; r >= 0; r--)
            x[r] = Fma(x[r], h[r * n + r], -Dot(h + (r + 1) * n + r, n, x + r + 1, n - r - 1));
    }

    [MethodImpl(Inline)]
    private static Vec Dot(Vec* x, nint stride, Vec* y, int count)
    {
        var sum = Vec.Zero;
        for (nint k = 0; k < count; k++, x += stride)
            sum = Fma(*x, y[k], sum);
        return sum;
    }
}

/// <summary>The number of states as a type, so that the compiler can unroll the loops of the common ones.</summary>
internal interface IStateCount
{
    static abstract int Of(BlockModel model);
}

internal readonly struct ThreeStates : IStateCount
{
    public static int Of(BlockModel model) => 3;
}

internal readonly struct FourStates : IStateCount
{
    public static int Of(BlockModel model) => 4;
}

internal readonly struct AnyStates : IStateCount
{
    public static int Of(BlockModel model) => model.States;
}
