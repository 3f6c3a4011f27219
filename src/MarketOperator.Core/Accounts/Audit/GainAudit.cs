using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>
/// A gain is a prosumer's payoff less the best that it could do alone, and that best lies between two bounds. It is at
/// least what can be had in the allocated envelope with the devices that have states left as scheduled. By weak duality it
/// is at most what could be had if those were free of their dynamics, at the result's state values. Both fall apart into
/// one small problem for each interval. Without states or a choice of reactive power they are the same.
/// </summary>
internal sealed class GainAudit(Claim claim, Upstream upstream)
{
    private const double None = double.PositiveInfinity;
    private const string Admission = "no gain could be worked out";

    private readonly Check check = new("gain", "currency");
    private readonly List<Use> uses = [];

    public static Check[] Run(Claim claim, CancellationToken cancellation)
    {
        if (!Completeness.HasGains(claim.Market))
            return [];

        var audit = new GainAudit(claim, claim.Market.Upstream!);
        foreach (var (party, sizeKw) in claim.Parties.Zip(claim.Allowance.SizeKw))
        {
            cancellation.ThrowIfCancellationRequested();
            audit.CheckGain(party, sizeKw);
        }

        return [audit.check];
    }

    private void CheckGain(Party party, double sizeKw)
    {
        // Locational pricing publishes no allocated envelopes, but without reactive power they hold the allowances.
        var (result, allocated) = (party.Result, party.Result.AllocatedEnvelope);
        var sure = allocated ?? (Allowance.Largest(party.AllocatedKvar) == 0 ? result.Allowances : null);
        var shortfallPrice = claim.Hours * claim.Market.Rules.ShortfallPrice ?? 0;
        var least = sure is null
            ? -None
            : Best(party, sure.MinKw, sure.MaxKw, areStatesFree: false)
                - shortfallPrice * (result.MostShortfallKvar?.Sum(Math.Abs) ?? 0);
        if (result.Gain is not { } gain)
        {
            var keepsRoom =
                !party.IsFirm
                || (
                    sure?.MinKw.Where((kw, t) => kw > -party.KeptImportKw[t] || sure.MaxKw[t] < party.KeptExportKw[t])
                        .Any() == false
                );
            var isAdmitted = claim.Warnings.Any(warning => warning.Contains(Admission, StringComparison.Ordinal));
            check.AtMost(least > -None && keepsRoom && !isAdmitted ? None : 0, 1, party.Id, null, "missing");
            return;
        }

        var (minKw, maxKw) =
            allocated is null || party.ChoosesKvar
                ? (new Series(-party.MostImportKw), new Series(party.MostExportKw))
                : (allocated.MinKw, allocated.MaxKw);
        var most = Best(party, minKw, maxKw, areStatesFree: true, Allowance.Kw(sizeKw));
        var costs = party.Costs(claim.Market);
        var payoff = result.EnergyIncome + result.LimitIncome + (result.ProvisionalIncome ?? 0) - costs;

        // Two optima, each as good as the test of deviation asks.
        var dearest = Math.Max(Allowance.Largest(result.MarginalValue), Allowance.Largest(upstream.ImportPrice));
        var gross =
            party.Devices.Sum(each => DeviceEquations.Utility(each.Device, each.Schedule).Gross)
            + costs
            + Math.Abs(result.EnergyIncome)
            + Math.Abs(result.LimitIncome)
            + Math.Abs(result.ProvisionalIncome ?? 0);
        var worth = 10 * claim.Hours * claim.Intervals * Allowance.Kw(sizeKw) * (dearest + claim.TypicalPrice);
        var tolerance = Allowance.Money(gross) + Math.Min(worth + Allowance.Relative * gross, Allowance.MostMoney);
        check.Within(payoff - most, gain, payoff - least, tolerance, party.Id);
        if (claim.Mechanism != Mechanism.Locational)
            check.AtMost(-gain, tolerance, party.Id, null, "a loss");
    }

