using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>A load, generator, solar system or battery, at the power that it has in OpenDSS's snapshot mode.</summary>
internal abstract class Consumer : Connected
{
    /// <summary>OpenDSS's number for how its power follows the voltage. 1 is not at all.</summary>
    public int Model { get; private set; } = 1;

    public bool HasShape { get; private set; }

    /// <summary>kW + j kvar, consumption positive.</summary>
    public abstract Complex DrawKva(Settings settings);

    public override void Set(Value value, Circuit circuit)
    {
        Model = value.Property == "model" ? value.Integer(1, 8) : Model;
        HasShape |= value.Property is "yearly" or "daily" or "duty";
        base.Set(value, circuit);
    }

    /// <summary>A negative power factor gives kvar the sign that kW has not.</summary>
    protected static double KvarAt(double kw, double powerFactor) =>
        kw * Math.Sqrt(1 / (powerFactor * powerFactor) - 1) * Math.Sign(powerFactor);

    protected static double PowerFactorOf(double kw, double kvar) =>
        Math.Abs(kw) / double.Hypot(kw, kvar) * (kw * kvar < 0 ? -1 : 1);
}

/// <summary>Its power follows from whichever was given last of kW, kvar, kVA, a transformer's kVA, and a bill's kWh.</summary>
internal sealed class Load : Consumer
{
    private double kw = 10,
        kvar = 5,
        kva,
        powerFactor = 0.88,
        connectedKva,
        allocation = 0.5,
        kwh,
        days = 30,
        peakFactor = 4;
    private string given = "kw";
    private bool hasPowerFactor,
        hasNewKvar,
        isScaled = true;

    public override Complex DrawKva(Settings settings) => new Complex(kw, kvar) * (isScaled ? settings.LoadFactor : 1);

    public override void Set(Value value, Circuit circuit)
    {
        switch (value.Property)
        {
            case "kw":
                (kw, given) = (value.Number(), "kw");
                break;
            case "kvar":
                (kvar, given, hasPowerFactor, hasNewKvar) = (value.Number(), "kvar", false, true);
                break;
            case "kva":
                (kva, given) = (value.Number(), "kva");
                break;
            case "pf":
                (powerFactor, hasPowerFactor) = (value.PowerFactor(), true);
                break;
            case "xfkva":
                connectedKva = value.Number();
                Allocate();
                break;
            case "allocationfactor":
                allocation = value.Number();
                Allocate();
                break;
            case "kwh":
                kwh = value.Number();
                Bill();
                break;
            case "kwhdays":
                days = value.Positive();
                Bill();
                break;
            case "cfactor":
                peakFactor = value.Number();
                Bill();
                break;
            case "status":
                isScaled = value.Initial == 'v';
                break;
            case "yearly" or "daily" or "duty" when LoadShape.ActualPeak(value, circuit) is { } peak:
                (kw, kvar, given) = (peak.Real, peak.Imaginary, hasPowerFactor ? "kw" : "kvar");
                break;
        }
        base.Set(value, circuit);
    }

    public override void Finish(Circuit circuit)
    {
        if (hasNewKvar && given == "kw" && !hasPowerFactor)
            circuit.Warnings.Add(
                "As in OpenDSS, kvar that is written before kW is lost, and the earlier or default power factor holds",
                ToString()
            );
        hasNewKvar = false;
        if (given == "kva")
            kw = kva * Math.Abs(powerFactor);
        if (given != "kvar")
            kvar = KvarAt(kw, powerFactor);
        else if (kw != 0)
            powerFactor = PowerFactorOf(kw, kvar);
    }

    // These take the power factor as it is now, not as a later property sets it.
    private void Allocate() =>
        (kw, given) = (connectedKva > 0 ? connectedKva * allocation * Math.Abs(powerFactor) : kw, "xfkva");

    private void Bill() => (kw, given) = (kwh / (days * 24) * peakFactor, "kwh");
}
