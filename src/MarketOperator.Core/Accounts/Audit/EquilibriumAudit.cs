using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>
/// Nobody would gain by deviating at these prices. By weak duality, for ANY multipliers ρ on the meter and μ on the
/// dynamics, a prosumer's gain is at most the sum of what each variable could add on its own to
/// <code>utility + Δ price·p + Δ ρ·(supply − consumed − curtailed − p) + μ·(a x + b u + drift − x').</code>
/// The result's marginal and state values serve as ρ and μ. Wrong ones can only make the bound larger, so they need no trust.
/// Each variable may move by its owner's size; the payoff is concave, so no longer move can gain faster.
/// </summary>
internal sealed class EquilibriumAudit
{
    private const double None = double.PositiveInfinity;

    // A shorter move makes a stricter test, so a giant is tried with the moves of a large customer.
    private const double ShortestMoveKw = 0.01;
    private const double LongestMoveKw = 1000;

    private readonly Claim claim;
    private readonly double moveKw;

    // For each interval: the most that could be gained, and how much of that rounding in the gradients would explain.
    private readonly double[] gain;
    private readonly double[] rounding;
    private double grossUtility;

    private EquilibriumAudit(Claim claim, double sizeKw)
    {
        this.claim = claim;
        moveKw = Math.Clamp(sizeKw, ShortestMoveKw, LongestMoveKw);
        (gain, rounding) = (new double[claim.Intervals], new double[claim.Intervals]);
    }

    public static Check[] Run(Claim claim)
    {
        var check = new Check("nobodyGainsByDeviating", "currency");
        foreach (var (i, sizeKw) in claim.Allowance.SizeKw.Index())
            new EquilibriumAudit(claim, sizeKw).CheckProsumer(i, check);
        if (claim.Market.Upstream is { } upstream)
            new EquilibriumAudit(claim, claim.Allowance.LargestKw).CheckUpstream(upstream, check);
        return [check];
    }

    private void CheckProsumer(int i, Check check)
    {
        // An absent prosumer has no choice to make.
        var (party, result) = (claim.Parties[i], claim.Parties[i].Result);
        if (party.Prosumer.IsAbsent())
            return;

        var (connection, curtailedKw) = (new ConnectionChoice(claim, party), DeviceEquations.CurtailedKw(party));
        var mostCurtailedKw = party.Prosumer.Bid.CurtailableKw ?? None;
        for (var t = 0; t < gain.Length; t++)
        {
            var (worth, best) = (claim.Hours * result.MarginalValue[t], connection.Best(t, moveKw));
            (gain[t], rounding[t]) = (best.Gain, Allowance.Rounding * best.Size);
            if (result.MostShortfallKw?[t] is { } mostKw)
            {
                var cost = claim.Hours * Math.Sign(mostKw) * claim.Market.Rules.ShortfallPrice!.Value;
                var (least, most) = (Math.Min(0, mostKw), Math.Max(0, mostKw));
                Move(t, result.ShortfallKw![t], (worth - cost, Math.Abs(cost)), 0, least, most, moveKw);
            }

            Move(t, curtailedKw[t], (-worth, 0), 0, 0, mostCurtailedKw[t], moveKw);

            // Curtailment is known only as a difference, so only to the rounding of the bid's largest power.
            rounding[t] += Math.Abs(worth) * Allowance.Rounding * claim.Allowance.SizeKw[i];
        }

        foreach (var (device, schedule) in party.Devices)
            MoveDevice(device, schedule, result.MarginalValue);
        Judge(check, party.Id, t => claim.AllowanceOf(connection.PriceSize(t)) + 1e-9 * claim.Allowance.Steepest[i]);
    }

    private void CheckUpstream(Upstream upstream, Check check)
    {
        foreach (var (t, kw) in claim.Upstream.NetImportKw.Index())
        {
            var (price, hours) = (claim.EnergyPrice[t], claim.Hours);
            var size = hours * Math.Abs(price);
            Move(
                t,
                Math.Max(0, kw),
                (hours * (price - upstream.ImportPrice[t]), size),
                0,
                0,
                upstream.MaxImportKw?[t] ?? None,
                moveKw
            );
            Move(
                t,
                Math.Max(0, -kw),
                (hours * (upstream.ExportPrice[t] - price), size),
                0,
                0,
                upstream.MaxExportKw?[t] ?? None,
                moveKw
            );
        }

        // It is judged by the median of its own prices, whatever others bid and however dear one interval is.
        double[] prices =
        [
            .. upstream.ImportPrice.ToArray(claim.Intervals).Select(Math.Abs).Where(price => price > 0).Order(),
        ];
        var typical = prices is [] ? 0 : Allowance.Typical([prices[prices.Length / 2]]);
        Judge(check, "upstream", t => claim.Allowance.Price(Math.Max(typical, Math.Abs(claim.EnergyPrice[t]))));
    }

