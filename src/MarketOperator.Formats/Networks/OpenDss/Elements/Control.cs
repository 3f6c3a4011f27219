using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>How a control fared when the circuit was last solved with it.</summary>
internal enum Outcome
{
    NeverRan,
    Settled,
    Unsettled,
    NotFollowed,
}

/// <summary>Which of an element's phases a control measures: one by its number, or the highest, the lowest or the mean.</summary>
internal readonly record struct PhaseChoice(int Index, char Rule = '#')
{
    public static PhaseChoice Of(Value value) =>
        value.Text.ToLowerInvariant() switch
        {
            ['m', 'a', ..] => new(0, '>'),
            ['m', 'i', ..] => new(0, '<'),
            ['a', ..] => new(0, '~'),
            _ => new(value.Integer(1, Element.MostConductors) - 1),
        };

    public int Among(double[] sizes) =>
        Rule switch
        {
            '>' => Array.IndexOf(sizes, sizes.Max()),
            '<' => Array.IndexOf(sizes, sizes.Min()),
            _ => Index < sizes.Length ? Index : 0,
        };

    public double Read(double[] sizes) => Rule == '~' ? sizes.Average() : sizes[Among(sizes)];
}

/// <summary>A control that the import follows: it acts whenever the circuit is solved.</summary>
internal abstract class Control : Element
{
    public Outcome Outcome { get; set; }
    public double DelaySeconds { get; private set; } = 15;
    public PhaseChoice VoltagePhase { get; private set; } = new(0);

    public override void Set(Value value, Circuit circuit)
    {
        if (value.Property == "delay")
            DelaySeconds = value.Number();
        else if (value.Property == "ptphase")
            VoltagePhase = PhaseChoice.Of(value);
        else
            base.Set(value, circuit);
    }
}

/// <summary>A CapControl. Its volts and amps are on the secondaries of its instrument transformers.</summary>
internal sealed class CapacitorControl : Control
{
    private Value? capacitor,
        watched;
    private double? on,
        off;

    /// <summary>The initial of what it switches by: current, voltage, kvar, power factor, time, follow or user.</summary>
    public char Kind { get; private set; } = 'c';

    /// <summary>Of the element that it watches, from 0.</summary>
    public int WatchedTerminal { get; private set; }
    public double On => on ?? (Kind == 'p' ? 0.95 : 300);
    public double Off => off ?? (Kind == 'p' ? -0.95 : 200);
    public double VoltageRatio { get; private set; } = 60;
    public double CurrentRatio { get; private set; } = 60;
    public PhaseChoice CurrentPhase { get; private set; } = new(0);
    public double OffDelaySeconds { get; private set; } = 15;
    public double DeadSeconds { get; private set; } = 300;
    public double LeastKvarPercent { get; private set; } = 50;
    public bool HasOverride { get; private set; }
    public double LeastVolts { get; private set; } = 115;
    public double MostVolts { get; private set; } = 126;
    public string? OverrideBus { get; private set; }

    /// <summary>Once it has, it waits for the capacitor to discharge before it closes.</summary>
    public bool HasOpened { get; set; }

    public Capacitor? Capacitor(Circuit circuit) =>
        capacitor is { } name ? circuit.Find($"Capacitor.{name.Text}") as Capacitor : null;

    public Element? Watched(Circuit circuit) => watched is { } name ? circuit.Find(name.Text) : null;

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "capacitor":
                capacitor = value;
                break;
            case "element":
                watched = value;
                break;
            case "terminal":
                WatchedTerminal = value.Integer(1, MostTerminals) - 1;
                break;
            case "type":
                Kind = value.Initial;
                break;
            case "usermodel":
                Kind = 'u';
                break;
            case "ptratio":
                VoltageRatio = value.Number();
                break;
            case "ctratio":
                CurrentRatio = value.Number();
                break;
            case "ctphase":
                CurrentPhase = PhaseChoice.Of(value);
                break;
            case "onsetting":
                on = value.Number();
                break;
            case "offsetting":
                off = value.Number();
                break;
            case "delayoff":
                OffDelaySeconds = value.Number();
                break;
            case "deadtime":
                DeadSeconds = value.Number();
                break;
            case "pctminkvar":
                LeastKvarPercent = value.Number();
                break;
            case "voltoverride":
                HasOverride = value.Flag();
                break;
            case "vmin":
                LeastVolts = value.Number();
                break;
            case "vmax":
                MostVolts = value.Number();
                break;
            case "vbus":
                OverrideBus = value.Text.Split('.')[0];
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }
}
