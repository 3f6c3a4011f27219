using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Envelopes;

/// <summary>
/// All that is needed, beside its own position, to derive a prosumer's share and trade of any constraint. It has a
/// size of constraints × intervals, where the shares themselves would take that times the number of prosumers.
/// </summary>
/// <param name="Shaped">The intervals in which shares follow a reference export, and are not simply equal.</param>
public sealed record LimitBook(IReadOnlyList<LimitBookRow> Rows, bool[] Shaped)
{
    /// <summary>Gives any prosumer's shares and trades, for the named constraints or for all. The constraints are looked up once.</summary>
    public Func<LimitPosition, IEnumerable<LimitTrade>> Reader(
        Network network,
        IReadOnlyCollection<string>? constraints = null
    )
    {
        var wanted = constraints?.ToHashSet();
        var book = this with { Rows = Rows.Where(row => wanted?.Contains(row.Constraint) != false).ToArray() };
        Constraint[] found =
        [
            .. book.Rows.Select(row =>
                network.Model.Find(row.Constraint)
                ?? throw new ArgumentException($"The feeder has no constraint {row.Constraint}.", nameof(network))
            ),
        ];
        return position => new Holdings(
            book,
            found,
            network.PointAt(position.Node, position.Phases, position.Delta),
            position
        );
    }
}

/// <summary>One constraint of a limit book.</summary>
/// <param name="Level">The equal share; in a shaped interval the least share that anyone gets; under equalKw what each gets beyond its allowances.</param>
/// <param name="Spare">After trading, what each holds beyond the use at the end of its envelope. Absent where nothing is traded.</param>
/// <param name="Movable">Whether anyone's real power affects the constraint.</param>
public sealed record LimitBookRow(string Constraint, double[] Level, double[]? Spare, bool Movable);

/// <summary>What a prosumer's shares and trades depend on.</summary>
/// <param name="ReferenceKw">The export that the policy set aside for it, in the shaped intervals.</param>
/// <param name="Traded">Its envelope after trading. Absent where nothing is traded.</param>
public sealed record LimitPosition(string Node, Series? ReactiveKvar, double[]? ReferenceKw, Envelope? Traded)
{
    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    /// <summary>Under equalKw, what its shares cover.</summary>
    public Envelope? Allowances { get; init; }

    /// <summary>Its reactive power after trading, where the market chose it.</summary>
    public double[]? TradedKvar { get; init; }
}