    private void MoveDevice(LinearDevice device, DeviceSchedule schedule, double[] marginalValue)
    {
        var mu = schedule.StateValues;
        double[] moves = [.. device.Inputs.Select((_, j) => LongestMove(device, j))];
        grossUtility += DeviceEquations.Utility(device, schedule).Gross;
        foreach (var (j, input) in device.Inputs.Index())
        {
            var (u, weight) = (schedule.Inputs[j], input.Weight ?? 0);
            for (var t = 0; t < u.Length; t++)
            {
                var gradient = DeviceEquations.Plus(
                    DeviceEquations.InputSlope(device, schedule, j, t),
                    -claim.Hours * marginalValue[t] * input.KwPerUnit
                );
                Move(t, u[t], gradient, weight[t], input.Min[t], input.Max[t], moves[j]);
            }

            moves[j] = Math.Min(moves[j], Allowance.Largest(input.Min) + Allowance.Largest(input.Max));
        }

        // A state that no input moves directly follows its siblings.
        double[] moved =
        [
            .. device.States.Select((_, r) => moves.Select((move, j) => Math.Abs(device.B?[r][j] ?? 0) * move).Sum()),
        ];
        foreach (var (r, state) in device.States.Index())
        {
            var (x, weight) = (schedule.States[r], state.Weight ?? 0);
            var (least, most) = (state.Min ?? -None, state.Max ?? None);
            var move = moved[r] > 0 ? moved[r] : moved.Max();
            for (var t = 0; t < x.Length; t++)
            {
                var gradient = DeviceEquations.StateSlope(device, schedule, r, t);
                Move(t, x[t], gradient, weight[t], least[t], most[t], move);

                var (residual, size) = DeviceEquations.Dynamics(device, schedule, r, t);
                gain[t] += Math.Abs(mu[r][t] * residual);
                rounding[t] += Math.Abs(mu[r][t]) * Allowance.Rounding * size;
            }
        }
    }

    /// <summary>An input moves by its owner's size, or by as much as the bounds of a state leave it.</summary>
    private double LongestMove(LinearDevice device, int input)
    {
        var longest = device.Inputs[input].KwPerUnit is var kw and not 0 ? moveKw / Math.Abs(kw) : moveKw;
        foreach (var (state, gains) in device.States.Zip(device.B ?? []))
        {
            var others = device
                .Inputs.Select(
                    (u, j) =>
                        j == input ? 0 : Math.Abs(gains[j]) * (Allowance.Largest(u.Min) + Allowance.Largest(u.Max))
                )
                .Sum();
            var room = 2 * (Allowance.Largest(state.Min ?? None) + Allowance.Largest(state.Max ?? None)) + others;
            if (room > 0 && gains[input] != 0)
                longest = Math.Min(longest, room / Math.Abs(gains[input]));
        }

        return longest;
    }

    /// <summary>Adds the most that a payoff of this gradient and weight rises when x moves within its bounds.</summary>
    private void Move(
        int t,
        double x,
        (double Sum, double Size) gradient,
        double weight,
        double least,
        double most,
        double longest
    )
    {
        var slope = Math.Abs(gradient.Sum);
        var room = Math.Clamp(gradient.Sum > 0 ? most - x : x - least, 0, longest);
        var move = 2 * weight * room > slope ? slope / (2 * weight) : room;
        gain[t] += (slope - weight * move) * move;
        rounding[t] += Allowance.Rounding * gradient.Size * Math.Max(move, Math.Abs(x));
    }

    // An interval is judged alone, so that a dear one excuses nothing in the others. Their sum is capped in money.
    private void Judge(Check check, string id, Func<int, double> priceAllowance)
    {
        var most = Allowance.MostMoney + Allowance.Rounding * grossUtility;
        var kwh = moveKw * claim.Hours * Math.Min(claim.Intervals, 10);
        for (var t = 0; t < gain.Length; t++)
            check.AtMost(gain[t], Allowance.LeastMoney + Math.Min(kwh * priceAllowance(t) + rounding[t], most), id);
        check.AtMost(gain.Sum(), most, id);
    }
}
