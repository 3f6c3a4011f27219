using System.Collections;
using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>One prosumer's part in some constraints, derived each time it is asked for.</summary>
/// <param name="constraints">What each row of the book is about.</param>
internal sealed class Holdings(LimitBook book, Constraint[] constraints, ConnectionPoint point, LimitPosition position)
    : ILazyTrades
{
    public Holding this[int row] => new(book, book.Rows[row], position, constraints[row].Sensitivity(point));

    public IEnumerable<LimitTrade> InPassing()
    {
        var (share, sold) = (new double[book.Shaped.Length], new double[book.Shaped.Length]);
        for (var row = 0; row < constraints.Length; row++)
            yield return this[row].ToTrade(share, sold);
    }

    public IEnumerator<LimitTrade> GetEnumerator()
    {
        for (var row = 0; row < constraints.Length; row++)
            yield return this[row].ToTrade(new double[book.Shaped.Length], new double[book.Shaped.Length]);
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

/// <summary>One prosumer's part in one constraint.</summary>
internal readonly struct Holding(
    LimitBook book,
    LimitBookRow row,
    LimitPosition position,
    (double PerKw, double PerKvar) use
)
{
    private readonly Series fixedKvar = position.ReactiveKvar ?? 0;
    private readonly Series kvar = position.TradedKvar is { } traded ? traded : position.ReactiveKvar ?? 0;
    private readonly double[]? allowedKw = use.PerKw > 0 ? position.Allowances?.MaxKw : position.Allowances?.MinKw;
    private readonly bool[] shaped = book.Shaped;
    private readonly double[] level = row.Level;
    private readonly double[]? spare = row.Spare;
    private readonly double[]? referenceKw = position.ReferenceKw;
    private readonly double[]? endKw = use.PerKw > 0 ? position.Traded?.MaxKw : position.Traded?.MinKw;
    private readonly bool isExcused = use.PerKw == 0 && row.Movable;

    public double PerKw => use.PerKw;

    public double PerKvar => use.PerKvar;

    /// <summary>w. A negative headroom is a duty to relieve the limit, which falls on those who can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Share(int t) =>
        allowedKw is not null ? use.PerKw * allowedKw[t] + level[t]
        : referenceKw is not null && shaped[t]
            ? Math.Max(use.PerKw * referenceKw[t] + use.PerKvar * fixedKvar[t], level[t])
        : isExcused && level[t] < 0 ? 0
        : level[t];

    /// <summary>l: the share, less what is held after trading.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sold(double share, int t) =>
        endKw is not null && spare is not null ? share - Use(endKw[t], t) - spare[t] : 0;

    /// <summary>g. An unbounded injection uses nothing of a constraint that it does not affect.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Use(double kw, int t) => (use.PerKw == 0 ? 0 : use.PerKw * kw) + use.PerKvar * kvar[t];

    public LimitTrade ToTrade(double[] share, double[] sold)
    {
        // A copy on the stack lets the fields stay in registers while the arrays are written.
        var holding = this;
        for (var t = 0; t < share.Length; t++)
            sold[t] = holding.Sold(share[t] = holding.Share(t), t);
        return new LimitTrade(row.Constraint, share, sold, use.PerKw, use.PerKvar);
    }
}
