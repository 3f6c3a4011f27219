using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Settling;

/// <summary>OpenDSS's rule for a capacitor: a step goes in beyond the on setting, and out beyond the off setting.</summary>
internal static class CapacitorSwitch
{
    public static Move? Next(CapacitorControl control, Circuit circuit, Readings readings)
    {
        var capacitor = control.Capacitor(circuit);
        if (capacitor is not null && (!capacitor.IsEnabled || readings.At(capacitor, 0) is null))
        {
            control.Outcome = Outcome.NeverRan;
            return null;
        }
        if (
            capacitor is not { IsInSeries: false }
            || capacitor.IsOpen(0, 0)
            || control.Watched(circuit) is not { } watched
            || readings.At(watched, control.WatchedTerminal) is not { } gauge
            || Wish(control, capacitor, gauge, readings) is not var (isOn, isOff)
        )
        {
            control.Outcome = Outcome.NotFollowed;
            return null;
        }
        var steps = capacitor.StepsIn;
        return isOff && steps > 0
                ? new Move(control.OffDelaySeconds, () =>
                    (capacitor.StepsIn, control.HasOpened) = (steps - 1, capacitor.Steps == 1)
                )
            : isOn && steps < capacitor.Steps
                ? new Move(control.DelaySeconds + (control.HasOpened ? control.DeadSeconds : 0), () =>
                    capacitor.StepsIn = steps + 1
                )
            : null;
    }

    /// <returns>Null if what it goes by is not known.</returns>
    private static (bool IsOn, bool IsOff)? Wish(
        CapacitorControl control,
        Capacitor capacitor,
        Gauge gauge,
        Readings readings
    )
    {
        var volts = Volts(control, capacitor, gauge.Volts);
        if (control is { HasOverride: true, Kind: not 'v' })
        {
            var guarded = readings.BusOf(control.OverrideBus) is { } bus
                ? Volts(
                    control,
                    capacitor,
                    [.. bus.Live.Letters().Select(usual => readings.Volts(bus, usual - 'a' + 1)).DefaultIfEmpty()]
                )
                : volts;
            if (capacitor.StepsIn == 0 ? guarded < control.LeastVolts : guarded > control.MostVolts)
                return (capacitor.StepsIn == 0, capacitor.StepsIn > 0);
        }
        return (control.Kind, gauge.Kva) switch
        {
            ('v', _) => (volts < control.On, volts > control.Off),
            ('c', not null)
                when control.CurrentPhase.Read(Gauge.Sizes(gauge.Amps!)) / control.CurrentRatio is var amps => (
                amps > control.On,
                amps < control.Off
            ),
            ('k', { Imaginary: var kvar }) => (kvar > control.On, kvar < control.Off),
            ('p', { } kva)
                when Lead(kva == 0 ? 1 : Math.CopySign(kva.Real, kva.Imaginary) / kva.Magnitude) is var lead => (
                lead < Lead(control.On)
                    && kva.Imaginary
                        > capacitor.StepKvar
                            * (capacitor.StepsIn == 0 ? capacitor.Steps * control.LeastKvarPercent / 100 : 0.5),
                lead > Lead(control.Off)
            ),
            _ => null,
        };
    }

    // A power factor on a scale from 0, lagging, through 1 to 2, leading.
    private static double Lead(double powerFactor) => powerFactor < 0 ? 2 + powerFactor : powerFactor;

    private static double Volts(CapacitorControl control, Capacitor capacitor, Complex[] toEarth) =>
        control.VoltagePhase.Read(
            Gauge.Sizes(
                capacitor.IsDelta && control.VoltagePhase.Rule == '#' && toEarth.Length > 1
                    ? toEarth.Select((volts, i) => volts - toEarth[(i + 1) % toEarth.Length])
                    : toEarth
            )
        ) / control.VoltageRatio;
}
