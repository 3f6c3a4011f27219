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

    /// <returns>What to add to each node's kvar, or null if nothing was found.</returns>
    public static double[]? Solve(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad> background,
        IReadOnlyList<(string Node, double VoltagePu)> held,
        CaseLimits limits
    )
    {
        if (held.Count > MostGenerators)
            return null;

        // A probe that moves no voltage by more than 0.001 pu.
        var probeKvar = feeder.BaseKv * feeder.BaseKv / feeder.Lines.Sum(line => line.ROhm + Math.Abs(line.XOhm));
        var (kvar, count) = (new double[held.Count], held.Count);
        for (var step = 0; step < Math.Min(MostSteps, MostWork / feeder.Lines.Count / (count + 1)); step++)
        {
            // Interval j probes generator j, and the last interval probes none.
            var trials = held.Select(
                (at, i) =>
                    new BackgroundLoad
                    {
                        Node = at.Node,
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

            var voltages = nodes.ToDictionary(node => node.Id, node => node.VoltagePu);
            double[][] rows =
            [
                .. held.Select(at =>
                    Enumerable
                        .Range(0, count)
                        .Select(j => (voltages[at.Node][j] - voltages[at.Node][count]) / probeKvar)
                        .Append(at.VoltagePu - voltages[at.Node][count])
                        .ToArray()
                ),
            ];
            if (rows.All(row => Math.Abs(row[^1]) <= SettledPu))
                return kvar;
            kvar = [.. kvar.Zip(Eliminate(rows), (value, change) => value + change)];
        }
        return null;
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
