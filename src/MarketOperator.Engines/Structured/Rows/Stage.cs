using System.Numerics;
using System.Runtime.CompilerServices;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Rows;

/// <summary>One interval of a <see cref="ConnectionBlock"/>.</summary>
internal struct Stage
{
    /// <summary>π and δπ.</summary>
    public Vec Price,
        PriceStep;

    /// <summary>π_v and δπ_v.</summary>
    public PartVector PartPrices,
        PartPriceSteps;

    /// <summary>e and f of the independent parts: up + UpLean·q, down + DownLean·q, mid and q.</summary>
    public PartVector E,
        Rhs;

    public Vec UpLean,
        DownLean;

    /// <summary>1 / ε.</summary>
    public Vec Curvature;

    /// <summary>κᵀv − p.</summary>
    public Vec Unlinked;

    /// <summary>δπ'.</summary>
    public Vec SeenStep;

    /// <summary>v or δv, whichever was found last.</summary>
    public PartVector Moved;

    /// <summary>κ of the independent parts.</summary>
    public readonly PartVector Kappa
    {
        [MethodImpl(Inline)]
        get => new(Vec.One, -Vec.One, Vec.One, DownLean - UpLean);
    }

    /// <summary>Coefficients on the parts, as coefficients on the independent parts.</summary>
    [MethodImpl(Inline)]
    public readonly PartVector Leaned(in PartVector c) =>
        new(c.Up, c.Down, c.Mid, c.Kvar - UpLean * c.Up - DownLean * c.Down);
}

/// <summary>A vector for each part, in the order of <see cref="ConnectionLane"/>.</summary>
internal readonly struct PartVector(Vec up, Vec down, Vec mid, Vec kvar)
{
    public readonly Vec Up = up,
        Down = down,
        Mid = mid,
        Kvar = kvar;

    public Vec Sum
    {
        [MethodImpl(Inline)]
        get => Up + Down + (Mid + Kvar);
    }

    public PartVector Root
    {
        [MethodImpl(Inline)]
        get => new(Vector.SquareRoot(Up), Vector.SquareRoot(Down), Vector.SquareRoot(Mid), Vector.SquareRoot(Kvar));
    }

    [MethodImpl(Inline)]
    public static PartVector operator +(in PartVector a, in PartVector b) =>
        new(a.Up + b.Up, a.Down + b.Down, a.Mid + b.Mid, a.Kvar + b.Kvar);

    [MethodImpl(Inline)]
    public static PartVector operator -(in PartVector a, in PartVector b) =>
        new(a.Up - b.Up, a.Down - b.Down, a.Mid - b.Mid, a.Kvar - b.Kvar);

    [MethodImpl(Inline)]
    public static PartVector operator *(in PartVector a, in PartVector b) =>
        new(a.Up * b.Up, a.Down * b.Down, a.Mid * b.Mid, a.Kvar * b.Kvar);

    [MethodImpl(Inline)]
    public static PartVector operator *(Vec a, in PartVector b) => new(a * b.Up, a * b.Down, a * b.Mid, a * b.Kvar);
}
