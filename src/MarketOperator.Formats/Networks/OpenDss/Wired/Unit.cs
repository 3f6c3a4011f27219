using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>One transformer. Its per-unit impedance on its own kVA holds for any number of phases.</summary>
internal sealed class Unit : Edge
{
    private readonly Transformer transformer;

    public Unit(Transformer transformer, Buses buses)
        : base(transformer)
    {
        StarOwner = this.transformer = transformer;
        if (transformer.Windings.Length > 3 || transformer.Phases > 3)
            throw transformer.Fault("has more than three windings or phases, which a feeder cannot represent");
        Windings = Sides = [
            .. transformer.Windings.Select(
                (_, i) =>
                    new Side(
                        transformer,
                        i,
                        buses.At(transformer.Terminal(i), transformer),
                        transformer.Terminal(i).Nodes(transformer.Phases, transformer.Phases + 1)
                    )
            ),
        ];
        if (Array.Find(Sides, side => side.Phases == Phases.None || side.Across == 0) is { } dead)
            throw transformer.Fault(
                $"has winding {dead.Index + 1} on nodes with no voltage between them; phases are nodes 1 to 3"
            );
        if (
            Sides is [var high, var low, var half]
            && low.Bus == half.Bus
            && low.Winding.Kv == half.Winding.Kv
            && (transformer.Phases > 1 || !(low.IsBetweenPhases || half.IsBetweenPhases))
        )
            Sides = [high, low with { Half = half }];
        if (Sides.DistinctBy(side => side.Bus).Count() < Sides.Length)
            throw transformer.Fault(
                "has two windings on one bus that are not the halves of a centre-tapped secondary, which a feeder cannot represent"
            );
    }

    public Side[] Windings { get; }

    /// <summary>Its windings, with the halves of a centre-tapped secondary as one.</summary>
    public Side[] Sides { get; }

    /// <summary>Whether it has several phases, and some but not all are supplied.</summary>
    public bool LacksAPhase =>
        transformer.Phases > 1
        && Primary is { IsOpen: false, Bus.Live: not Phases.None } side
        && (!side.Bus.Supplies(side.Phases) || side.IsPartlyOpen);

    /// <summary>The reactances' factor where the circuit runs at another frequency than they are given for.</summary>
    public double FrequencyFactor { get; init; } = 1;

    public override IEnumerable<Bus> Ends => Sides.Select(side => side.Bus);

    /// <summary>The side that the walk from the sources met first.</summary>
    public Side Primary => Sides.MinBy(side => side.Bus.Order)!;

    public Side Secondary => Sides.MaxBy(side => side.Bus.Order)!;

    /// <summary>What its star point is named after. The single-phase units of a bank share one, or they would form loops.</summary>
    public Element StarOwner { get; set; }
    public int PlaceInBank { get; set; }

    /// <summary>The bus inside a transformer with three sides. No bus of the script can have a dot in its name.</summary>
    public ParsedBus? StarPoint =>
        Sides.Length == 3
            ? new($"{StarOwner.FullName}.star", Primary.Bus.NominalKv, StarOwner.Place) { IsInternal = true }
            : null;

    public override IEnumerable<(int Node, char Letter)> Carries(Bus from, Bus to) =>
        At(to).IsOpen || from.FedFrom == to || from.Live == Phases.None || !IsFed(At(from))
            ? []
            : At(to).Phases.Letters().Select(letter => (letter - 'a' + 1, letter));

    public override void Level(Bus from, Bus to, VoltageLevels levels)
    {
        var (near, far) = (At(from), At(to));
        to.IsSplit = far.IsSplit || (from.IsSplit && transformer.Phases == 2);
        to.IsEarthed = far.IsEarthed && (from.IsEarthed || !near.IsEarthed);
        to.IsDeltaFed =
            far is { IsBetweenPhases: true, Half: null }
            && (from.IsDeltaFed || transformer.Phases > 1 || !IsRegulator(near, far));
        to.NoLoadKv = from.NoLoadKv * (far.RatedKv * far.Winding.WrittenTap) / (near.RatedKv * near.Winding.WrittenTap);
        // A regulator leaves the level as it is.
        to.NominalKv = IsRegulator(near, far) ? from.NominalKv : levels.For(to.NoLoadKv, far.RatedKv);
    }

