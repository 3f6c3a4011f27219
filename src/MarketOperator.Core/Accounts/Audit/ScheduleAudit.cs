using MarketOperator.Core.Bids;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Each schedule does what its bid allows, and together they balance.</summary>
internal sealed class ScheduleAudit(Claim claim)
{
    private const double None = double.PositiveInfinity;

    private readonly Check balance = new("powerBalance", "kW");
    private readonly Check upstream = new("upstreamLimits", "kW");
    private readonly Check meter = new("curtailment", "kW");
    private readonly Check dynamics = new("deviceDynamics", "state");
    private readonly Check bounds = new("deviceBounds", "input or state");
    private readonly Check inEnvelope = new("withinEnvelope", "kW");

    public static Check[] Run(Claim claim) => new ScheduleAudit(claim).Run();

    private Check[] Run()
    {
        var totalKw = (double[])claim.Upstream.NetImportKw.Clone();
        foreach (var (i, injectionKw) in claim.InjectionKw.Index())
        {
            CheckConnection(i);
            foreach (var (device, schedule) in claim.DevicesOf(i))
                CheckDevice(claim.Prosumers[i].Id, device, schedule, claim.Allowance.SizeKw[i]);
            for (var t = 0; t < totalKw.Length; t++)
                totalKw[t] += injectionKw[t];
        }

        var kw = Allowance.Kw(claim.Allowance.LargestKw);
        for (var t = 0; t < totalKw.Length; t++)
        {
            balance.Equal(totalKw[t], 0, kw, null, t);
            if (claim.Market.Upstream is { } terms)
                upstream.Within(
                    -(terms.MaxExportKw?[t] ?? None),
                    claim.Upstream.NetImportKw[t],
                    terms.MaxImportKw?[t] ?? None,
                    kw,
                    null,
                    t
                );
        }

        return [balance, upstream, meter, dynamics, bounds, inEnvelope];
    }

    private void CheckConnection(int i)
    {
        var (prosumer, injectionKw, (minKw, maxKw)) = (
            claim.Market.Prosumers[i],
            claim.InjectionKw[i],
            claim.Prosumers[i].Envelope
        );
        var (curtailedKw, mostCurtailedKw) = (
            DeviceEquations.CurtailedKw(claim, i),
            prosumer.Bid.CurtailableKw ?? None
        );
        var kw = Allowance.Kw(claim.Allowance.SizeKw[i]);
        for (var t = 0; t < injectionKw.Length; t++)
        {
            meter.Within(0, curtailedKw[t], mostCurtailedKw[t], kw, prosumer.Id, t);
            inEnvelope.Within(minKw[t], injectionKw[t], maxKw[t], kw, prosumer.Id, t);

            // Infinity less infinity is NaN, and an absent limit needs no check.
            if (prosumer.MaxExportKw is { } exportKw)
                inEnvelope.AtMost(maxKw[t] - exportKw, kw, prosumer.Id, t, "maxExportKw");
            if (prosumer.MaxImportKw is { } importKw)
                inEnvelope.AtMost(-minKw[t] - importKw, kw, prosumer.Id, t, "maxImportKw");
        }
    }

    private void CheckDevice(string id, LinearDevice device, DeviceSchedule schedule, double sizeKw)
    {
        double[] ofInputs = [.. device.Inputs.Select(input => Allowance.Of(input, sizeKw))];
        foreach (var (j, input) in device.Inputs.Index())
        {
            foreach (var (t, u) in schedule.Inputs[j].Index())
                bounds.Within(input.Min[t], u, input.Max[t], ofInputs[j], id, t, device.Id);
        }

        foreach (var (r, state) in device.States.Index())
        {
            // What the inputs' allowances move it by, or a capped millionth of its own size.
            var (x, least, most) = (schedule.States[r], state.Min ?? -None, state.Max ?? None);
            var moved = ofInputs.Select((allowed, j) => Math.Abs(device.B?[r][j] ?? 0) * allowed).Sum();
            var tolerance = Math.Max(moved, Allowance.Kw(Allowance.Largest(x)));
            for (var t = 0; t < x.Length; t++)
            {
                var (residual, size) = DeviceEquations.Dynamics(device, schedule, r, t);
                dynamics.Equal(residual, 0, tolerance + Allowance.Rounding * size, id, t, device.Id);
                bounds.Within(least[t], x[t], most[t], tolerance, id, t, device.Id);
            }
        }
    }
}
