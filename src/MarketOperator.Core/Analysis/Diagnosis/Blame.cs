using MarketOperator.Core.Results;

namespace MarketOperator.Core.Diagnosis;

/// <summary>How much one prosumer's real and reactive power add to a breach.</summary>
internal sealed record Blame(string Prosumer, double Kw, double ByKw, double Kvar, double ByKvar)
{
    private const int MostNamed = 20;

    // Of the heaviest; a lighter cause is not worth naming.
    private const double Slight = 1e-4;

    /// <summary>Whether the room that it keeps weighs more than its schedule.</summary>
    public bool IsByKeeping { get; init; }

    private double Weight => ByKw + ByKvar;

    /// <summary>Who weighs on a requirement, the heaviest first.</summary>
    /// <param name="background">What the load outside the market adds.</param>
    public static IEnumerable<Cause> Heaviest(
        IEnumerable<Blame> prosumers,
        double background,
        string requirement,
        int t
    )
    {
        var what = requirement == JointShortfall.Balance ? $"the {requirement}" : requirement;
        var outside = new Cause { Message = $"The background load weighs on {what} in interval {t}." };
        var ranked = prosumers
            .Select(each => (each.Weight, Cause: each))
            .OrderByDescending(each => each.Weight)
            .Take(MostNamed)
            .Select(each => (each.Weight, Cause: each.Cause.Explain(what, t)))
            .Append((Weight: background, Cause: outside))
            .OrderByDescending(each => each.Weight)
            .ToList();
        return ranked
            .Where(each => each.Weight > Math.Max(0, Slight * ranked[0].Weight))
            .Select(each => each.Cause with { Constraint = requirement, Interval = t });
    }

    private Cause Explain(string what, int t)
    {
        var real = IsByKeeping
            ? "it keeps room (keepImportKw or keepExportKw) beyond its schedule"
            : $"even the nearest schedule has it {(Kw > 0 ? "export" : "import")} {Wording.Amount(Math.Abs(Kw))} kW";
        var reactive =
            $"its reactiveKvar has it {(Kvar > 0 ? "inject" : "absorb")} {Wording.Amount(Math.Abs(Kvar))} kvar of reactive power";
        var why =
            ByKvar <= Slight * Weight ? real
            : ByKw <= Slight * Weight ? reactive
            : ByKvar > ByKw ? $"{reactive}, and {real}"
            : $"{real}, and {reactive}";
        return new Cause { Message = $"'{Prosumer}' weighs on {what}: {why} in interval {t}.", Prosumer = Prosumer };
    }
}