    /// <summary>At the taps as they now stand.</summary>
    public IEnumerable<ParsedBranch> Branches()
    {
        var primary = Primary;
        var primaryPu = primary.TappedPu;
        if (StarPoint is not { } star)
        {
            var impedance = Sides[1].Half is null
                ? Resistance(0) + Resistance(1) + new Complex(0, transformer.XPercent[0])
                : Leg(0) + (Leg(1) + Leg(2)) / 4;
            return
            [
                Branch(primary.Bus.Id, primaryPu, Secondary, impedance, true) with
                {
                    Open = OpenAt(primary, OpenEnds.From) | OpenAt(Secondary, OpenEnds.To),
                },
            ];
        }
        return Sides
            .Select(side =>
                side == primary
                    ? Branch(side.Bus.Id, primaryPu, side, Leg(side.Index), true) with
                    {
                        To = star.Id,
                        Open = OpenAt(side, OpenEnds.From),
                    }
                    : Branch(star.Id, primaryPu, side, Leg(side.Index), false) with
                    {
                        Open = OpenAt(side, OpenEnds.To),
                    }
            )
            .Select(
                (branch, i) =>
                    branch with
                    {
                        Name = $"{branch.Name} winding {i + 1}",
                        RatingKva = branch.RatingKva * Sides[i].Winding.Kva / Sides[0].Winding.Kva,
                    }
            );
    }

    private ParsedBranch Branch(string from, double fromPu, Side to, Complex percent, bool hasCore)
    {
        var baseOhm = to.TappedKv * to.TappedKv * 1000 / transformer.Windings[0].Kva;
        var isShifted = transformer.Phases == 3 && to.Winding.IsDelta != Primary.Winding.IsDelta;
        return new ParsedBranch(transformer.FullName, from, to.Bus.Id, transformer.Place)
        {
            ImpedanceOhm =
                new Complex(percent.Real, percent.Imaginary * FrequencyFactor)
                / 100
                * baseOhm
                * transformer.ImpedanceFactor,
            ShuntSiemens = hasCore
                ? new Complex(transformer.NoLoadLossPercent, -transformer.MagnetisingPercent / FrequencyFactor)
                    / 100
                    / baseOhm
                : 0,
            Ratio = to.TappedPu / fromPu,
            ShiftDegrees =
                !isShifted ? 0
                : to.RatedKv <= Primary.RatedKv == transformer.Leads ? -30
                : 30,
            RatingKva = transformer.RatingKva,
            Phases = Primary.Phases,
            IsSecondRoute = to.Bus.HasSecondRoute(Primary.Bus, to.Nodes),
        };
    }

    private static bool IsRegulator(Side near, Side far) => Math.Abs(far.RatedKv / near.RatedKv - 1) < 0.002;

    private Side At(Bus bus) => Sides.First(side => side.Bus == bus);

    private bool IsFed(Side side) =>
        !side.IsOpen
        && (
            transformer.Phases == 1
                ? side.Bus.Supplies(side.Phases)
                : side.Bus.Live == Phases.None || (side.Bus.Live & side.Phases) != Phases.None
        );

    private OpenEnds OpenAt(Side side, OpenEnds end) =>
        side.IsOpen ? end
        : side == Primary && !IsFed(side) ? OpenEnds.Both
        : OpenEnds.None;

    private double Resistance(int winding) => transformer.Windings[winding].RPercent;

    // Of the three reactances between pairs, that of the pair without winding i is the (2 − i)th.
    private Complex Leg(int winding) =>
        new(Resistance(winding), transformer.XPercent.Sum() / 2 - transformer.XPercent[2 - winding]);
}
