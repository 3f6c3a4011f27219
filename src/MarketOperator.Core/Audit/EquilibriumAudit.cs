using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>
/// Nobody would gain by deviating at these prices. By weak duality, for ANY multipliers ρ on the meter and μ on the
/// dynamics, a prosumer's gain is at most the sum of what each variable could add on its own to
/// <code>utility + Δ price·p + Δ ρ·(supply − consumed − curtailed − p) + μ·(a x + b u + drift − x').</code>
/// The result's marginal and state values serve as ρ and μ. Wrong ones can only make the bound larger, so they need no trust.
/// Each variable is let move by about the schedule's own size; the payoff is concave, so no longer move can gain faster.
/// </summary>
internal static class EquilibriumAudit
{
    public static Check[] Run(Claim claim)
    {
        var (market, check) = (claim.Market, new Check("nobodyGainsByDeviating", "currency"));
        var perKw = market.Hours * market.Intervals * claim.PriceTolerance;
        foreach (var (i, result) in claim.Prosumers.Index())
        {
            var prosumer = market.Prosumers[i];
            var reachKw = Math.Max(
                Tolerances.LargestKwOf(prosumer.Bid, result.InjectionKw, result.Devices),
                1e5 * claim.Tolerances.Kw
            );

            // Selling what a schedule leaves of its shares makes the uniform price worth just the node's price.
            var (price, envelope) = (
                claim.Nodes[market.NodeOf[i]].Price,
                claim.Mechanism == Mechanism.Envelopes ? result.AllocatedEnvelope : null
            );
            var gain = 0.0;
            var curtailedKw = prosumer.Bid.NetSupplyKw.ToArray(market.Intervals);
            foreach (var (device, schedule) in prosumer.Bid.LinearDevices.Zip(result.Devices))
                gain += DeviceGain(device, schedule, result.MarginalValue, market.Hours, reachKw, curtailedKw);
            for (var t = 0; t < market.Intervals; t++)
            {
                var (p, worth) = (result.InjectionKw[t], result.MarginalValue[t]);
                gain += Gain(
                    p,
                    market.Hours * (price[t] - worth),
                    0,
                    envelope?.MinKw[t] ?? prosumer.LeastKw,
                    envelope?.MaxKw[t] ?? prosumer.MostKw,
                    reachKw
                );
                gain += Gain(curtailedKw[t] - p, -market.Hours * worth, 0, 0, prosumer.Bid.MostCurtailedKw[t], reachKw);
            }
            check.AtMost(
                gain,
                perKw * reachKw + Tolerances.LeastPrice * Math.Abs(prosumer.Bid.Utility(result.Devices)),
                prosumer.Id
            );
        }
        if (market.Case.Upstream is { } upstream)
        {
            var reachKw = Math.Max(Tolerances.Largest(claim.Upstream.NetImportKw), 1e6 * claim.Tolerances.Kw);
            check.AtMost(
                market.Hours
                    * claim
                        .Upstream.NetImportKw.Select(
                            (kw, t) =>
                                Gain(
                                    Math.Max(0, kw),
                                    claim.EnergyPrice[t] - upstream.ImportPrice[t],
                                    0,
                                    0,
                                    upstream.MaxImportKw?[t] ?? double.PositiveInfinity,
                                    reachKw
                                )
                                + Gain(
                                    Math.Max(0, -kw),
                                    upstream.ExportPrice[t] - claim.EnergyPrice[t],
                                    0,
                                    0,
                                    upstream.MaxExportKw?[t] ?? double.PositiveInfinity,
                                    reachKw
                                )
                        )
                        .Sum(),
                perKw * reachKw,
                "upstream"
            );
        }
        return [check];
    }

    private static double DeviceGain(
        LinearDevice device,
        DeviceSchedule schedule,
        double[] worth,
        double hours,
        double reachKw,
        double[] unconsumedKw
    )
    {
        var (gain, mu) = (0.0, schedule.StateValues);
        foreach (var (j, input) in device.Inputs.Index())
        {
            var (u, value, weight) = (schedule.Inputs[j], input.Value ?? 0, input.Weight ?? 0);
            var reach = Math.Max(input.InOwnUnits(reachKw), Tolerances.Largest(u));
            for (var t = 0; t < u.Length; t++)
            {
                var slope = value[t] - hours * worth[t] * input.KwPerUnit;
                for (var r = 0; r < mu.Length; r++)
                    slope += device.Gain(r, j) * mu[r][t];
                gain += Gain(u[t], slope, weight[t], input.Min[t], input.Max[t], reach);
                unconsumedKw[t] -= input.KwPerUnit * u[t];
            }
        }
        foreach (var (r, state) in device.States.Index())
        {
            var (x, weight, least, most) = (schedule.States[r], state.Weight ?? 0, state.Least, state.Most);
            var reach = Math.Max(device.InUnitsOfState(r, reachKw), Tolerances.Largest(x));
            for (var t = 0; t < x.Length; t++)
            {
                var slope = state.Slope(0, t) - mu[r][t];
                for (var next = 0; next < mu.Length && t + 1 < x.Length; next++)
                    slope += device.Carry(next, r) * mu[next][t + 1];
                gain +=
                    Gain(x[t], slope, weight[t], least[t], most[t], reach)
                    + Math.Abs(mu[r][t] * (device.Step(schedule, r, t) - x[t]));
            }
        }
        return gain;
    }

    /// <summary>The most that slope·x − weight·x² rises when x moves within its bounds and its reach.</summary>
    private static double Gain(double x, double slope, double weight, double least, double most, double reach)
    {
        var gradient = slope - 2 * weight * x;
        var room = Math.Clamp(gradient > 0 ? most - x : x - least, 0, reach);
        var move = 2 * weight * room > Math.Abs(gradient) ? Math.Abs(gradient) / (2 * weight) : room;
        return (Math.Abs(gradient) - weight * move) * move;
    }
}
