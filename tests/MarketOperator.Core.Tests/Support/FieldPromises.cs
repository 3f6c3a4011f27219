using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Tests.Support;

/// <summary>The three promises of the preset, tried from outside the clearing.</summary>
internal static class FieldPromises
{
    private const int Draws = 8;

    /// <summary>The market without the bids whose devices cannot keep their own bounds, to which nothing is promised.</summary>
    public static MarketCase Promised(MarketCase market, IEngine engine)
    {
        return market with
        {
            Prosumers = [.. market.Prosumers.Select(p => CanBeMet(p) ? p : p with { Bid = Bid.None })],
        };

        bool CanBeMet(Prosumer p) =>
            BidCheck
                .Explain(
                    new Prosumer
                    {
                        Id = p.Id,
                        Node = p.Node,
                        Bid = p.Bid,
                    },
                    market.Horizon,
                    engine,
                    CancellationToken.None
                )
                .Count == 0;
    }

    /// <summary>Whether the load outside the market leaves the power flow without a solution, whatever anyone bids.</summary>
    public static bool Collapses(MarketCase market) =>
        !PowerFlow.Run(new() { Feeder = market.Feeder, Background = market.Background }, new(), new())!.Converged;

    /// <summary>The first promise that is broken, if any.</summary>
    public static string? Broken(MarketCase market, Outcome outcome, IEngine engine)
    {
        if (outcome.Result.Prosumers is not { } results)
            return $"It did not clear: {outcome.Result.Failure ?? outcome.Result.Diagnosis?[0].Message}";
        var pairs = market
            .Prosumers.Select(p => (Prosumer: p, Result: results.Single(result => result.Id == p.Id)))
            .ToArray();
        if (
            pairs
                .FirstOrDefault(p =>
                    p.Prosumer.Dispatchable != true
                    && (p.Result.Envelope.MinKw.Max() > 0 || p.Result.Envelope.MaxKw.Min() < 0)
                )
                .Prosumer is
            { } bound
        )
            return $"'{bound.Id}' cannot switch off.";
        return Unsafe(market, pairs, outcome)
            ?? pairs.Select(p => Loss(market, p.Prosumer, p.Result, engine)).FirstOrDefault(loss => loss is not null);
    }

    /// <summary>Loads with everyone anywhere in their envelopes, most at one end, in each of the given intervals.</summary>
    public static BackgroundLoad[] Drawn(
        MarketCase market,
        IEnumerable<(Prosumer Prosumer, ProsumerResult Result)> pairs,
        int[] times,
        Random random
    ) =>
        [
            .. market.Background.Select(load =>
                load with
                {
                    LoadKw = Array.ConvertAll(times, t => load.LoadKw[t]),
                    LoadKvar = Array.ConvertAll(times, t => load.LoadKvar?[t] ?? 0),
                }
            ),
            .. pairs.Select(p => new BackgroundLoad
            {
                Node = p.Prosumer.Node,
                Phases = p.Prosumer.Phases,
                Delta = p.Prosumer.Delta,
                LoadKw = Array.ConvertAll(times, t =>
                    -double.Lerp(
                        p.Result.Envelope.MinKw[t],
                        p.Result.Envelope.MaxKw[t],
                        Math.Clamp(5 * random.NextDouble() - 2, 0, 1)
                    )
                ),
                LoadKvar = Array.ConvertAll(times, t => -(p.Result.ReactiveKvar?[t] ?? 0)),
            }),
        ];

    private static string? Unsafe(MarketCase market, (Prosumer, ProsumerResult)[] pairs, Outcome outcome)
    {
        int[] times =
        [
            .. Enumerable
                .Range(0, market.Horizon.Intervals)
                .Except(outcome.UnsafeIntervals)
                .SelectMany(t => Enumerable.Repeat(t, Draws)),
        ];
        if (times.Length == 0)
            return null;
        var flow = PowerFlow.Run(
            new() { Feeder = market.Feeder, Background = Drawn(market, pairs, times, new Random(1)) },
            new(),
            new()
        )!;
        return flow.Failure
            ?? (
                (flow.WorstVoltage ?? flow.WorstFlow) is { } worst
                    ? $"Within the envelopes, {worst with { Interval = times[worst.Interval] }}"
                    : null
            );
    }

    private static string? Loss(MarketCase market, Prosumer prosumer, ProsumerResult result, IEngine engine)
    {
        var tolerance = 1e-5 * (1 + Math.Abs(result.EnergyIncome) + Math.Abs(result.LimitIncome));
        if (!(result.Gain >= -tolerance))
            return $"'{prosumer.Id}' has a gain of {result.Gain}.";
        if (result.MostShortfallKw is not null)
            return null;

        var (minKw, maxKw) = result.AllocatedEnvelope!;
        var problem = new DispatchProblem(
            minKw.Length,
            market.Horizon.IntervalHours(),
            [new(0, prosumer.Bid, minKw, maxKw)],
            market.Upstream
        );
        if (engine.SolveRefined(problem, CancellationToken.None).Optimum is not { Schedules: [var best] } alone)
            return prosumer.Bid.Reactive is null
                ? $"'{prosumer.Id}' may not fall short, and does not fit its allocated envelope."
                : null;
        var without =
            prosumer.Bid.Utility(best.Devices)
            - Payments.UpstreamCost(market.Upstream, problem.Hours, alone.NetImportKw);
        var ofVars = prosumer.Bid.Reactive?.Weight is { } weight
            ? result.ReactiveKvar!.Select((kvar, t) => weight[t] * kvar * kvar).Sum()
            : 0;
        var loss = without - (prosumer.Bid.Utility(result.Devices) - ofVars + result.EnergyIncome + result.LimitIncome);
        return loss > tolerance + 1e-8 * Math.Abs(without) ? $"'{prosumer.Id}' loses {loss} by the market." : null;
    }
}
