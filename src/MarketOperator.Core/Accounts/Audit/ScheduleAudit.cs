using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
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
    private readonly Check firm = new("firmEnvelopes", "kW");
    private readonly Check reactive = new("reactivePower", "kvar or kVA");

    public static Check[] Run(Claim claim) => new ScheduleAudit(claim).Run();

    private Check[] Run()
    {
        var totalKw = (double[])claim.Upstream.NetImportKw.Clone();
        foreach (var (party, sizeKw) in claim.Parties.Zip(claim.Allowance.SizeKw))
        {
            CheckConnection(party, sizeKw);
            CheckReactive(party, sizeKw);
            if (party.IsFirm)
                CheckFirm(party, sizeKw);
            foreach (var (device, schedule) in party.Devices)
                CheckDevice(party.Id, device, schedule, sizeKw);
            for (var t = 0; t < totalKw.Length; t++)
                totalKw[t] += party.Result.InjectionKw[t];
        }

        var kw = Allowance.Kw(claim.Allowance.LargestKw);
        for (var t = 0; t < totalKw.Length; t++)
        {
            balance.Equal(totalKw[t], 0, kw, null, t);
            if (claim.ReactivePrice is not null)
                reactive.Equal(claim.Parties.Sum(party => party.Kvar[t]), 0, kw, "balance", t);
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

        return
        [
            balance,
            upstream,
            meter,
            dynamics,
            bounds,
            inEnvelope,
            .. new[] { firm, reactive }.Where(check => !check.IsEmpty),
        ];
    }

    private void CheckFirm(Party party, double sizeKw)
    {
        // Under envelopes alone, reactive power that cannot change or a duty to relieve a limit may leave zero outside.
        var (minKw, maxKw) = party.Result.Envelope;
        var isBound = claim.Mechanism != Mechanism.Envelopes || party.ChoosesKvar || party.Prosumer.IsAbsent();
        for (var t = 0; t < minKw.Length; t++)
        {
            var (importKw, exportKw) = (party.KeptImportKw[t], party.KeptExportKw[t]);
            var (over, under) = (exportKw - maxKw[t], importKw + minKw[t]);
            var off = party.Prosumer.IsAbsent() ? Math.Max(Math.Abs(over), Math.Abs(under)) : Math.Max(over, under);
            firm.AtMost(isBound ? off : 0, Allowance.Kw(sizeKw + Math.Abs(importKw) + Math.Abs(exportKw)), party.Id, t);
        }
    }

    private void CheckReactive(Party party, double sizeKw)
    {
        var (minKw, maxKw) = party.Result.Envelope;
        for (var t = 0; t < minKw.Length; t++)
        {
            if (party.Prosumer.Bid.Reactive is { } offer)
                reactive.Within(offer.MinKvar[t], party.Kvar[t], offer.MaxKvar[t], Allowance.Kw(sizeKw), party.Id, t);
            if (party.ChoosesKvar && double.IsFinite(party.MostKvar[t]))
                reactive.AtMost(
                    Math.Abs(party.Kvar[t]) - party.MostKvar[t],
                    Allowance.Kw(sizeKw),
                    party.Id,
                    t,
                    "mostKvar"
                );
            if (party.Prosumer.MaxKva is not { } maxKva)
                continue;
            var excess = Dodecagon.Excess(Math.Max(Math.Abs(minKw[t]), Math.Abs(maxKw[t])), party.Kvar[t], maxKva);
            reactive.AtMost(excess, Allowance.Kw(sizeKw + maxKva), party.Id, t, "maxKva");
        }
    }

    private void CheckConnection(Party party, double sizeKw)
    {
        var (prosumer, injectionKw, (minKw, maxKw)) = (party.Prosumer, party.Result.InjectionKw, party.Result.Envelope);
        var (curtailedKw, mostCurtailedKw) = (DeviceEquations.CurtailedKw(party), prosumer.Bid.CurtailableKw ?? None);
        var kw = Allowance.Kw(sizeKw);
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
