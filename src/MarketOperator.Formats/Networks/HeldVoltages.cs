using MarketOperator.Core;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks;

/// <summary>Finds the reactive power with which generators hold their voltages at the file's own loads, by Newton's method on the power flow.</summary>
internal static class HeldVoltages
{
    private const int MostGenerators = 50,
        MostSteps = 40;
    private const double SettledPu = 3e-8;

    // Node-by-node power flows that the search may spend, which bounds its time.
    private const int MostWork = 5_000_000;

    /// <returns>The loads, with those that hold a voltage at the reactive power that does so.</returns>
    public static List<ParsedLoad> Hold(
        Feeder feeder,
        List<ParsedLoad> loads,
        Func<IEnumerable<ParsedLoad>, List<BackgroundLoad>> background,
        CaseLimits limits,
        ImportWarnings warnings
    )
    {
        var holding = loads
            .Index()
            .Where(at => at.Item.HeldVoltagePu is not null && at.Item.Bus != feeder.SourceNode)
            .ToList();
        var (free, result, workLeft) = (holding.ToList(), loads.ToList(), MostWork);
        while (
            free.DistinctBy(at => (at.Item.Bus, feeder.IsUnbalanced() ? at.Item.Phases : Phases.All)).ToList()
                is [_, ..] leading
        )
        {
            if (
                Solve(
                    feeder,
                    background(result),
                    background(leading.Select(at => at.Item))
                        .Zip(leading, (at, generator) => (at, generator.Item.HeldVoltagePu!.Value))
                        .ToList(),
                    limits,
                    ref workLeft
                )
                is not { } extra
            )
            {
                holding.ForEach(at =>
                    warnings.Add(
                        "A feeder has no voltage control, and no reactive power was found that holds these generators' voltages. They keep what the file gives, or none",
                        at.Item.Name
                    )
                );
                return loads;
            }

            // One that reaches its limit stays there, and the others try again.
            var stopped = new HashSet<int>();
            foreach (var ((i, generator), kvar) in leading.Zip(extra))
            {
                var (wanted, (least, most)) = (
                    result[i].Kvar + kvar,
                    generator.HoldingKvar ?? (double.MinValue, double.MaxValue)
                );
                result[i] = generator with { Kvar = Math.Max(least, Math.Min(wanted, most)) };
                if (result[i].Kvar != wanted)
                    stopped.Add(i);
            }
            if (free.RemoveAll(at => stopped.Contains(at.Index)) == 0)
                break;
        }
        foreach (var (_, generator) in holding)
        {
            warnings.Add(
                "A feeder has no voltage control. These generators are fixed at the reactive power that holds their voltage at the file's loads, "
                    + (generator.HoldingKvar is null ? "whatever their own limits" : "as far as their limits allow"),
                generator.Name
            );
        }
        return result;
    }

    /// <returns>What to add to each node's kvar, or null if nothing was found.</returns>
    private static double[]? Solve(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad> background,
        List<(BackgroundLoad Load, double VoltagePu)> held,
        CaseLimits limits,
        ref int workLeft
    )
    {
        if (held.Count > MostGenerators)
            return null;

        // A probe that moves no voltage by more than about 0.001 pu.
        var probeKvar =
            1
            / (
                feeder.IsUnbalanced()
                    ? ImpedanceByPhase(feeder)
                    : feeder.Lines.Sum(line => line.ROhm + Math.Abs(line.XOhm)) / (feeder.BaseKv * feeder.BaseKv)
            );
        var (kvar, count) = (new double[held.Count], held.Count);
        for (var step = 0; step < MostSteps && (workLeft -= feeder.Lines.Count * (count + 1)) >= 0; step++)
        {
            // Interval j probes generator j, and the last interval probes none.
            var trials = held.Select(
                (at, i) =>
                    at.Load with
                    {
                        LoadKw = 0,
                        LoadKvar = new Series([
                            .. Enumerable.Range(0, count + 1).Select(j => kvar[i] + (i == j ? probeKvar : 0)),
                        ]),
                    }
            );
            var query = new PowerFlowQuery { Feeder = feeder, Background = [.. background, .. trials] };
            if (
                PowerFlow.Run(query, new CaseLimits { MaxNodes = limits.MaxNodes }, new Faults())
                is not { Converged: true, Nodes: { } nodes }
            )
                return null;

            var byId = nodes.ToDictionary(node => node.Id);
            double[][] rows =
            [
                .. held.Select(at =>
                    Enumerable
                        .Range(0, count)
                        .Select(j =>
                            (Seen(byId[at.Load.Node], at.Load, j) - Seen(byId[at.Load.Node], at.Load, count))
                            / probeKvar
                        )
                        .Append(at.VoltagePu - Seen(byId[at.Load.Node], at.Load, count))
                        .ToArray()
                ),
            ];
            if (rows.All(row => Math.Abs(row[^1]) <= SettledPu))
                return kvar;
            kvar = [.. kvar.Zip(Eliminate(rows), (value, change) => value + change)];
        }
        return null;
    }

    private static double Seen(PowerFlowNode node, BackgroundLoad generator, int interval) =>
        node.Phases?.Where(phase => generator.Phases!.Contains(phase.Phase, StringComparison.Ordinal))
            .Average(phase => phase.VoltagePu[interval])
        ?? node.VoltagePu[interval];

    // That of all its parts in series, per unit on 1 MVA.
    private static double ImpedanceByPhase(Feeder feeder)
    {
        var kv = (feeder.Nodes ?? []).ToDictionary(node => node.Id, node => node.BaseKv);
        return PerUnit(feeder.SourceImpedance?.R1Ohm, feeder.SourceImpedance?.X1Ohm, feeder.SourceNode)
            + feeder.Lines.Sum(line =>
                PerUnit(line.ROhmMatrix?[0][0], line.XOhmMatrix?[0][0], line.To)
                + (line.Transformers?.Sum(unit => 10 * Math.Abs(unit.XPercent[0]) / unit.Kva) ?? 0)
            );

        double PerUnit(double? rOhm, double? xOhm, string node) =>
            ((rOhm ?? 0) + Math.Abs(xOhm ?? 0)) / Math.Pow(kv.GetValueOrDefault(node) ?? feeder.BaseKv, 2);
    }

    // Gauss-Jordan on rows that end in the right-hand side. Shared path reactances form a definite matrix, so no pivoting is needed;
    // a singular one gives numbers that the next power flow refuses.
    private static double[] Eliminate(double[][] rows)
    {
        foreach (var (i, pivot) in rows.Index())
        {
            foreach (var row in rows.Where(row => row != pivot))
            {
                var factor = row[i] / pivot[i];
                for (var j = i; j < row.Length; j++)
                    row[j] -= factor * pivot[j];
            }
        }
        return [.. rows.Select((row, i) => row[^1] / row[i])];
    }
}
