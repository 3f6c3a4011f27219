using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <param name="Kv">Line-to-line, but across the winding if the transformer has one phase.</param>
/// <param name="RPercent">Like the reactances, on the first winding's kVA.</param>
/// <param name="WrittenTap">Its tap before any control moved it.</param>
internal sealed record Winding(
    bool IsDelta = false,
    double Kv = 12.47,
    double Kva = 1000,
    double RPercent = 0.2,
    double Tap = 1,
    double WrittenTap = 1,
    double MinTap = 0.9,
    double MaxTap = 1.1,
    int Taps = 32,
    double NeutralROhm = -1,
    double NeutralXOhm = 0
)
{
    public double TapStep => Taps > 0 ? (MaxTap - MinTap) / Taps : 0;
}

/// <summary>A Transformer, an AutoTrans, or the XfmrCode that is a type of them.</summary>
internal sealed class Transformer : Element
{
    private int active;
    private double? normalKva;

    public Winding[] Windings { get; private set; } = [new(), new()];

    /// <summary>Between windings 1 and 2, 1 and 3, and 2 and 3.</summary>
    public double[] XPercent { get; private set; } = [7, 35, 30];

    public double NoLoadLossPercent { get; private set; }

    public double MagnetisingPercent { get; private set; }

    /// <summary>Whether the low-voltage side of a delta-wye pair leads.</summary>
    public bool Leads { get; private set; }

    /// <summary>The reactors to earth that keep its windings from floating, in millionths of its kVA.</summary>
    public double AntiFloatPpm { get; private set; } = 1;

    /// <summary>Whether a delta's coil runs from each phase to the next, 1, or to the one before, −1.</summary>
    public int DeltaStep =>
        Windings[0].IsDelta == Windings[1].IsDelta
        || Windings[Windings[0].Kv >= Windings[1].Kv ? 0 : 1].IsDelta == Leads
            ? 1
            : -1;

    public double RatingKva => normalKva ?? Windings[0].Kva;

    /// <summary>What an autotransformer's taps multiply its per-unit impedances by, which are on its series winding.</summary>
    public double ImpedanceFactor => Math.Pow(Windings[0].Tap / TapAtTerminal(0), 2);

    /// <summary>An autotransformer's first terminal has the turns of the series winding and of the common one.</summary>
    public double TapAtTerminal(int winding) =>
        winding == 0 && Class == Classes.AutoTransformer && Windings[0].Kv > Windings[1].Kv
            ? double.Lerp(Windings[0].Tap, Windings[1].Tap, Windings[1].Kv / Windings[0].Kv)
            : Windings[winding].Tap;

    // OpenDSS's like= passes over these two.
    public override Element CopyFor(Element element)
    {
        var (copy, own) = ((Transformer)base.CopyFor(element), (Transformer)element);
        (copy.MagnetisingPercent, copy.AntiFloatPpm) = (own.MagnetisingPercent, own.AntiFloatPpm);
        return copy;
    }

    public void SetTap(int winding, double tap) =>
        Windings = With(Windings, winding, Windings[winding] with { Tap = tap, WrittenTap = tap });

    public void MoveTap(int winding, double tap) =>
        Windings = With(Windings, winding, Windings[winding] with { Tap = tap });

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "windings":
                (Windings, active) = ([.. Enumerable.Repeat(new Winding(), value.Integer(2, MostTerminals))], 0);
                break;
            case "wdg":
                active = value.Integer(1, Windings.Length) - 1;
                break;
            case "bus" or "conn" or "kv" or "tap" or "%r" or "maxtap" or "mintap" or "numtaps" or "rneut" or "xneut":
                Set(active, value.Property, value);
                break;
            case "kva":
                // The first winding's rating is that of all, and two windings have but one.
                foreach (var i in active == 0 || Windings.Length == 2 ? Enumerable.Range(0, Windings.Length) : [active])
                    Set(i, "kva", value);
                normalKva = active == 0 ? null : normalKva;
                break;
            case "buses" or "conns" or "kvs" or "kvas" or "taps" or "%rs":
                foreach (var (i, item) in value.Items().Take(Windings.Length).Index())
                    Set(i, value.Property == "buses" ? "bus" : value.Property[..^1], item);
                (active, normalKva) = (Windings.Length - 1, value.Property == "kvas" ? null : normalKva);
                break;
            case "xhl" or "x12" or "xhx":
                XPercent = With(XPercent, 0, value.Number());
                break;
            case "xht" or "x13":
                XPercent = With(XPercent, 1, value.Number());
                break;
            case "xlt" or "x23" or "xxt":
                XPercent = With(XPercent, 2, value.Number());
                break;
            case "xscarray":
                XPercent = [.. value.Numbers().Concat(XPercent.Skip(value.Items().Length)).Take(3)];
                break;
            case "%loadloss":
                Windings =
                [
                    .. Windings.Select(
                        (winding, i) => i < 2 ? winding with { RPercent = value.Number() / 2 } : winding
                    ),
                ];
                break;
            case "%noloadloss":
                NoLoadLossPercent = value.Number();
                break;
            case "%imag":
                MagnetisingPercent = value.Number();
                break;
            case "ppm_antifloat":
                AntiFloatPpm = value.Number();
                break;
            case "normhkva":
                normalKva = value.Number() is > 0 and var kva ? kva : null;
                break;
            case "leadlag":
                Leads = value.Text.ToLowerInvariant() is ['l', 'e', ..] or ['e', ..];
                break;
            case "xfmrcode":
                var code = circuit.Get<Transformer>(value, Classes.TransformerCode);
                (Phases, Windings, active) = (code.Phases, code.Windings, 0);
                (XPercent, NoLoadLossPercent, MagnetisingPercent, normalKva) = (
                    code.XPercent,
                    code.NoLoadLossPercent,
                    code.MagnetisingPercent,
                    code.normalKva
                );
                AntiFloatPpm = code.AntiFloatPpm;
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }

    private void Set(int index, string property, Value value)
    {
        var winding = Windings[index];
        if (property == "bus")
            Connect(index, value);
        Windings = With(
            Windings,
            index,
            property switch
            {
                "conn" => winding with { IsDelta = value.IsDelta() },
                "kv" => winding with { Kv = value.Positive() },
                "kva" => winding with { Kva = value.Positive() },
                "tap" => winding with { Tap = value.Positive(), WrittenTap = value.Positive() },
                "%r" => winding with { RPercent = value.Number() },
                "rneut" => winding with { NeutralROhm = value.Number() },
                "xneut" => winding with { NeutralXOhm = value.Number() },
                "maxtap" => winding with { MaxTap = value.Number() },
                "mintap" => winding with { MinTap = value.Number() },
                "numtaps" => winding with { Taps = value.Integer(0, 1_000_000) },
                _ => winding,
            }
        );
    }
}
