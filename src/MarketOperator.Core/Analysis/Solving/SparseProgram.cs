namespace MarketOperator.Core.Solving;

/// <summary>Minimise Σ (cost·x + weight·x²) over bounded variables, subject to bounded sparse rows.</summary>
public sealed class SparseProgram
{
    internal SparseProgram() { }

    internal List<Variable> Variables { get; private init; } = [];

    internal List<Row> Rows { get; private init; } = [];

    /// <summary>The terms of all rows, one row after another.</summary>
    internal List<Term> Terms { get; private init; } = [];

    internal bool IsLinear => Variables.TrueForAll(v => v.Weight == 0);

    internal SparseProgram Copy() =>
        new()
        {
            Variables = [.. Variables],
            Rows = [.. Rows],
            Terms = [.. Terms],
        };

    internal SparseProgram WithoutObjective() =>
        new()
        {
            Variables = Variables.ConvertAll(v => v with { Cost = 0, Weight = 0 }),
            Rows = [.. Rows],
            Terms = [.. Terms],
        };

    internal int Add(double least, double most, double cost = 0, double weight = 0)
    {
        Variables.Add(new Variable(least, most, cost, weight));
        return Variables.Count - 1;
    }

    /// <summary>Adds a term to the row being written.</summary>
    internal void Plus(double coefficient, int variable)
    {
        if (coefficient != 0)
            Terms.Add(new Term(variable, coefficient));
    }

    /// <summary>Ends the row being written.</summary>
    internal int IsWithin(double least, double most)
    {
        Rows.Add(new Row(least, most, Rows.Count == 0 ? 0 : Rows[^1].End, Terms.Count));
        return Rows.Count - 1;
    }

    internal int Is(double value) => IsWithin(value, value);

    /// <summary>∂objective/∂bound for each variable of a linear cost: positive at its lower bound, negative at its upper.</summary>
    internal double[] ReducedCosts(double[] duals)
    {
        var reduced = Variables.Select(v => v.Cost).ToArray();
        foreach (var (r, row) in Rows.Index())
        {
            for (var e = row.First; e < row.End; e++)
                reduced[Terms[e].Variable] -= duals[r] * Terms[e].Coefficient;
        }
        return reduced;
    }

    internal readonly record struct Variable(double Least, double Most, double Cost, double Weight);

    internal readonly record struct Row(double Least, double Most, int First, int End);

    internal readonly record struct Term(int Variable, double Coefficient);
}

/// <summary>An engine's answer to a sparse program.</summary>
public sealed record ProgramSolution
{
    internal ProgramSolution(SolveStatus status, int iterations) => (Status, Iterations) = (status, iterations);

    public SolveStatus Status { get; }

    public int Iterations { get; }

    /// <summary>Why the engine gave up.</summary>
    public string? Reason { get; internal init; }

    internal double[] Values { get; init; } = [];

    /// <summary>∂objective/∂bound for each row.</summary>
    internal double[] Duals { get; init; } = [];
}
