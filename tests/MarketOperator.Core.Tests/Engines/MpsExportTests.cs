using System.Globalization;
using Google.OrTools.ModelBuilder;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Tests.Engines;

public class MpsExportTests
{
    [Theory]
    [InlineData(Mechanism.LimitTrading)]
    [InlineData(Mechanism.Locational)]
    [InlineData(Mechanism.Envelopes)]
    [InlineData(Mechanism.LimitTrading, true)]
    [InlineData(Mechanism.Envelopes, true)]
    public void Minus_the_optimum_of_the_export_is_the_welfare(Mechanism mechanism, bool onStreets = false) =>
        Seeds.ForCleared(
            12,
            null,
            market => market.Under(mechanism),
            (market, cleared) =>
                Assert.Equal(
                    cleared.Welfare,
                    -Optimum(Export(market)!),
                    1e-5 * Math.Max(market.SizeKw(), Math.Abs(cleared.Welfare))
                ),
            onStreets ? RandomStreet.Mixed : null
        );

    [Fact]
    public void Numbers_are_written_alike_in_every_culture()
    {
        var (expected, before) = (Export(MillAndBarn()), CultureInfo.CurrentCulture);
        CultureInfo.CurrentCulture = new CultureInfo("")
        {
            NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "−" },
        };
        try
        {
            Assert.Equal(expected, Export(MillAndBarn()));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void A_broken_limit_that_nobody_affects_is_not_exported_as_a_feasible_program()
    {
        var market = Case(Chain(1, 1).Limited("n2", 5), [At("mill", "n1", 0)]) with
        {
            Background = [new BackgroundLoad { Node = "n2", LoadKw = 6 }],
        };

        Assert.Null(Export(market));
    }

    private static string? Export(MarketCase market)
    {
        using var text = new StringWriter(CultureInfo.CurrentCulture);
        return MpsExport.TryWrite(market.Valid(), Engine(), text, Cancellation) ? text.ToString() : null;
    }

    // OR-Tools' own MPS reader takes all but QUADOBJ, whose entries are twice the weights.
    private static double Optimum(string mps)
    {
        var parts = mps.Replace("ENDATA\n", "", StringComparison.Ordinal).Split("QUADOBJ\n");
        var weights = parts
            .Skip(1)
            .SelectMany(part => part.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            .Select(line => line.Trim().Split(' '))
            .ToDictionary(
                entry => (entry[0], entry[1]),
                entry => double.Parse(entry[2], CultureInfo.InvariantCulture) / 2
            );
        using var model = new ModelBuilderHelper();
        Assert.True(model.ImportFromMpsString(parts[0] + "ENDATA\n"));

        var program = new SparseProgram();
        for (var v = 0; v < model.VariablesCount(); v++)
            program.Add(
                model.VarLowerBound(v),
                model.VarUpperBound(v),
                model.VarObjectiveCoefficient(v),
                weights.GetValueOrDefault((model.VarName(v), model.VarName(v)))
            );
        for (var r = 0; r < model.ConstraintsCount(); r++)
        {
            foreach (var (coefficient, v) in model.ConstraintCoefficients(r).Zip(model.ConstraintVarIndices(r)))
                program.Plus(coefficient, v);
            program.IsWithin(model.ConstraintLowerBound(r), model.ConstraintUpperBound(r));
        }
        var solution = Engine("ortools").Solve(program, Cancellation);
        Assert.Equal(Solving.SolveStatus.Optimal, solution.Status);
        return model.ObjectiveOffset()
            + program.Variables.Zip(solution.Values, (variable, x) => (variable.Cost + variable.Weight * x) * x).Sum();
    }
}
