using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Devices;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Envelopes;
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
        var kept =
            prosumer.IsFirm(query.CounterFlow) && prosumer.RangeAt(prosumer.Kvar) is var (minKw, maxKw)
                ? KeptRoom.Of(prosumer.Bid, minKw, maxKw, intervals)
                : null;
        var shortfall = query.ShortfallPrice is { } shortfallPrice
            ? new Shortfall(
                (query.MostShortfallKw ?? 0).ToArray(intervals),
                (query.MostShortfallKvar ?? 0).ToArray(intervals),
                shortfallPrice * hours
            )
            : null;
        var participant = Problems.Choosing(prosumer, 0, intervals, kept, shortfall);
        if (query.Envelope is { } envelope)
        {
            participant = participant with
            {
                MinKw = envelope.MinKw.Zip(participant.MinKw.ToArray(intervals), Math.Max).ToArray(),
                MaxKw = envelope.MaxKw.Zip(participant.MaxKw.ToArray(intervals), Math.Min).ToArray(),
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

        var problem = AsPriceTaker(query, participant, price);
        var dispatch = engine.SolveFeasible(problem, cancellation);
        if (dispatch.Optimum is not { } optimum)
            return new BestResponseResult
            {
                Status = ResultStatus.Failed,
                Failure = dispatch.Reason ?? "The engine found no schedule.",
            };

        var schedule = Overlaps.BreakTies(problem, optimum, engine, cancellation).Schedules[0];
        var (utility, kvar, use) = (
            participant.Utility(schedule),
            schedule.KvarOr(prosumer.Kvar),
            participant.Use(schedule)
        );
        var energy = hours * schedule.InjectionKw.Select((kw, t) => query.EnergyPrice[t] * kw).Sum();
        var limit =
            hours
            * query.Limits.Sum(k =>
                schedule
                    .InjectionKw.Select(
                        (_, t) =>
                            k.Price[t]
                            * (k.Share[t] - k.PerKw * (k.PerKw > 0 ? use.MaxKw : use.MinKw)[t] - k.PerKvar * kvar[t])
                    )
                    .Sum()
            );
        var reactive = hours * Enumerable.Range(0, intervals).Sum(t => (query.ReactivePrice?[t] ?? 0) * kvar[t]);
        return new BestResponseResult
        {
            Status = ResultStatus.Cleared,
            InjectionKw = schedule.InjectionKw,
            ReactiveKvar = schedule.Kvar,
            ShortfallKw = shortfall is null ? null : Shortfall.TakenKw(schedule),
            Devices = OwnTerms.Describe(
                query.Prosumer.Bid,
                prosumer.Bid,
                Overlaps.Flag(prosumer.Bid, [.. schedule.Devices.Take(prosumer.Bid.Devices.Count)]),
                query.Horizon
            ),
            Utility = utility,
            EnergyIncome = energy,
            LimitIncome = limit,
            ReactiveIncome = query.ReactivePrice is null ? null : reactive,
            Payoff = utility + energy + limit + reactive,
        };
    }

    /// <summary>A price taker faces an upstream that buys and sells any amount. A firm one has a price for each way, and within what it keeps the uniform price.</summary>
    private static DispatchProblem AsPriceTaker(
        BestResponseQuery query,
        Participant participant,
        (double[] Buying, double[] Selling) price
    )
    {
        var (intervals, hours) = (query.Horizon.Intervals, query.Horizon.IntervalHours());
        if (participant.Reactive is { } choice)
        {
            var perKvar = Enumerable
                .Range(0, intervals)
                .Select(t => query.Limits.Sum(k => k.Price[t] * k.PerKvar) - (query.ReactivePrice?[t] ?? 0));
            participant = participant with
            {
                Reactive = choice with { Cost = perKvar.Select((paid, t) => choice.Cost[t] + hours * paid).ToArray() },
            };
        }

        var upstream = new Upstream { ImportPrice = price.Buying, ExportPrice = price.Selling };
        if (participant.Kept is not { } kept)
            return new DispatchProblem(intervals, hours, [participant], upstream);
        var taken = new DeviceInput
        {
            Min = kept.MinKw,
            Max = kept.MaxKw,
            Value = query.EnergyPrice.Map(each => hours * each),
        };
        var buyer = Bid.None with { Devices = [new LinearDevice { Id = "kept", Inputs = [taken] }] };
        return new DispatchProblem(
            intervals,
            hours,
            [participant, new Participant(0, buyer, double.NegativeInfinity, double.PositiveInfinity)],
            upstream
        );
    }

    /// <summary>What one more kWh costs and earns, after the limits it uses; null when the query has faults.</summary>
    private static (double[] Buying, double[] Selling)? MarginalPrice(
        BestResponseQuery query,
        CaseLimits limits,
        Faults faults
    )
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
        fields.Series("reactivePrice", query.ReactivePrice);
        fields.Number("shortfallPrice", query.ShortfallPrice, 0);
        fields.Series("mostShortfallKw", query.MostShortfallKw);
        fields.Series("mostShortfallKvar", query.MostShortfallKvar);
        if (query.Prosumer.IsAbsent())
            fields.Fail("prosumer.bid", $"This field is required.");
        if (query.ShortfallPrice is null && (query.MostShortfallKw ?? query.MostShortfallKvar) is not null)
            fields.Fail("shortfallPrice", $"A shortfall needs its price.");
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

        var isFirm = query.Prosumer.IsFirm(query.CounterFlow);
        var (buying, selling) = (After(k => !isFirm || k.PerKw < 0), After(k => !isFirm || k.PerKw > 0));
        var whereUnbounded = buying
            .Select((value, t) => query.Envelope?.MinKw[t] > double.NegativeInfinity ? 0 : value)
            .ToArray();
        CaseRules.CheckAbsorption(query.Prosumer, whereUnbounded, "price", fields.Within("prosumer"));
        return faults.Count > before ? null : (buying, selling);

        double[] After(Func<PricedShare, bool> isPaidFor) =>
            [
                .. Enumerable
                    .Range(0, fields.Intervals)
                    .Select(t =>
                    {
                        // Announced prices are rounded, so where they cancel the remainder is not a price.
                        var net = query.EnergyPrice[t] - query.Limits.Where(isPaidFor).Sum(k => k.Price[t] * k.PerKw);
                        return Math.Abs(net) <= Tolerances.Relative * Math.Abs(query.EnergyPrice[t]) ? 0 : net;
                    }),
            ];
    }
}
