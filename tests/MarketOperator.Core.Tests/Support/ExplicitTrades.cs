using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Tests.Support;

/// <summary>
/// Limit trading as the paper states it, with equal shares: each prosumer sells l ≤ w − g of every limit, and Σ l = 0.
/// The product never forms this program. It solves the locational one, and derives the trades.
/// </summary>
internal sealed class ExplicitTrades(MarketCase market)
{
    private readonly PlainGrid grid = new(market);
    private readonly int intervals = market.Horizon.Intervals;
    private readonly double hours = market.Horizon.IntervalHours();

    public (double Welfare, double[] EnergyPrice, LimitPrice[] LimitPrices) Solve()
    {
        var program = new SparseProgram();
        var (owners, trade) = AddTraders(program);
        var balance = Each(t =>
        {
            foreach (var owner in owners)
                program.Plus(1, owner.Injection + t);
            program.Plus(1, trade[t].Import);
            program.Plus(-1, trade[t].Export);
            return program.Is(0);
        });

        var clearing = grid.Constraints.ToDictionary(
            k => k,
            k =>
                Each(t =>
                {
                    int[] sold = [.. owners.Select(_ => program.Add(double.NegativeInfinity, double.PositiveInfinity))];
                    foreach (var (i, prosumer) in market.Prosumers.Index())
                    {
                        program.Plus(1, sold[i]);
                        program.Plus(grid.Use(k, prosumer.Node, 1, 0), owners[i].Injection + t);
                        program.IsWithin(double.NegativeInfinity, Left(k, prosumer, t));
                    }

                    Array.ForEach(sold, variable => program.Plus(1, variable));
                    return program.Is(0);
                })
        );

        var solution = Optimum(program);
        double[] Prices(int[] rows) => Array.ConvertAll(rows, row => solution.Duals[row] / hours);
        return (
            WelfareOf(program, solution),
            Prices(balance),
            [.. clearing.Select(k => new LimitPrice(k.Key, Prices(k.Value)))]
        );
    }

    /// <summary>What all would make, each for itself, at these prices. It equals the welfare only if they are right.</summary>
    public double DualBound(double[] energyPrice, IEnumerable<LimitPrice> limitPrices)
    {
        var program = new SparseProgram();
        var (owners, trade) = AddTraders(program);
        var forShares = 0.0;
        for (var t = 0; t < intervals; t++)
        {
            Pay(trade[t].Import, energyPrice[t]);
            Pay(trade[t].Export, -energyPrice[t]);
            foreach (var (i, prosumer) in market.Prosumers.Index())
            {
                Pay(
                    owners[i].Injection + t,
                    energyPrice[t] - limitPrices.Sum(k => k.Price[t] * grid.Use(k.Constraint, prosumer.Node, 1, 0))
                );
                forShares += hours * limitPrices.Sum(k => k.Price[t] * Left(k.Constraint, prosumer, t));
            }
        }

        return WelfareOf(program, Optimum(program)) + forShares;

        // The bounds only keep a price that is off by rounding from paying without end.
        void Pay(int v, double price)
        {
            var (variable, farKw) = (program.Variables[v], 300 * market.SizeKw());
            program.Variables[v] = new(
                Math.Max(variable.Least, -farKw),
                Math.Min(variable.Most, farKw),
                variable.Cost - hours * price,
                variable.Weight
            );
        }
    }

    private double Left(string k, Prosumer prosumer, int t) =>
        grid.Headroom(k, t) / market.Prosumers.Count - grid.Use(k, prosumer.Node, 0, prosumer.Kvar[t]);

    private (ParticipantRows[] Owners, (int Import, int Export)[] Trade) AddTraders(SparseProgram program)
    {
        var upstream = market.Upstream
            ?? new Upstream
            {
                ImportPrice = 0,
                ExportPrice = 0,
                MaxImportKw = 0,
                MaxExportKw = 0,
            };
        ParticipantRows[] owners =
        [
            .. market.Prosumers.Select(p => new ParticipantRows(program, Problems.Connected(p, 0), intervals)),
        ];
        return (
            owners,
            Each(t =>
                (
                    program.Add(
                        0,
                        upstream.MaxImportKw?[t] ?? double.PositiveInfinity,
                        hours * upstream.ImportPrice[t]
                    ),
                    program.Add(
                        0,
                        upstream.MaxExportKw?[t] ?? double.PositiveInfinity,
                        -hours * upstream.ExportPrice[t]
                    )
                )
            )
        );
    }

    private double WelfareOf(SparseProgram program, ProgramSolution solution)
    {
        var states = market.Prosumers.SelectMany(p => p.Bid.LinearDevices).SelectMany(device => device.States);
        var constant = states.Sum(x => Each(t => (x.Weight?[t] ?? 0) * Math.Pow(x.Target?[t] ?? 0, 2)).Sum());
        return -constant - program.Variables.Zip(solution.Values, (v, x) => (v.Cost + v.Weight * x) * x).Sum();
    }

    private T[] Each<T>(Func<int, T> value) => [.. Enumerable.Range(0, intervals).Select(value)];

    private static ProgramSolution Optimum(SparseProgram program)
    {
        var solution = Engine("ortools").Solve(program, Cancellation);
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        return solution;
    }
}
