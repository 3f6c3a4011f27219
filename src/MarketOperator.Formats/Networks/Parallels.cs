using System.Numerics;

namespace MarketOperator.Formats.Networks;

/// <summary>Makes one link of several that join the same two points and run the same way.</summary>
internal static class Parallels
{
    public const string Combined =
        "Branches between the same two nodes are combined into one line, whose limit is reached when the first of them is full";
    public const string Alike =
        "These parallel branches are alike. If one is only listed twice, remove it: it halves the impedance and doubles the limit";

    public static Link Combine(IReadOnlyList<Link> links, NodeShunts shunts, ImportWarnings warnings)
    {
        if (links is [var only])
            return only;
        List<Link> byPhase =
        [
            .. links
                .GroupBy(link => link.Phases)
                .Select(same => same.Count() == 1 ? same.First() : SideBySide([.. same], shunts, warnings)),
        ];
        var isBank =
            byPhase.Count > 1
            && byPhase.Sum(link => link.PhaseCount)
                == BitOperations.PopCount((uint)byPhase.Aggregate(Phases.None, (all, link) => all | link.Phases));
        var whole =
            isBank ? Bank(byPhase)
            : byPhase.Count == 1 ? byPhase[0]
            : SideBySide(byPhase, shunts, warnings);
        var name = string.Join(" + ", links.Select(link => link.Name));
        warnings.Add(Combined, name);
        return whole with { Name = name };
    }

    // Current divides by admittance. Unequal ratios drive a current round the pair, which draws what a shunt of Σ y (a − ā)² would.
    private static Link SideBySide(List<Link> links, NodeShunts shunts, ImportWarnings warnings)
    {
        var first = links[0];
        if (
            links.Find(link => Math.Abs(Math.IEEERemainder(link.ShiftDegrees - first.ShiftDegrees, 360)) > 1e-6) is
            { } shifted
        )
            throw new ImportException(
                shifted.Place,
                $"{first.Name} and {shifted.Name} are in parallel but shift the phase differently, so power would circle between them. Open one."
            );

        // MATPOWER has no ids, and pandapower numbers a repeated row anew, so only the likeness shows.
        foreach (
            var alike in links
                .Where(link => link.Impedance != 0)
                .GroupBy(link => (link.Impedance, link.LimitKva, link.Phases))
                .Where(same => same.Count() > 1)
        )
            warnings.Add(Alike, string.Join(" + ", alike.Select(link => link.Name)));

        var ideal = links.Count(link => link.Impedance == 0);
        var total = links.Aggregate(Complex.Zero, (sum, link) => sum + 1 / link.Impedance);
        Complex Share(Link link) =>
            ideal == 0 ? 1 / link.Impedance / total
            : link.Impedance == 0 ? 1.0 / ideal
            : 0;
        if (ideal == 0 && !(Complex.IsFinite(total) && Complex.IsFinite(1 / total)))
            throw new ImportException(
                first.Place,
                $"{first.Name} and {links[1].Name} are in parallel, and together have no finite impedance."
            );

        var ratio = first.Ratio;
        if (links.Find(link => Math.Abs(link.Ratio - first.Ratio) > 1e-9) is { } other)
        {
            if (ideal > 0)
                throw new ImportException(
                    other.Place,
                    $"{first.Name} and {other.Name} are in parallel with different ratios, and a branch without impedance shorts the difference. Open one."
                );
            ratio = links.Sum(link => Share(link).Real * link.Ratio);
            links.ForEach(link => shunts.Add(first.From, Math.Pow(link.Ratio - ratio, 2) / link.Impedance));
            warnings.Add(
                "Parallel transformers differ in ratio. Their weighted mean is used; the circulating current is a shunt, and is not counted against their limit",
                $"{first.Name} + {other.Name}"
            );
        }
        return first with
        {
            Impedance = ideal > 0 ? 0 : 1 / total,
            Ratio = ratio,
            LimitKva = links.Where(link => Share(link) != 0).Min(link => link.LimitKva / Share(link).Magnitude),
        };
    }

    // On different phases, balanced power divides by the number of phases, whatever the impedances.
    private static Link Bank(List<Link> links)
    {
        double phases = links.Sum(link => link.PhaseCount);
        return links[0] with
        {
            Impedance = links.Aggregate(Complex.Zero, (sum, link) =>
                sum + link.Impedance * Math.Pow(link.PhaseCount / phases, 2)
            ),
            Ratio = links.Sum(link => link.Ratio * link.PhaseCount) / phases,
            LimitKva = links.Min(link => link.LimitKva * phases / link.PhaseCount),
        };
    }
}
