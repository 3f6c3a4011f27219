using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Each schedule does what its bid allows, and together they balance.</summary>
internal static class ScheduleAudit
{
    public static Check[] Run(Claim claim)
    {
        var (market, kw) = (claim.Market, claim.Tolerances.Kw);
        Check balance = new("powerBalance", "kW"),
            upstream = new("upstreamLimits", "kW"),
            meter = new("curtailment", "kW"),
            inEnvelope = new("withinEnvelope", "kW");
        Check dynamics = new("deviceDynamics", "state"),
            bounds = new("deviceBounds", "input or state");
        var totalKw = (double[])claim.Upstream.NetImportKw.Clone();
        var curtailedKw = new double[market.Intervals];
        foreach (var (prosumer, result) in market.Prosumers.Zip(claim.Prosumers))
        {
            for (var t = 0; t < market.Intervals; t++)
                curtailedKw[t] = prosumer.Bid.NetSupplyKw[t] - result.InjectionKw[t];
            foreach (var (device, schedule) in prosumer.Bid.LinearDevices.Zip(result.Devices))
            {
                CheckDevice(prosumer.Id, device, schedule, kw, dynamics, bounds);
                foreach (var (input, u) in device.Inputs.Zip(schedule.Inputs))
                {
                    for (var t = 0; t < u.Length; t++)
                        curtailedKw[t] -= input.KwPerUnit * u[t];
                }
            }
            for (var t = 0; t < market.Intervals; t++)
            {
                totalKw[t] += result.InjectionKw[t];
                meter.Within(0, curtailedKw[t], prosumer.Bid.MostCurtailedKw[t], kw, prosumer.Id, t);
                inEnvelope.Within(
                    result.Envelope.MinKw[t],
                    result.InjectionKw[t],
                    result.Envelope.MaxKw[t],
                    kw,
                    prosumer.Id,
                    t
                );

                // Infinity less infinity is NaN, and an absent limit needs no check.
                if (prosumer.MaxExportKw is { } mostKw)
                    inEnvelope.AtMost(result.Envelope.MaxKw[t] - mostKw, kw, prosumer.Id, t, "maxExportKw");
                if (prosumer.MaxImportKw is { } leastKw)
                    inEnvelope.AtMost(-result.Envelope.MinKw[t] - leastKw, kw, prosumer.Id, t, "maxImportKw");
            }
        }
        for (var t = 0; t < market.Intervals; t++)
        {
            balance.Equal(totalKw[t], 0, kw, null, t);
            if (market.Case.Upstream is { } terms)
                upstream.Within(
                    -(terms.MaxExportKw?[t] ?? double.PositiveInfinity),
                    claim.Upstream.NetImportKw[t],
                    terms.MaxImportKw?[t] ?? double.PositiveInfinity,
                    kw,
                    null,
                    t
                );
        }
        return [balance, upstream, meter, dynamics, bounds, inEnvelope];
    }

    private static void CheckDevice(
        string id,
        LinearDevice device,
        DeviceSchedule schedule,
        double kw,
        Check dynamics,
        Check bounds
    )
    {
        foreach (var (input, u) in device.Inputs.Zip(schedule.Inputs))
        {
            var tolerance = input.InOwnUnits(kw) + Tolerances.Relative * Tolerances.Largest(u);
            for (var t = 0; t < u.Length; t++)
                bounds.Within(input.Min[t], u[t], input.Max[t], tolerance, id, t, device.Id);
        }
        foreach (var (r, x) in schedule.States.Index())
        {
            var (least, most) = (device.States[r].Least, device.States[r].Most);
            var tolerance = Math.Max(device.InUnitsOfState(r, kw), new Tolerances(Tolerances.Largest(x)).Kw);
            for (var t = 0; t < x.Length; t++)
            {
                dynamics.Equal(x[t], device.Step(schedule, r, t), tolerance, id, t, device.Id);
                bounds.Within(least[t], x[t], most[t], tolerance, id, t, device.Id);
            }
        }
    }
}
