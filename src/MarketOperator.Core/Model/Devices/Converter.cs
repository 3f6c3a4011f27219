using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Devices;

/// <summary>The charger of a battery or a car. Powers are at the meter, as averages over an interval.</summary>
internal sealed record Converter(
    double MaxChargeKw,
    double MaxDischargeKw,
    double ChargeEfficiency,
    double DischargeEfficiency,
    double WearCostPerKwh
)
{
    /// <summary>Whether charging while discharging would burn energy, which pays when prices are negative.</summary>
    public bool CanBurn => MaxChargeKw > 0 && MaxDischargeKw > 0 && ChargeEfficiency * DischargeEfficiency < 1;

    public int Inputs =>
        CanBurn || (MaxDischargeKw > 0 && (WearCostPerKwh > 0 || DischargeEfficiency != 1 / ChargeEfficiency)) ? 2 : 1;

    public void CheckLosses(Fields fields, double largest)
    {
        foreach (
            var (field, share) in new[]
            {
                ("chargeEfficiency", ChargeEfficiency),
                ("dischargeEfficiency", DischargeEfficiency),
            }
        )
        {
            if (share is not (>= 0.01 and <= 1))
                fields.Fail(
                    field,
                    $"{share} is out of range: an efficiency is a share from 0.01 to 1, such as 0.95 for 95 %."
                );
        }
        fields.Number("wearCostPerKwh", WearCostPerKwh, 0, largest);
    }

    /// <summary>Adds its inputs, which fill and drain a state in kWh.</summary>
    /// <param name="chargeKw">The most in each interval.</param>
    /// <param name="available">The share of each interval for which it can run.</param>
    /// <returns>The first of them.</returns>
    public int AddTo(
        LinearBuilder device,
        int stored,
        Series chargeKw,
        Series dischargeKw,
        Series available,
        double hours
    )
    {
        // Without losses or wear, one input runs both ways.
        var isOne = Inputs == 1;
        Series least =
            !isOne ? 0
            : dischargeKw.IsConstant ? 0 - dischargeKw[0]
            : Array.ConvertAll(dischargeKw.Values.ToArray(), kw => 0 - kw);
        var charge = device.Input(new() { Min = least, Max = chargeKw }, stored, ChargeEfficiency * hours);
        if (isOne)
            return charge;
        var discharge = device.Input(
            new()
            {
                Min = 0,
                Max = dischargeKw,
                KwPerUnit = -1,
                Value = 0 - WearCostPerKwh * hours,
            },
            stored,
            -hours / DischargeEfficiency
        );
        if (CanBurn)
            device.TakeTurns(charge, MaxChargeKw, discharge, MaxDischargeKw, available);
        return charge;
    }

    public static double ChargeKw(double[][] inputs, int first, int t) => Math.Max(0, inputs[first][t]);

    public double DischargeKw(double[][] inputs, int first, int t) =>
        Math.Max(0, Inputs == 1 ? 0 - inputs[first][t] : inputs[first + 1][t]);

    /// <summary>The rate at which the store fills.</summary>
    public double StoringKw(double[][] inputs, int first, int t) =>
        ChargeKw(inputs, first, t) * ChargeEfficiency - DischargeKw(inputs, first, t) / DischargeEfficiency;
}
