using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Clearing;

/// <summary>What everyone is to do, whatever the prices: an optimum's schedules, and the envelopes to obey.</summary>
internal sealed class Plan
{
    // A limit with more than so many times its reach left is not worth keeping for the next round.
    private const double Likely = 3;

    private readonly ValidCase market;
    private readonly Tolerances tolerances;

    public Plan(ValidCase market, Allotment allotment, DispatchProblem problem, Optimum optimum)
    {
        (this.market, Allotment, Problem, Optimum) = (market, allotment, problem, optimum);
        var schedules = optimum.Schedules;
        tolerances = Tolerances.For(problem.Participants.Zip(schedules, (p, s) => (p.Bid, s.InjectionKw, s.Devices)));
        Kvar = [.. schedules.Select((schedule, i) => schedule.KvarOr(market.Prosumers[i].Kvar))];
        Schedules =
        [
            .. schedules.Select((schedule, i) => PowerRange.At(market.Grid.PointOf[i], schedule.InjectionKw, Kvar[i])),
        ];
        Uses = [.. schedules.Select((schedule, i) => problem.Participants[i].Use(schedule) with { Kvar = Kvar[i] })];
        Slack = market.Slack(Uses);
        Utilities = [.. problem.Participants.Zip(schedules, (p, schedule) => p.Utility(schedule))];
        if (problem.Grid is null)
            Envelopes =
            [
                .. schedules.Select(
                    (schedule, i) => schedule.Kvar is null ? allotment.Envelopes[i] : BesideChosenKvar(i)
                ),
            ];
        else
            (Envelopes, Spare) = Widening.Around(market, Uses, Slack);
    }

    public Allotment Allotment { get; }

    public DispatchProblem Problem { get; }

    public Optimum Optimum { get; }

    public Series[] Kvar { get; }

    public PowerRange[] Schedules { get; }

    /// <summary>The range for which each uses the grid: its schedule, and if it is firm zero and what it keeps.</summary>
    public PowerRange[] Uses { get; }

    /// <summary>What those leave of each limit.</summary>
    public ConstraintTable Slack { get; }

    public Envelope[] Envelopes { get; }

    /// <summary>Each prosumer's part of what the envelopes leave. Absent where the envelopes are those allocated.</summary>
    public ConstraintTable? Spare { get; }

    /// <summary>Less the costs of reactive power and of shortfalls.</summary>
    public double[] Utilities { get; }

    public double Welfare => Utilities.Sum() - Payments.UpstreamCost(market, Optimum.NetImportKw);

    /// <summary>The limits that a market much like this one will need.</summary>
    public LimitAt[]? LikelyLimits =>
        Problem.Grid?.Taken?.Where(row => Slack[row.Limit][row.Interval] < Likely * row.Limit.AcReach).ToArray();

    public bool Binds(Constraint k, int t) => Slack[k][t] <= tolerances.Of(k, market.Headroom[k][t]);

    public LimitPosition Position(int i) =>
        Allotment.Shares.Position(i, Envelopes[i]) with
        {
            TradedKvar = Optimum.Schedules[i].Kvar,
        };

    public AcCheck UnderAc() => new(market, Envelopes, Kvar, Schedules);

    private Envelope BesideChosenKvar(int i) =>
        new OwnShares(market, Allotment.Shares, i).Around(
            new(Uses[i].MinKw.ToArray(market.Intervals), Uses[i].MaxKw.ToArray(market.Intervals)),
            Kvar[i]
        );
}