    /// <summary>The most that trade at the upstream's prices can add to the scheduled utility; −∞ if nothing fits.</summary>
    private double Best(Party party, Series minKw, Series maxKw, bool areStatesFree, double slackKw = 0)
    {
        var (bid, devices, best) = (party.Prosumer.Bid, party.Devices.ToArray(), 0.0);
        for (var t = 0; t < claim.Intervals; t++)
        {
            if (minKw[t] > maxKw[t] + slackKw)
                return -None;

            uses.Clear();
            var (supplyKw, mostShortKw) = (bid.NetSupplyKw[t], party.Result.MostShortfallKw?[t] ?? 0);
            uses.Add(new(1, claim.Hours * upstream.ExportPrice[t], 0, Math.Max(0, minKw[t]), Math.Max(0, maxKw[t])));
            uses.Add(
                new(-1, -claim.Hours * upstream.ImportPrice[t], 0, Math.Max(0, -maxKw[t]), Math.Max(0, -minKw[t]))
            );
            if (mostShortKw != 0)
                uses.Add(
                    new(
                        -Math.Sign(mostShortKw),
                        -claim.Hours * claim.Market.Rules.ShortfallPrice!.Value,
                        0,
                        0,
                        Math.Abs(mostShortKw)
                    )
                );
            foreach (var (device, schedule) in devices)
            {
                for (var j = 0; j < device.Inputs.Count; j++)
                {
                    var (input, u) = (device.Inputs[j], schedule.Inputs[j][t]);
                    supplyKw -= input.KwPerUnit * u;
                    var slope = DeviceEquations.InputSlope(device, schedule, j, t).Sum;
                    if (areStatesFree || device.States.Count == 0)
                        uses.Add(
                            new(input.KwPerUnit, slope, input.Weight?[t] ?? 0, input.Min[t] - u, input.Max[t] - u)
                        );
                }

                for (var r = 0; r < device.States.Count && areStatesFree; r++)
                {
                    var (state, x) = (device.States[r], schedule.States[r][t]);
                    var slope = DeviceEquations.StateSlope(device, schedule, r, t).Sum;
                    best += new Use(
                        0,
                        slope,
                        state.Weight?[t] ?? 0,
                        (state.Min?[t] ?? -None) - x,
                        (state.Max?[t] ?? None) - x
                    )
                        .At(0)
                        .Value;
                    best += Math.Abs(
                        schedule.StateValues[r][t] * DeviceEquations.Dynamics(device, schedule, r, t).Residual
                    );
                }
            }

            var spareKw = supplyKw - uses.Sum(use => use.LeastKw);
            uses.Add(new(1, 0, 0, 0, Math.Clamp(spareKw, 0, bid.CurtailableKw?[t] ?? None)));
            var roundingKw = slackKw + Allowance.Rounding * (Math.Abs(supplyKw) + Math.Abs(spareKw));
            if (spareKw < -roundingKw || supplyKw > uses.Sum(use => use.MostKw) + roundingKw)
                return -None;
            best += Share(supplyKw);
        }

        return best;
    }

    /// <summary>The best value of a supply that is shared among the uses: the least of its dual, by bisection on the price.</summary>
    private double Share(double supplyKw)
    {
        var (low, high, least) = (0.0, 0.0, None);
        foreach (var use in uses.Where(use => use.KwPerUnit != 0))
        {
            var (first, last) = (use.Marginal(use.Min), use.Marginal(use.Max));
            (low, high) = (Math.Min(low, Math.Min(first, last)), Math.Max(high, Math.Max(first, last)));
        }

        // The least may lie on a kink at either end, and must be tried from outside too.
        (low, high) = (2 * low - 1, 2 * high + 1);
        for (var step = 0; step < 100 && high - low > 1e-12 * (1 + Math.Abs(high)); step++)
        {
            var price = (low + high) / 2;
            var (value, leftKw) = (price * supplyKw, supplyKw);
            foreach (var use in uses)
            {
                var (x, own) = use.At(price);
                (value, leftKw) = (value + own, leftKw - use.KwPerUnit * x);
            }

            least = Math.Min(least, value);
            (low, high) = leftKw > 0 ? (low, price) : (price, high);
        }

        return least;
    }

    /// <summary>Takes KwPerUnit · x, and is worth Slope · x − Weight · x².</summary>
    private readonly record struct Use(double KwPerUnit, double Slope, double Weight, double Min, double Max)
    {
        public double LeastKw => Math.Min(KwPerUnit * Min, KwPerUnit * Max);

        public double MostKw => Math.Max(KwPerUnit * Min, KwPerUnit * Max);

        public double Marginal(double x) => (Slope - 2 * Weight * x) / KwPerUnit;

        /// <summary>Its best choice at a price for each kW, and what that leaves it.</summary>
        public (double X, double Value) At(double price)
        {
            var slope = Slope - price * KwPerUnit;
            var x = Math.Max(Min, Math.Min(Max, slope == 0 ? 0 : slope / (2 * Weight)));
            return (x, double.IsInfinity(x) ? None : (slope - Weight * x) * x);
        }
    }
}
