using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>What a prosumer would choose for itself at announced prices.</summary>
public static class BestResponse
{
    private const int LimitsPerNode = 4;

    /// <summary>The best schedule and its payoff; null when the query has faults.</summary>
    public static BestResponseResult? Find(
        BestResponseQuery query,
        CaseLimits limits,
        IEngine engine,
        Faults faults,
        CancellationToken cancellation
    )
    {
        if (MarginalPrice(query, limits, faults) is not { } price)
            return null;
        var (prosumer, intervals, hours) = (
            query.Prosumer.Compiled(query.Horizon),
            query.Horizon.Intervals,
            query.Horizon.IntervalHours()
        );
        var participant = Problems.Connected(prosumer, 0);
        if (query.Envelope is { } envelope)
        {
            participant = participant with
            {
                MinKw = Array.ConvertAll(envelope.MinKw, kw => Math.Max(kw, prosumer.LeastKw)),
                MaxKw = Array.ConvertAll(envelope.MaxKw, kw => Math.Min(kw, prosumer.MostKw)),
            };
        }
        if (
            BidCheck.Explain(
                prosumer.Id,
                participant,
                intervals,
                query.Envelope is null ? "connection" : "envelope",
                engine,
                cancellation
            )
            is [_, ..] causes
        )
            return new BestResponseResult
            {
                Status = ResultStatus.Infeasible,
                Diagnosis = [.. causes.Select(cause => OwnTerms.Explain(query.Prosumer.Bid, cause, query.Horizon))],
            };

        // A price taker faces an upstream that buys and sells any amount at one price.
        var problem = new DispatchProblem(
            intervals,
            hours,
            [participant],
            new Upstream { ImportPrice = price, ExportPrice = price }
        );
        var dispatch = engine.SolveFeasible(problem, cancellation);
        if (dispatch.Optimum is not { } optimum)
            return new BestResponseResult
            {
                Status = ResultStatus.Failed,
                Failure = dispatch.Reason ?? "The engine found no schedule.",
            };

        var schedule = Overlaps.BreakTies(problem, optimum, engine, cancellation).Schedules[0];
        var utility = prosumer.Bid.Utility(schedule.Devices);
        var energy = hours * schedule.InjectionKw.Select((kw, t) => query.EnergyPrice[t] * kw).Sum();
        var limit =
            hours
            * query.Limits.Sum(k =>
                schedule
                    .InjectionKw.Select(
                        (kw, t) => k.Price[t] * (k.Share[t] - k.PerKw * kw - k.PerKvar * prosumer.Kvar[t])
                    )
                    .Sum()
            );
        return new BestResponseResult
        {
            Status = ResultStatus.Cleared,
            InjectionKw = schedule.InjectionKw,
            Devices = OwnTerms.Describe(
                query.Prosumer.Bid,
                prosumer.Bid,
                Overlaps.Flag(prosumer.Bid, schedule.Devices),
                query.Horizon
            ),
            Utility = utility,
            EnergyIncome = energy,
            LimitIncome = limit,
            Payoff = utility + energy + limit,
        };
    }

    /// <summary>What one more kWh injected earns, after the limits it uses; null when the query has faults.</summary>
    private static double[]? MarginalPrice(BestResponseQuery query, CaseLimits limits, Faults faults)
    {
        var before = faults.Count;
        var fields = new Fields("$", faults, query.Horizon.Intervals);
        if (
            !CaseRules.CheckHorizon(query.Horizon, limits, fields.Within("horizon"))
            || !fields.AtMost("limits", query.Limits.Count, limits.MaxNodes * LimitsPerNode, "limits")
        )
        {
            return null;
        }
        CaseRules.CheckProsumer(query.Prosumer, query.Horizon, limits, fields.Within("prosumer"));
        fields.Series("energyPrice", query.EnergyPrice);
        HashSet<string> names = [];
        foreach (var (k, limit) in query.Limits.Index())
        {
            var at = fields.Within("limits", k);
            if (!names.Add(limit.Constraint))
                at.Fail("constraint", $"This constraint is repeated.");
            at.Series("price", limit.Price, 0, Fields.Largest * Fields.Largest);
            at.Series("share", limit.Share);
            at.Number("perKw", limit.PerKw);
            at.Number("perKvar", limit.PerKvar);
        }
        if (query.Envelope is { } envelope)
        {
            fields.Series("envelope.minKw", envelope.MinKw, double.NegativeInfinity, double.MaxValue);
            fields.Series("envelope.maxKw", envelope.MaxKw, double.MinValue, double.PositiveInfinity);
        }
        if (faults.Count > before)
            return null;

        double[] price =
        [
            .. Enumerable
                .Range(0, fields.Intervals)
                .Select(t =>
                {
                    // Announced prices are rounded, so where they cancel the remainder is not a price.
                    var net = query.EnergyPrice[t] - query.Limits.Sum(k => k.Price[t] * k.PerKw);
                    return Math.Abs(net) <= Tolerances.Relative * Math.Abs(query.EnergyPrice[t]) ? 0 : net;
                }),
        ];
        var whereUnbounded = price
            .Select((value, t) => query.Envelope?.MinKw[t] > double.NegativeInfinity ? 0 : value)
            .ToArray();
        CaseRules.CheckAbsorption(query.Prosumer, whereUnbounded, "price", fields.Within("prosumer"));
        return faults.Count > before ? null : price;
    }
}
