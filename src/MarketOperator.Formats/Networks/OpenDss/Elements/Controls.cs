using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>What a regulator aims for, in one direction of power.</summary>
/// <param name="DropVolts">The line drop that it makes up for at the rated current.</param>
/// <param name="PlainDropVolts">The same, where only magnitudes count.</param>
internal sealed record Aim(
    double TargetVolts = 120,
    double BandVolts = 3,
    Complex DropVolts = default,
    double PlainDropVolts = 0
)
{
    public Aim With(string property, Value value) =>
        property switch
        {
            "vreg" => this with { TargetVolts = value.Number() },
            "band" => this with { BandVolts = value.Number() },
            "r" => this with { DropVolts = new(value.Number(), DropVolts.Imaginary) },
            "x" => this with { DropVolts = new(DropVolts.Real, value.Number()) },
            _ => this with { PlainDropVolts = value.Number() },
        };
}

/// <summary>A RegControl. Its volts are on the secondary of its voltage transformer.</summary>
internal sealed class Regulator : Control
{
    private Value? transformer;
    private double? remoteRatio;

    /// <summary>The winding that it watches, from 0.</summary>
    public int Winding { get; private set; }

    public int TapWinding { get; private set; }

    public Aim Forward { get; private set; } = new();
    public Aim Reverse { get; private set; } = new();

    public double LimitVolts { get; private set; }

    public double VoltageRatio { get; private set; } = 60;

    public double RemoteVoltageRatio => remoteRatio ?? VoltageRatio;

    public double RatedAmps { get; private set; } = 300;

    public bool IsReversible { get; private set; }

    /// <summary>Whether, when power flows back, it takes its reverse aim but still regulates its own side.</summary>
    public bool IsCogenerating { get; private set; }
    public bool RestsInReverse { get; private set; }
    public double ReverseKw { get; private set; } = 100;
    public double ReverseDelaySeconds { get; private set; } = 60;
    public bool IsReversed { get; set; }

    public int MostSteps { get; private set; } = 16;

    /// <summary>The bus that it watches, if not its own.</summary>
    public Terminal? RemoteBus => TerminalOrNull(0);

    public Transformer Transformer(Circuit circuit)
    {
        var found = circuit.Get<Transformer>(
            transformer ?? throw Fault("names no transformer"),
            Classes.Transformer,
            Classes.AutoTransformer
        );
        return Math.Max(Winding, TapWinding) < found.Windings.Length
            ? found
            : throw Fault($"names a winding that {found} does not have");
    }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "transformer":
                transformer = value;
                break;
            case "winding":
                Winding = TapWinding = value.Integer(1, MostTerminals) - 1;
                break;
            case "tapwinding":
                TapWinding = value.Integer(1, MostTerminals) - 1;
                break;
            case "vreg" or "band" or "r" or "x" or "ldc_z":
                Forward = Forward.With(value.Property, value);
                break;
            case "revvreg" or "revband" or "revr" or "revx" or "rev_z":
                Reverse = Reverse.With(value.Property[3..], value);
                break;
            case "reversible":
                IsReversible = value.Flag();
                break;
            case "cogen":
                IsCogenerating = value.Flag();
                break;
            case "revneutral":
                RestsInReverse = value.Flag();
                break;
            case "revthreshold":
                ReverseKw = value.Number();
                break;
            case "revdelay":
                ReverseDelaySeconds = value.Number();
                break;
            case "inversetime" or "idle" or "idlereverse" or "idleforward" when value.Flag():
                circuit.Warnings.Add($"A regulator's {value.Property} is not followed", ToString());
                break;
            case "vlimit":
                LimitVolts = value.Number();
                break;
            case "ptratio":
                (VoltageRatio, remoteRatio) = (value.Positive(), null);
                break;
            case "remoteptratio":
                remoteRatio = value.Positive();
                break;
            case "ctprim":
                RatedAmps = value.Number();
                break;
            case "maxtapchange":
                MostSteps = (int)Math.Clamp(value.Number(), 0, 1000);
                break;
            case "bus":
                Connect(0, value);
                break;
            case "tapnum":
                var tapped = Transformer(circuit);
                var winding = tapped.Windings[TapWinding];
                var tap = (winding.MinTap + winding.MaxTap) / 2 + value.Number() * winding.TapStep;
                tapped.SetTap(TapWinding, Math.Max(winding.MinTap, Math.Min(tap, winding.MaxTap)));
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }
}

/// <summary>A SwtControl, Fuse, Recloser or Relay, of which only the state counts: it opens or closes another element.</summary>
internal sealed class SwitchControl : Element
{
    private Value? switched;
    private int terminal = 1;
    private Value? pending;
    private bool hasState;

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "monitoredobj" or "switchedobj":
                switched = value;
                break;
            case "monitoredterm" or "switchedterm":
                terminal = value.Integer(1, MostTerminals);
                break;
            case "state" or "action":
                (pending, hasState) = (value, true);
                break;
            case "normal" when !hasState:
                pending = value;
                break;
            case "enabled":
                base.Set(value, circuit);
                break;
        }
    }

    public override void Finish(Circuit circuit)
    {
        if (pending is not { } state || switched is not { } name)
            return;
        pending = null;
        var element =
            name.Text.Split('.', 2) is [var kind, var rest] && Classes.Find(kind) is { } type
                ? circuit.Find(type, rest) ?? throw circuit.Undefined(type.Name, rest, name.Place)
                : throw name.Fault("must name an element, as in Line.name");
        var states = state.Items();
        foreach (var (i, item) in states.Take(MostConductors).Index())
            element.Switch(terminal, states.Length == 1 ? 0 : i + 1, IsOpen(item));
    }

    private static bool IsOpen(Value state) =>
        state.Initial switch
        {
            'o' or 't' => true,
            'c' => false,
            _ => throw state.Fault("must be open or closed"),
        };
}
