using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Wired;
using Grid = MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks.OpenDss.Phased;

/// <summary>Gives a transformer coil by coil.</summary>
internal static class Transformers
{
    // One of the three impedances from a star point may be none, and a feeder's transformer needs some.
    private const double LeastPercent = 1e-5;

    public static void Add(ParsedNetwork network, Unit unit, Neutrals neutrals)
    {
        var (source, primary) = (unit.Primary.Transformer, unit.Primary);
        if (unit.LacksAPhase || unit.Windings.Any(side => side.IsPartlyOpen))
            throw source.Fault(
                "has a phase that is open or that no source reaches, which the unbalanced model cannot represent"
            );
        var whole = new Grid.Transformer
        {
            Id = NodeNames.AsId(source.FullName),
            Kva = source.Windings[0].Kva,
            Windings = [.. unit.Windings.Select(side => WindingOf(side, neutrals))],
            XPercent =
            [
                .. source
                    .XPercent.Take(2 * source.Windings.Length - 3)
                    .Select(percent => percent * unit.FrequencyFactor * source.ImpedanceFactor),
            ],
            NoLoadLossPercent = FeederParts.Unless(0, source.NoLoadLossPercent),
            MagnetisingPercent = FeederParts.Unless(0, source.MagnetisingPercent / unit.FrequencyFactor),
        };

        // The equivalent's branches have the ends, the ratings and what is open.
        var branches = unit.Branches()
            .Select(branch => branch with { ImpedanceOhm = 0, ShuntSiemens = 0, Ratio = 1, ShiftDegrees = 0 })
            .ToList();
        if (unit.StarPoint is not { } star)
        {
            network.Branches.Add(branches[0] with { Transformer = whole });
        }
        else
        {
            if (unit.PlaceInBank > 2)
                throw source.Fault(
                    "is the fourth single-phase unit between the same three buses, which a feeder cannot represent"
                );
            if (unit.PlaceInBank == 0)
                network.Buses.Add(star);
            network.Branches.AddRange(
                branches.Select((branch, i) => branch with { Transformer = ToStar(whole, i, unit, star) })
            );
        }
        if (primary.Bus.Live != Phases.None && branches.Any(branch => branch.Open == OpenEnds.None))
            network.PhaseShunts.AddRange(
                unit.Windings.Where(side => !side.IsOpen).SelectMany(side => Earthing(side, neutrals))
            );
        foreach (
            var side in unit.Sides.Where(side =>
                side != primary
                && side.Bus is { IsDeltaFed: true, Live: not Phases.None }
                && !(primary.Bus.IsDeltaFed && side.Bus.NominalKv == primary.Bus.NominalKv)
            )
        )
            network.Warnings.Add(
                "These buses and those beyond them have no earthed neutral, so connect prosumers there with delta. Their band is for the voltage to earth",
                side.Bus.Id
            );
    }

    private static Grid.Winding WindingOf(Side side, Neutrals neutrals)
    {
        string[] coils =
        [
            .. side.Coils.Select(coil =>
                $"{neutrals.LetterOf(side.Bus, coil.Near)}{neutrals.LetterOf(side.Bus, coil.Far)}"
            ),
        ];
        var isEarthed = coils[0][1] == 's' && side.NeutralOhm is not null;
        return new Grid.Winding
        {
            Node = side.Bus.Id,
            Coils = coils,
            Kv = side.CoilKv,
            Tap = FeederParts.Unless(1, FeederParts.Tidy(side.Transformer.TapAtTerminal(side.Index))),
            RPercent = FeederParts.Unless(
                0,
                FeederParts.Tidy(side.Winding.RPercent * side.Transformer.ImpedanceFactor)
            ),
            StarROhm = isEarthed ? side.Winding.NeutralROhm : null,
            StarXOhm = isEarthed ? FeederParts.Unless(0, side.Winding.NeutralXOhm) : null,
        };
    }

    // Three windings on three buses are three transformers to an inner node, which has a phase for each leg.
    private static Grid.Transformer ToStar(Grid.Transformer whole, int winding, Unit unit, ParsedBus star)
    {
        var reactance = whole.XPercent.Sum() / 2 - whole.XPercent[2 - winding];
        var inner = new Grid.Winding
        {
            Node = star.Id,
            Coils = [.. "abc".Skip(unit.PlaceInBank).Take(unit.Element.Phases).Select(phase => $"{phase}e")],
            Kv = star.NominalKv / Math.Sqrt(3),
        };
        return whole with
        {
            Windings = [inner, whole.Windings[winding]],
            XPercent = [Math.Abs(reactance) < LeastPercent ? LeastPercent : FeederParts.Tidy(reactance)],
            NoLoadLossPercent = winding == 1 ? whole.NoLoadLossPercent : null,
            MagnetisingPercent = winding == 1 ? whole.MagnetisingPercent : null,
        };
    }

    // OpenDSS puts a tiny reactor from each end of a coil to earth. It counts only where nothing else holds a level to earth.
    private static IEnumerable<ParsedPhaseShunt> Earthing(Side side, Neutrals neutrals)
    {
        if (side.NeutralOhm is { } ohm && neutrals.LetterOf(side.Bus, side.Nodes[^1]) is not ('e' or 's') and var point)
            yield return new(side.Bus.Id, $"{point}e", 1 / (ohm == 0 ? Grid.Admittances.LeastEarthOhm : ohm));
        if (side.Bus.IsEarthed)
            yield break;
        var transformer = side.Transformer;
        var siemens =
            -transformer.AntiFloatPpm
            * 1e-9
            * transformer.Windings[0].Kva
            / transformer.Phases
            / (2 * side.CoilKv * side.CoilKv);
        foreach (
            var node in side
                .Coils.SelectMany(coil => new[] { coil.Near, coil.Far })
                .Where(node => Bus.PhaseOf(node) != Phases.None)
        )
            yield return new(side.Bus.Id, $"{side.Bus.LetterOf(node)}e", new Complex(0, siemens));
    }
}
