using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Tests.Envelopes;

public class MaxExportTests
{
    [Fact]
    public void The_shares_are_those_of_the_program_with_a_variable_for_every_share()
    {
        var compared = 0;
        for (var seed = 0; compared < 25; seed++)
        {
            var market = RandomMarket.Of(seed);
            if (
                market.Rules.EnvelopePolicy != EnvelopePolicy.MaxExport
                || Math.Abs(market.SizeKw() - 1) > 0.5
                || market.Feeder.Lines.Count == 0
            )
                continue;
            var shares = Shares.Of(market.Valid(), Engine(), Cancellation);
            if (!shares.Shaped[0])
                continue;
            compared++;
            var grid = new PlainGrid(market);
            var tradesOf = shares.Book(null).Reader(Network.Of(market.Feeder));
            var found = market
                .Valid()
                .Prosumers.Index()
                .SelectMany(p =>
                    tradesOf(shares.Position(p.Index, null)).Select(k => (Key: (p.Item.Id, k.Constraint), k.Share))
                )
                .ToDictionary(w => w.Key, w => w.Share[0] / grid.Headroom(w.Key.Constraint, 0));
            foreach (var (key, fraction) in ByDefinition(market, grid))
                Assert.True(
                    Math.Abs(fraction - found[key]) < 1e-4,
                    $"Seed {seed}, {key}: {found[key]} for {fraction}."
                );
        }
    }

    /// <summary>Each share as a fraction of its headroom.</summary>
    private static Dictionary<(string, string), double> ByDefinition(MarketCase market, PlainGrid grid)
    {
        var program = new SparseProgram();
        var exports = market.Prosumers.Select(p => program.Add(0, p.MostKw, -1)).ToArray();
        Dictionary<(string, string), int> fractions = [];
        foreach (var k in grid.Constraints)
        {
            foreach (var (p, export) in market.Prosumers.Zip(exports))
            {
                program.Plus(1, fractions[(p.Id, k)] = program.Add(double.NegativeInfinity, double.PositiveInfinity));
                program.Plus(-grid.Use(k, p.Node, 1, 0) / grid.Headroom(k, 0), export);
                program.IsWithin(grid.Use(k, p.Node, 0, p.Kvar[0]) / grid.Headroom(k, 0), double.PositiveInfinity);
            }
            foreach (var p in market.Prosumers)
                program.Plus(1, fractions[(p.Id, k)]);
            program.Is(1);
        }
        var greatest = Engine("ortools").Solve(program, Cancellation).Values;

        foreach (var export in exports)
        {
            program.Variables[export] = program.Variables[export] with { Cost = 0 };
            program.Plus(1, export);
        }
        program.IsWithin(exports.Sum(export => greatest[export]) - 1e-7, double.PositiveInfinity);
        foreach (var w in fractions.Values)
            program.Variables[w] = program.Variables[w] with { Weight = 1 };
        var nearest = Engine("ortools").Solve(program, Cancellation).Values;
        return fractions.ToDictionary(w => w.Key, w => nearest[w.Value]);
    }
}
