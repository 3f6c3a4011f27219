using System.Globalization;
using System.Numerics;
using MarketOperator.Core.Ac;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Equivalent;

/// <summary>
/// Fixes each regulator's tap. One that the script does not set is estimated by OpenDSS's own rule on the balanced feeder at the file's loads:
/// while a regulator is out of its band, it moves most of the way to the band's middle, and those with the shortest delay go first.
/// </summary>
internal static class Taps
{
    private const int SparePowerFlows = 8;
    private const int BusesPerSharedMove = 250;
    private const int MostMoves = 150;
    private const int MostNamed = 50;
    private const double PartOfTheWay = 0.7;

    /// <param name="solve">The power flow at the taps as they stand, by bus; null if it has no solution.</param>
    public static void Fix(
        Circuit circuit,
        IReadOnlyList<Unit> units,
        Buses buses,
        Func<Func<Bus, PowerFlowNode?>?> solve
    )
    {
        var unitOf = units.ToDictionary(unit => unit.Element);
        var regulators = circuit
            .InService.OfType<Regulator>()
            .Select(control => (Control: control, Unit: unitOf.GetValueOrDefault(control.Transformer(circuit))!))
            .Where(regulator => regulator.Unit?.Primary.Bus.Live is not (null or Phases.None))
            .ToList();
        var free = regulators.FindAll(regulator =>
            !circuit.Settings.AreControlsOff && regulator.Control.MostSteps > 0 && !Tapped(regulator).IsTapWritten
        );
        var movable = free.FindAll(regulator => regulator.Unit.Primary.Index != regulator.Control.Winding);
        var isSettled =
            movable.Count == 0 || Settle(movable, [.. regulators.Select(regulator => regulator.Unit)], buses, solve);

        var (isFree, isMovable) = (free.ToHashSet(), movable.ToHashSet());
        foreach (var alike in regulators.GroupBy(How))
        {
            var taps = alike.Select(regulator =>
                $"{regulator.Unit.Element} at {Tapped(regulator).Tap.ToString("0.#####", CultureInfo.InvariantCulture)}"
            );
            circuit.Warnings.Add(
                $"A feeder has no voltage control, so each regulator's tap is fixed and will not follow the load. These are {alike.Key}: {ImportWarnings.Some(taps, MostNamed)}."
            );
        }

        string How((Regulator, Unit) regulator) =>
            !isFree.Contains(regulator) ? "as the script leaves them"
            : !isMovable.Contains(regulator) ? "neutral, since they regulate the side that feeds them"
            : isSettled ? "estimates of where they settle at the file's loads"
            : "poor estimates, since they did not settle at the file's loads";
    }

    // A small feeder gets a power flow after each move. On a large one several moves share one, and voltages are taken to follow the taps in proportion.
    private static bool Settle(
        List<(Regulator Control, Unit Unit)> movable,
        List<Unit> all,
        Buses buses,
        Func<Func<Bus, PowerFlowNode?>?> solve
    )
    {
        var (outwards, movesLeft) = (buses.All.OrderBy(bus => bus.Order).ToList(), MostMoves);
        var movesPerFlow = 1 + outwards.Count / BusesPerSharedMove;
        for (
            var flows = 0;
            flows < SparePowerFlows + MostMoves / movesPerFlow && movesLeft > 0 && solve() is { } flow;
            flows++
        )
        {
            var (solved, before) = (new Boosts(outwards, all), movesLeft);
            for (
                var now = solved;
                movesLeft > Math.Max(0, before - movesPerFlow);
                movesLeft--, now = new Boosts(outwards, all)
            )
            {
                var moves = movable
                    .Select(regulator =>
                        (
                            regulator,
                            Tap: NextTap(regulator.Control, regulator.Unit, buses, flow, (bus, phases) =>
                                now.At(bus, phases) / solved.At(bus, bus.Live)
                            )
                        )
                    )
                    .Where(move => Math.Abs(move.Tap - Tapped(move.regulator).Tap) > 1e-9)
                    .GroupBy(move => move.regulator.Control.DelaySeconds)
                    .MinBy(group => group.Key);
                if (moves is null)
                    break;
                foreach (var ((control, unit), tap) in moves)
                    unit.Primary.Transformer.SetTap(control.TapWinding, tap);
            }
            if (movesLeft == before)
                return true;
        }
        return false;
    }

    private static Winding Tapped((Regulator Control, Unit Unit) regulator) =>
        regulator.Unit.Primary.Transformer.Windings[regulator.Control.TapWinding];

    private static double NextTap(
        Regulator control,
        Unit unit,
        Buses buses,
        Func<Bus, PowerFlowNode?> flow,
        Func<Bus, Phases, double> boost
    )
    {
        var (side, tapped) = (unit.Sides[Math.Min(control.Winding, unit.Sides.Length - 1)], Tapped((control, unit)));
        if (flow(side.Bus) is not { } node || tapped.TapStep <= 0)
            return tapped.Tap;
        var local = Volts(side.Bus, node) / control.VoltageRatio;
        // The phase's current, in the frame of the winding's voltage.
        var amps =
            new Complex(-node.FlowKw[0], node.FlowKvar[0])
            / (Bus.Count(side.Bus.Live) * side.Bus.PhaseKv * node.VoltagePu[0])
            * side.Bus.Phasor(side.Nodes[0])
            * side.Across.Magnitude
            / side.Across;
        var loading = control.RatedAmps > 0 ? amps / control.RatedAmps : 0;
        var seen =
            buses.Find(control.RemoteBus ?? "") is { } remote && flow(remote) is { } far
                ? Volts(remote, far) / control.RemoteVoltageRatio
            : control.PlainDropVolts != 0 ? local - control.PlainDropVolts * loading.Magnitude
            : (local - control.DropVolts * loading).Magnitude;
        var isAboveLimit = control.LimitVolts > 0 && local > control.LimitVolts;
        if (!isAboveLimit && Math.Abs(control.TargetVolts - seen) <= control.BandVolts / 2)
            return tapped.Tap;
        var shortVolts = isAboveLimit ? control.LimitVolts - local : control.TargetVolts - seen;
        var wanted = Math.Round(
            shortVolts
                * control.VoltageRatio
                / (1000 * side.RatedKv / Math.Sqrt(3) * side.Across.Magnitude)
                / tapped.TapStep
        );
        if (!double.IsFinite(wanted))
            return tapped.Tap;
        var steps =
            Math.Sign(wanted)
            * Math.Clamp(Math.Truncate(PartOfTheWay * Math.Abs(wanted)), 1, control.MostSteps)
            * (control.TapWinding == control.Winding ? 1 : -1);
        return Math.Clamp(tapped.Tap + steps * tapped.TapStep, tapped.MinTap, tapped.MaxTap);

        double Volts(Bus bus, PowerFlowNode at) =>
            1000 * boost(bus, side.Phases) * at.VoltagePu[0] * bus.PhaseKv * side.Across.Magnitude;
    }
}
