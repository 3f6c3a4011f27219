using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A range of injections for every prosumer, anywhere in which the grid must be safe.</summary>
/// <param name="Intervals">Those in which no range is empty.</param>
internal sealed record Corners(string? Name, double[][] MinKw, double[][] MaxKw, Series[] Kvar, int[] Intervals)
{
    public bool IsOnePoint => MinKw == MaxKw;

    public static Corners OfSchedules(Claim claim)
    {
        var kw = Array.ConvertAll(claim.Parties, p => p.Result.InjectionKw);
        return new(
            "schedule",
            kw,
            kw,
            Array.ConvertAll(claim.Parties, p => p.Kvar),
            [.. Enumerable.Range(0, claim.Intervals)]
        );
    }

    /// <summary>The envelopes to obey.</summary>
    public static Corners OfEnvelopes(Claim claim) => Of(claim, null, p => p.Result.Envelope, p => p.Kvar);

    /// <summary>The envelopes before trading, if the mechanism has any.</summary>
    public static Corners? OfAllocations(Claim claim)
    {
        if (claim.Mechanism == Mechanism.Locational)
            return null;

        var all = Of(claim, "allocated", p => p.Result.AllocatedEnvelope!, p => p.AllocatedKvar);
        return all with
        {
            Intervals = [.. all.Intervals.Where(t => !all.MinKw.Where((minKw, i) => minKw[t] > all.MaxKw[i][t]).Any())],
        };
    }

    public static Corners OfAllowances(Claim claim) => Of(claim, null, p => p.Result.Allowances!, _ => 0);

    private static Corners Of(Claim claim, string? name, Func<Party, Envelope> range, Func<Party, Series> kvar) =>
        new(
            name,
            Array.ConvertAll(claim.Parties, p => range(p).MinKw),
            Array.ConvertAll(claim.Parties, p => range(p).MaxKw),
            Array.ConvertAll(claim.Parties, p => kvar(p)),
            [.. Enumerable.Range(0, claim.Intervals)]
        );
}
