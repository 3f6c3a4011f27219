using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>The coils of a transformer with two windings, from its vector group and its zero-sequence columns.</summary>
internal sealed class Windings(Row row, ImportWarnings warnings)
{
    /// <param name="highKv">At the present tap, as is <paramref name="lowKv"/>.</param>
    public ParsedBranch Wind(ParsedBranch branch, double highKv, double lowKv, Earthing earthing)
    {
        var (group, mva) = (Group(), row.Positive("sn_mva") * row.Number("parallel", 1));
        var (clock, positive) = (Clock(group, branch.ShiftDegrees), branch.ImpedanceOhm * mva / (lowKv * lowKv));
        if (positive == 0)
            throw row.Wrong("vk_percent", "above 0");
        if (group.PassesZeroSequence && clock % 6 != 0)
            warnings.Add(
                "runpp_3ph turns the zero sequence by a YNyn's shift_degree, which no winding can, so its voltages differ",
                row.Name
            );
        if (group.PassesZeroSequence)
            earthing.Join(branch);
        else
        {
            earthing.AddWinding(branch.From, group.IsHighEarthed, row.Name, mva / (highKv * highKv));
            earthing.AddWinding(branch.To, group.IsLowEarthed, row.Name, mva / (lowKv * lowKv));
        }
        return branch with
        {
            Transformer = Unit(VectorGroup.Plain(clock, positive)),
            Equivalent = group
                .Arrange(clock, positive, group.IsHighEarthed || group.IsLowEarthed ? ZeroSequence(group) : default)
                .ConvertAll(Unit),
        };

        Transformer Unit(Legs legs) =>
            new()
            {
                Id = NodeNames.AsId(row.Name),
                Kva = FeederParts.Tidy(1000 * mva),
                XPercent = [FeederParts.Tidy(100 * legs.Impedance.Imaginary)],
                Windings =
                [
                    Side(branch.From, legs.High, "hv", highKv, legs),
                    Side(branch.To, legs.Low, "lv", lowKv, legs),
                ],
            };
    }

    private Winding Side(string bus, string[] coils, string side, double tappedKv, Legs legs) =>
        new()
        {
            Node = bus,
            Coils = coils,
            Kv = row.Positive($"vn_{side}_kv") * Legs.Share(coils),
            Tap = FeederParts.Unless(1, FeederParts.Tidy(tappedKv / row.Positive($"vn_{side}_kv"))),
            RPercent = FeederParts.Tidy(50 * legs.Impedance.Real),
        };

    private VectorGroup Group()
    {
        if (row.Text("vector_group") is not { } text || text.Trim() is "" or "nan")
        {
            warnings.Add("Without a vector_group, a transformer is taken to be Dyn", row.Name);
            return new("D", "YN", null);
        }
        var group = VectorGroup.Parse(text) ?? throw row.Wrong("vector_group", "one such as Dyn, YNyn, Yzn or Dyn5");
        if (group.High == "ZN" || group.Low == "ZN")
            warnings.Add(
                "An earthed zigzag's zero-sequence impedance is taken to be vk0_percent. pandapower's own varies with the network's sn_mva, so its voltages differ",
                row.Name
            );
        return group;
    }

    private int Clock(VectorGroup group, double shiftDegrees)
    {
        if (row.Optional("shift_degree") is null && group.Clock is { } stated)
            return stated;
        var steps = (int)Math.Round(shiftDegrees / 30);
        if (Math.Abs(shiftDegrees - 30 * steps) > 1e-3)
            warnings.Add("A phase shift is taken at the nearest multiple of 30°", row.Name);
        var clock = (steps + 12) % 12;
        if (clock != (group.Clock ?? clock))
            warnings.Add("Where shift_degree and the number in vector_group disagree, shift_degree counts", row.Name);
        return clock;
    }

    // Per unit of the transformer's rating.
    private (Complex High, Complex Low, Complex Admittance) ZeroSequence(VectorGroup group)
    {
        var (whole, real) = (OrPositiveSequence("vk"), OrPositiveSequence("vkr"));
        if (real > whole)
            throw row.Wrong("vkr0_percent", "at most vk0_percent");
        var leakage = new Complex(real, Math.Sqrt(whole * whole - real * real)) / 100;
        if (row.Optional("mag0_percent") is null && !group.NeedsCore)
        {
            warnings.Add(
                "Without mag0_percent, a transformer's core is taken to carry no zero-sequence current",
                row.Name
            );
            return (leakage, 0, 0);
        }
        var (share, angle) = (
            row.Assumed("si0_hv_partial", 0.9, warnings),
            Math.Atan2(1, row.Assumed("mag0_rx", 0, warnings))
        );
        if (share > 1)
            throw row.Wrong("si0_hv_partial", "from 0 to 1");

        // Whatever its name says, runpp_3ph takes mag0_percent as a plain ratio.
        return (
            share * leakage,
            (1 - share) * leakage,
            1 / Complex.FromPolarCoordinates(leakage.Magnitude * row.Positive("mag0_percent"), angle)
        );
    }

    // pandapower reads 0 as not given.
    private double OrPositiveSequence(string name)
    {
        if (row.Optional($"{name}0_percent") is not (null or 0))
            return row.Positive($"{name}0_percent");
        warnings.Add($"Where {name}0_percent is missing or 0, it is taken to be {name}_percent", row.Name);
        return Math.Abs(row.Number($"{name}_percent"));
    }
}
