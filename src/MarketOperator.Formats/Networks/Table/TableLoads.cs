using System.Numerics;
using MarketOperator.Formats.Json;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks.Table;

/// <param name="Phases">Null for all of the node's.</param>
/// <param name="Column">The one to name if the node lacks them.</param>
internal sealed record TableLoad(string? Phases, Complex Kva, Quantity Column);

/// <summary>The load of a row, given whole or phase by phase.</summary>
internal static class TableLoads
{
    /// <summary>In kW + j kvar. Null if the row has none.</summary>
    public static Complex? Whole(TableRow row)
    {
        var (kw, kvar) = (
            Sum(Quantity.Load, Quantity.PhaseLoads),
            Sum(Quantity.ReactiveLoad, Quantity.PhaseReactiveLoads)
        );
        return (kw ?? kvar) is null ? null : new Complex(kw ?? 0, kvar ?? 0);

        double? Sum(Quantity whole, IReadOnlyList<Quantity> parts) =>
            row.Read(whole)?.Value ?? (parts.Any(row.Gives) ? parts.Sum(part => row.Read(part)?.Value) : null);
    }

    /// <summary>Whether it is given phase by phase, and differs among them.</summary>
    public static bool IsUneven(TableRow row) =>
        new[] { Quantity.PhaseLoads, Quantity.PhaseReactiveLoads }.Any(parts =>
            parts.DistinctBy(part => row.Read(part)?.Value ?? 0).Count() > 1
        );

    /// <param name="named">The column that names a load's phases, if there is one.</param>
    public static List<TableLoad> ByPhase(TableRow row, Lettering letters, Quantity? named)
    {
        var phases =
            named is not null && row.Gives(named) ? letters.Read(row, named, isLine: false).TrimEnd('n') : null;
        if (!Quantity.PhaseLoads.Concat(Quantity.PhaseReactiveLoads).Any(row.Gives))
        {
            // A customer without a load still has a place.
            return Whole(row) is not null || row.Gives(Quantity.Customer)
                ? [new(phases, Whole(row) ?? 0, named ?? Quantity.Load)]
                : [];
        }

        var (kw, kvar) = (
            Parts(Quantity.Load, Quantity.PhaseLoads),
            Parts(Quantity.ReactiveLoad, Quantity.PhaseReactiveLoads)
        );
        List<TableLoad> loads = [];
        foreach (var (i, phase) in "abc".Index().Where(part => kw[part.Index] != 0 || kvar[part.Index] != 0))
        {
            var column = kw[i] != 0 ? Quantity.PhaseLoads[i] : Quantity.PhaseReactiveLoads[i];
            if (IsDelta(row))
                throw row.Fault(
                    Quantity.Connection,
                    "A load that is given phase by phase lies from each phase to the neutral. Give a delta load whole, with its phases."
                );
            if (phases?.Contains(phase) == false)
                throw row.Fault(column, $"This is a load on phase {phase}, but the row puts its load on {phases}.");
            loads.Add(new($"{phase}", new Complex(kw[i], kvar[i]), column));
        }
        return loads.Count == 0 ? [new(phases, 0, named ?? Quantity.Load)] : loads;

        double[] Parts(Quantity whole, IReadOnlyList<Quantity> columns)
        {
            double[] parts = [.. columns.Select(part => row.Read(part)?.Value ?? 0)];

            // A total may be rounded.
            return row.Read(whole)?.Value is { } total && Math.Abs(total - parts.Sum()) > 0.01 * parts.Sum(Math.Abs)
                ? throw row.Fault(
                    whole,
                    $"This is {Amount(total)}, but the phases add up to {Amount(parts.Sum())}. Give both real and reactive power phase by phase, or neither."
                )
                : parts;
        }
    }

    public static bool IsDelta(TableRow row) =>
        Heading.Key(row.Text(Quantity.Connection)) switch
        {
            "" when !row.Gives(Quantity.Connection) => false,
            "wye" or "star" or "y" or "yn" or "ln" or "pn" => false,
            "delta" or "d" or "\u03B4" or "ll" or "pp" => true,
            _ => throw row.Fault(
                Quantity.Connection,
                $"'{Quote.Shorten(row.Text(Quantity.Connection), 40)}' is not a connection. Write wye or delta."
            ),
        };
}
