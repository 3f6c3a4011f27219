using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Wired;

namespace MarketOperator.Formats.Networks.OpenDss.Settling;

/// <summary>OpenDSS's rule for a regulator: while it is out of its band, it moves most of the way to the band's middle.</summary>
internal static class TapChanger
{
    private const double PartOfTheWay = 0.7;

    public static Move? Next(Regulator control, Transformer transformer, Readings readings)
    {
        if (
            readings.UnitOf(transformer)?.Windings[control.Winding] is not { } side
            || readings.At(transformer, control.Winding) is not { } gauge
        )
        {
            control.Outcome = Outcome.NeverRan;
            return null;
        }
        if (gauge.Amps is null)
        {
            control.Outcome = Outcome.NotFollowed;
            return null;
        }
        var (tapped, remote) = (transformer.Windings[control.TapWinding], readings.BusOf(control.RemoteBus?.Bus));
        var local = Across(side, node => readings.Volts(side.Bus, node));
        var forwardKw = -(transformer.Phases == 1 ? gauge with { Volts = local } : gauge).Kva?.Real;
        var turns =
            remote is null
            && (control.IsReversible || control.IsCogenerating)
            && (control.IsReversed ? forwardKw > control.ReverseKw : forwardKw < -control.ReverseKw);
        var (turn, isBackwards) = (
            turns ? new Move(control.ReverseDelaySeconds, () => control.IsReversed ^= true) : null,
            control is { IsReversed: true, IsCogenerating: false }
        );

        var wanted =
            isBackwards && control.RestsInReverse
                ? (1 - tapped.Tap) / tapped.TapStep
                : Shortfall(control, side, local, gauge, remote, readings, isBackwards ? tapped.Tap : 1)
                    * control.VoltageRatio
                    / (1000 * side.CoilKv * tapped.TapStep)
                    * (control.TapWinding != control.Winding || isBackwards ? -1 : 1);
        if (!(tapped.TapStep > 0) || !double.IsFinite(wanted))
            return turn;

        // In OpenDSS's order, since rounding decides whether 0.7 of ten steps is seven.
        var steps =
            Math.Sign(Math.Round(wanted))
            * Math.Clamp(
                Math.Truncate(PartOfTheWay * Math.Abs(Math.Round(wanted) * tapped.TapStep) / tapped.TapStep),
                1,
                control.MostSteps
            );
        var tap = Math.Clamp(tapped.Tap + steps * tapped.TapStep, tapped.MinTap, tapped.MaxTap);
        return steps * (tap - tapped.Tap) < 1e-9 || turn?.DelaySeconds < control.DelaySeconds
            ? turn
            : new Move(control.DelaySeconds, () => transformer.MoveTap(control.TapWinding, tap));
    }

    private static Complex[] Across(Side side, Func<int, Complex> volts) =>
        [.. side.Coils.Select(coil => volts(coil.Near) - volts(coil.Far))];

    // The volts that it lacks; none while it is in its band.
    private static double Shortfall(
        Regulator control,
        Side side,
        Complex[] local,
        Gauge gauge,
        Bus? remote,
        Readings readings,
        double reverseTap
    )
    {
        var (setting, phase) = (
            control.IsReversed ? control.Reverse : control.Forward,
            control.VoltagePhase.Among(Gauge.Sizes(local))
        );
        // As in OpenDSS, without compensation forwards there is none in reverse.
        var isCompensated =
            control.RatedAmps > 0 && (control.Forward.DropVolts != 0 || control.Forward.PlainDropVolts > 0);
        var (near, loading) = (
            local[phase] / control.VoltageRatio,
            isCompensated ? gauge.Amps![phase] / control.RatedAmps : 0
        );
        var seen =
            remote is not null
                ? control.VoltagePhase.Read(Gauge.Sizes(AtRemote(control, side, remote, readings)))
                    / control.RemoteVoltageRatio
            : setting.PlainDropVolts != 0 ? near.Magnitude - setting.PlainDropVolts * loading.Magnitude
            : (near + setting.DropVolts * loading).Magnitude;
        var shortVolts = setting.TargetVolts - seen / reverseTap;
        return control.LimitVolts > 0 && near.Magnitude > control.LimitVolts ? control.LimitVolts - near.Magnitude
            : Math.Abs(shortVolts) > setting.BandVolts / 2 ? shortVolts
            : 0;
    }

    // One unit between phases keeps its own nodes unless others are written after the bus.
    private static Complex[] AtRemote(Regulator control, Side side, Bus remote, Readings readings) =>
        control.RemoteBus!.Written is [] && side.Transformer.Phases == 1 && Bus.Count(side.Phases) == 2
            ? Across(side, node => readings.Volts(remote, node))
            : Across(side with { Nodes = control.RemoteBus.Nodes(side.Transformer.Phases, side.Nodes.Length) }, node =>
                readings.Volts(remote, node)
            );
}
