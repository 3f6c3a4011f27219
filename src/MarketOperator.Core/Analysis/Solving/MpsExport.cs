using System.Globalization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Envelopes;

namespace MarketOperator.Core.Solving;

/// <summary>A market's quadratic program as free-format MPS, for any other solver. Minus its optimum is the welfare.</summary>
public static class MpsExport
{
    /// <summary>Writes the program that OR-Tools is given, before scaling.</summary>
    /// <param name="engine">Finds the envelopes of the maxExport policy.</param>
    /// <returns>False, with nothing written, if there is no program: an envelope is empty, or a limit is broken that nobody affects.</returns>
    public static bool TryWrite(ValidCase market, IEngine engine, TextWriter output, CancellationToken cancellation) =>
        TryWrite(market, engine, output, takenOnly: false, cancellation);

    /// <param name="takenOnly">Where limits are added as they are broken, whether to leave out those that the engine never needs.</param>
    internal static bool TryWrite(
        ValidCase market,
        IEngine engine,
        TextWriter output,
        bool takenOnly,
        CancellationToken cancellation
    )
    {
        // The program leaves out the limits that nobody affects, so it would hide that one is broken.
        if (MarketDiagnosis.BeyondAnyone(market).Any())
            return false;
        var inEnvelopes = market.Case.Rules.Mechanism == Mechanism.Envelopes;

        // Shares that are traded away change nothing in the program, so they need not be shaped.
        var shared =
            inEnvelopes || market.HasAllowances
                ? market
                : market.With(market.Case.Rules with { EnvelopePolicy = EnvelopePolicy.Equal });
        var allotment = Allotment.Of(shared, engine, cancellation);
        if (inEnvelopes && allotment.EmptyIntervals().Any())
            return false;

        var problem = inEnvelopes ? Problems.InEnvelopes(market, allotment) : Problems.OnGrid(market, allotment);
        if (takenOnly && !problem.IsRadial)
            problem = problem.From(engine.SolveRefined(problem, cancellation).Taken);
        var ofShortfalls = problem.Participants.Sum(p => p.Reactive?.CostOf(new double[market.Intervals]) ?? 0);
        Write(new SparseForm(problem).Program, Constant(market) + ofShortfalls, line =>
            output.Write(line.ToString(CultureInfo.InvariantCulture) + "\n")
        );
        return true;
    }

    // What weight·(x − target)² leaves when it is multiplied out.
    private static double Constant(ValidCase market) =>
        market
            .Prosumers.SelectMany(p => p.Bid.LinearDevices.OrderBy(d => d.Id, StringComparer.Ordinal))
            .SelectMany(d => d.States)
            .Sum(x =>
                x is { Weight: { } weight, Target: { } target }
                    ? Enumerable.Range(0, market.Intervals).Sum(t => weight[t] * target[t] * target[t])
                    : 0
            );

    private static void Write(SparseProgram program, double constant, Action<FormattableString> line)
    {
        line($"NAME market");
        line($"ROWS");
        line($" N cost");
        foreach (var (r, row) in program.Rows.Index())
            line($" {(row.Least == row.Most ? 'E' : 'L')} r{r}");

        line($"COLUMNS");
        var (first, entries) = ByColumn(program);
        foreach (var (v, variable) in program.Variables.Index())
        {
            if (variable.Cost != 0 || first[v] == first[v + 1])
                line($" x{v} cost {variable.Cost + 0.0}");
            for (var e = first[v]; e < first[v + 1]; e++)
                line($" x{v} r{entries[e].Row} {entries[e].Coefficient}");
        }

        // The objective's right-hand side is minus its constant.
        line($"RHS");
        line($" rhs cost {0 - constant}");
        foreach (var (r, row) in program.Rows.Index().Where(row => row.Item.Most != 0))
            line($" rhs r{r} {row.Most}");

        line($"BOUNDS");
        foreach (var (v, variable) in program.Variables.Index())
            WriteBounds(v, variable.Least + 0.0, variable.Most + 0.0, line);

        // The format's objective is c·x + ½ x·Qx.
        if (!program.IsLinear)
            line($"QUADOBJ");
        foreach (var (v, variable) in program.Variables.Index().Where(variable => variable.Item.Weight != 0))
            line($" x{v} x{v} {2 * variable.Weight}");
        line($"ENDATA");
    }

    // Without an entry a variable is from 0 to infinity.
    private static void WriteBounds(int v, double least, double most, Action<FormattableString> line)
    {
        if (least == most)
        {
            line($" FX bound x{v} {least}");
            return;
        }
        if (double.IsInfinity(least))
            line($" {(double.IsInfinity(most) ? "FR" : "MI")} bound x{v}");
        else if (least != 0)
            line($" LO bound x{v} {least}");
        if (double.IsFinite(most))
            line($" UP bound x{v} {most}");
    }

    private static (int[] First, (int Row, double Coefficient)[] Entries) ByColumn(SparseProgram program)
    {
        var first = new int[program.Variables.Count + 1];
        foreach (var term in program.Terms)
            first[term.Variable + 1]++;
        for (var v = 1; v < first.Length; v++)
            first[v] += first[v - 1];
        var (next, entries) = (first[..^1], new (int, double)[program.Terms.Count]);
        foreach (var (r, row) in program.Rows.Index())
        {
            for (var e = row.First; e < row.End; e++)
                entries[next[program.Terms[e].Variable]++] = (r, program.Terms[e].Coefficient);
        }
        return (first, entries);
    }
}
