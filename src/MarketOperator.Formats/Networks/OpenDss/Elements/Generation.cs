using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

internal sealed class Generator : Consumer
{
    private double kw = 1000,
        kvar = 60,
        powerFactor = 0.88;
    private double heldPu = 1;
    private double? leastKvar,
        mostKvar;
    private bool isScaled = true;

    /// <summary>The voltage across each phase that one of model 3 holds.</summary>
    public double? HeldKv => Model == 3 ? heldPu * (Phases == 1 ? Kv : Kv / Math.Sqrt(3)) : null;

    /// <summary>What it may consume. Setting its power resets the limits to twice its kvar either way.</summary>
    public (double Least, double Most) HoldingKvar =>
        (-(mostKvar ?? 2 * Math.Abs(kvar)), -(leastKvar ?? -2 * Math.Abs(kvar)));

    public override Complex DrawKva(Settings settings) =>
        new Complex(-kw, -kvar) * (isScaled ? settings.GenerationFactor : 1);

    public override void Set(Value value, Circuit circuit)
    {
        if (value.Property is "kw" or "pf" or "kvar")
            (leastKvar, mostKvar) = (null, null);
        switch (value.Property)
        {
            case "vpu":
                heldPu = value.Positive();
                break;
            case "minkvar":
                leastKvar = value.Number();
                break;
            case "maxkvar":
                mostKvar = value.Number();
                break;
            case "kw":
                (kw, kvar) = (value.Number(), KvarAt(value.Number(), powerFactor));
                break;
            case "pf":
                (powerFactor, kvar) = (value.PowerFactor(), KvarAt(kw, value.PowerFactor()));
                break;
            case "kvar":
                (kvar, powerFactor) = (value.Number(), kw == 0 ? 1 : PowerFactorOf(kw, value.Number()));
                break;
            case "status":
                isScaled = value.Initial == 'v';
                break;
            case "dispvalue" when value.Number() > 0:
                circuit.Warnings.Add("A generator's dispatch rule is not followed, so it runs", ToString());
                break;
            case "yearly" or "daily" or "duty" when LoadShape.ActualPeak(value, circuit) is { } peak:
                (kw, kvar) = (peak.Real, peak.Imaginary);
                break;
        }
        base.Set(value, circuit);
    }
}

/// <summary>Gives a fixed power factor or fixed kvar, within its rating.</summary>
internal abstract class Inverter : Consumer
{
    private double powerFactor = 1;
    private double? kvar,
        mostKvar,
        mostAbsorbedKvar;
    private bool keepsWatts,
        keepsPowerFactor;

    protected double? RatingKva { get; private set; }

    protected Curve? Efficiency { get; private set; }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "pf":
                (powerFactor, kvar) = (value.PowerFactor(), null);
                break;
            case "kvar":
                kvar = value.Number();
                break;
            case "kva":
                RatingKva = value.NotNegative();
                break;
            case "kvarmax" or "kvarlimit":
                mostKvar = Math.Abs(value.Number());
                break;
            case "kvarmaxabs":
                mostAbsorbedKvar = Math.Abs(value.Number());
                break;
            case "wattpriority":
                keepsWatts = value.Flag();
                break;
            case "pfpriority":
                keepsPowerFactor = value.Flag();
                break;
            case "effcurve":
                Efficiency = circuit.Get<Curve>(value, Classes.Curve);
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }

    protected Complex DrawFor(double outputKw, double ratingKva)
    {
        var reactive = Math.Clamp(
            kvar ?? KvarAt(outputKw, powerFactor),
            -(mostAbsorbedKvar ?? mostKvar ?? ratingKva),
            mostKvar ?? ratingKva
        );
        var output = new Complex(outputKw, reactive);
        return output.Magnitude <= ratingKva ? -output
            : keepsPowerFactor ? -output * ratingKva / output.Magnitude
            : keepsWatts ? -new Complex(Math.Clamp(outputKw, -ratingKva, ratingKva), Beside(outputKw, reactive))
            : -new Complex(Beside(reactive, outputKw), Math.Clamp(reactive, -ratingKva, ratingKva));

        double Beside(double kept, double cut) =>
            Math.CopySign(Math.Sqrt(Math.Max(0, ratingKva * ratingKva - kept * kept)), cut);
    }
}

internal sealed class SolarSystem : Inverter
{
    private double peakKw = 500,
        irradiance = 1,
        limitPercent = 100,
        cutOutPercent = 20,
        celsius = 25;
    private Curve? derating;

    public override Complex DrawKva(Settings settings)
    {
        var (panelKw, rating) = (peakKw * irradiance * (derating?.At(celsius) ?? 1), RatingKva ?? 500);
        var isOn = rating > 0 && panelKw >= rating * cutOutPercent / 100;
        return DrawFor(
            isOn ? Math.Min(panelKw * (Efficiency?.At(panelKw / rating) ?? 1), peakKw * limitPercent / 100) : 0,
            rating
        );
    }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "pmpp":
                peakKw = value.Number();
                break;
            case "irradiance":
                irradiance = value.Number();
                break;
            case "%pmpp" or "pctpmpp":
                limitPercent = value.Number();
                break;
            case "%cutout":
                cutOutPercent = value.Number();
                break;
            case "temperature":
                celsius = value.Number();
                break;
            case "p-tcurve":
                derating = circuit.Get<Curve>(value, Classes.Curve);
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }
}

/// <summary>A Storage element. It idles unless the script says otherwise, and when it is too full or too empty to do as told.</summary>
internal sealed class Battery : Inverter
{
    private double ratedKw = 25,
        ratedKwh = 50,
        storedKwh = 50,
        reservePercent = 20,
        idlingPercent = 1,
        chargePercent = 100,
        dischargePercent = 100,
        limitPercent = 100;
    private char state = 'i';

    public override Complex DrawKva(Settings settings)
    {
        var outputPercent =
            state == 'd' && storedKwh > ratedKwh * reservePercent / 100 ? Math.Min(dischargePercent, limitPercent)
            : state == 'c' && storedKwh < ratedKwh ? -Math.Min(chargePercent, limitPercent)
            : -idlingPercent;
        return DrawFor(ratedKw * outputPercent / 100, RatingKva ?? ratedKw);
    }

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "kwrated":
                ratedKw = value.NotNegative();
                break;
            case "kwhrated":
                ratedKwh = storedKwh = value.Number();
                break;
            case "kwhstored":
                storedKwh = value.Number();
                break;
            case "%stored":
                storedKwh = ratedKwh * value.Number() / 100;
                break;
            case "%reserve":
                reservePercent = value.Number();
                break;
            case "%idlingkw":
                idlingPercent = value.Number();
                break;
            case "%charge":
                chargePercent = value.Number();
                break;
            case "%discharge":
                dischargePercent = value.Number();
                break;
            case "%kwrated":
                limitPercent = value.Number();
                break;
            case "state":
                state = value.Initial;
                break;
            case "kw" when value.Number() > 0:
                (state, dischargePercent) = ('d', 100 * value.Number() / ratedKw);
                break;
            case "kw" when value.Number() < 0:
                (state, chargePercent) = ('c', -100 * value.Number() / ratedKw);
                break;
            case "kw":
                state = 'i';
                break;
            default:
                base.Set(value, circuit);
                break;
        }
    }
}
