using System.Numerics;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>
/// Single-phase units whose secondaries form a delta, open or closed, are one three-phase transformer. Under balanced load each of three
/// carries a third of the power, and each of two carries 1/√3 of it.
/// </summary>
internal static class DeltaBanks
{
    public static List<Unit[]> Find(IEnumerable<Unit> units)
    {
        var banks = new List<Unit[]>();
        foreach (
            var group in units
                .Where(unit => unit is { Element.Phases: 1, Sides.Length: 2 } && !unit.Sides.Any(side => side.IsOpen))
                .GroupBy(unit => (unit.Primary.Bus, unit.Secondary.Bus))
        )
        {
            if (
                group.Any(unit => unit.Secondary.IsSplit)
                && group.FirstOrDefault(unit => !unit.Secondary.IsSplit) is { } other
            )
                throw other.Element.Fault(
                    "forms a four-wire delta with a centre-tapped transformer. Its bus has no one nominal voltage, so it has no balanced equivalent"
                );
            var count = group.Count();
            if (
                count > 1
                && group.All(unit => unit.Secondary.IsBetweenPhases)
                && group.DistinctBy(unit => unit.Secondary.Phases).Count() == count
            )
                banks.Add([.. group]);
        }
        return banks;
    }

    public static ParsedBranch Branch(Unit[] bank)
    {
        var parts = bank.SelectMany(unit => unit.Branches()).ToList();
        var share = parts.Count == 2 ? 1 / Math.Sqrt(3) : 1.0 / 3;
        return parts[0] with
        {
            Name = string.Join(" + ", parts.Select(part => part.Name)),
            ImpedanceOhm = share * share * parts.Aggregate(Complex.Zero, (sum, part) => sum + part.ImpedanceOhm),
            ShuntSiemens = parts.Aggregate(Complex.Zero, (sum, part) => sum + part.ShuntSiemens),
            Ratio = parts.Average(part => part.Ratio),
            RatingKva = parts.Min(part => part.RatingKva) / share,
            Phases = parts.Aggregate(Phases.None, (all, part) => all | part.Phases),
        };
    }
}
