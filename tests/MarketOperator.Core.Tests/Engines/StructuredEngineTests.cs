using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Core.Synthetic;
using MarketOperator.Engines;
using MarketOperator.Engines.Structured;
using MarketOperator.Engines.Structured.Kernels;
using MarketOperator.Engines.Structured.Radial;

namespace MarketOperator.Core.Tests.Engines;

public class StructuredEngineTests
{
    [Fact]
    public void It_agrees_with_or_tools_on_status_welfare_and_the_first_interval_out_of_reach()
    {
        var infeasible = 0;
        foreach (var seed in Enumerable.Range(0, 80))
        {
            var market = RandomMarket.Of(seed);
            var (ours, theirs) = (market.Run("structured").Result, market.Run("ortools").Result);

            Assert.Equal(
                (seed, theirs.Status, theirs.Diagnosis?[0].Interval, null),
                (seed, ours.Status, ours.Diagnosis?[0].Interval, ours.Solver.FallbackFrom)
            );
            Assert.Equal(
                theirs.Welfare ?? 0,
                ours.Welfare ?? 0,
                1e-6 * (market.SizeKw() + Math.Abs(theirs.Welfare ?? 0))
            );
            infeasible += ours.Status == ResultStatus.Infeasible ? 1 : 0;
        }
        Assert.InRange(infeasible, 5, 40);
    }

    [Fact]
    public void Random_markets_are_all_decided_and_fewer_than_one_in_two_hundred_needs_the_fallback()
    {
        var results = Enumerable
            .Range(0, 500)
            .SelectMany(seed => new[] { RandomMarket.Of(seed), RandomMarket.Lopsided(seed) })
            .Select(market => market.Run("structured").Result)
            .ToList();

        Assert.DoesNotContain(results, result => result.Status == ResultStatus.Failed);
        Assert.InRange(results.Count(result => result.Solver.FallbackFrom is not null), 0, 4);
    }

    [Fact]
    public void Solving_along_time_gives_what_solving_at_once_does()
    {
        var markets = Enumerable
            .Range(0, 60)
            .Select(RandomMarket.Of)
            .Concat(Enumerable.Range(0, 12).Select(RandomStreet.Field))
            .Concat([Town.Create(30, 12, 96), Firm(Town.Create(30, 12, 96)), PaperDay.Create(24, 96)]);
        foreach (var (k, market) in markets.Index())
        {
            var (atOnce, alongTime) = (Clear(false), Clear(true));

            Assert.Equal((k, atOnce.Status, atOnce.Solver.Engine), (k, alongTime.Status, alongTime.Solver.Engine));
            Assert.Equal(
                atOnce.Welfare ?? 0,
                alongTime.Welfare ?? 0,
                (market.Rules.AcSafe || market.Rules.Preset is not null ? 1e-4 : 1e-7)
                    * (market.SizeKw() + Math.Abs(atOnce.Welfare ?? 0))
            );

            MarketResult Clear(bool way) =>
                Market
                    .Clear(
                        market.Valid(),
                        new StructuredEngine(TimeSpan.FromMinutes(1)) { AlongTime = way },
                        Cancellation
                    )
                    .Result;
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Two_thousand_intervals_take_a_few_kilobytes_each(bool isFirm)
    {
        const int Intervals = 2016;
        var market = Town.Create(4, 3, Intervals);
        var engine = new StructuredEngine(TimeSpan.FromMinutes(1), 1, Intervals * 32_000L);

        var result = Market.Clear((isFirm ? Firm(market) : market).Valid(), engine, Cancellation).Result;

        Assert.Equal((ResultStatus.Cleared, null), (result.Status, result.Solver.FallbackReason));
    }

    [Fact]
    public void The_number_of_threads_changes_no_digit()
    {
        foreach (
            var market in new[]
            {
                PaperDay.Create(200, 12),
                Town.Create(700, 60, 12),
                Town.Create(12, 6, 192),
                Firm(Town.Create(150, 20, 24)),
            }
        )
        {
            string Digits(int threads) =>
                new Cleared(
                    Market
                        .Clear(
                            market.Valid(),
                            new StructuredEngine(TimeSpan.FromMinutes(1), threads, long.MaxValue),
                            Cancellation
                        )
                        .Result
                ).Digits();

            var alone = Digits(1);

            Assert.DoesNotContain("ortools", alone, StringComparison.Ordinal);
            Assert.All([2, 3, 7], threads =>
                Assert.True(alone == Digits(threads), $"{threads} threads differ from one.")
            );
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Iterations_allocate_nothing(bool alongTime)
    {
        var (market, budget) = (PaperDay.Create(60, 12).Valid(), new MemoryBudget(long.MaxValue));
        var problem = Problems.OnGrid(
            market,
            Allotment.Of(market, new StructuredEngine(TimeSpan.FromMinutes(1)), CancellationToken.None)
        );
        var scaling = new Scaling(problem);
        long Allocated()
        {
            using var arena = new Arena(budget);
            using var workers = new WorkerPool(1);
            var coupling = new RadialSystem(new Setup(problem, scaling, workers, arena), alongTime);
            var (method, deadline) = (
                new InteriorPoint(coupling, scaling.Regularisation),
                new Deadline(TimeSpan.MaxValue, Cancellation)
            );
            var before = GC.GetAllocatedBytesForCurrentThread();
            var status = method.Run(deadline);
            var bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Equal(SolveStatus.Optimal, status);
            Assert.InRange(method.Iterations, 8, 40);
            return bytes;
        }

        // The first solve fills the pool. What remains is made once: the termination check, and the factors' list of slabs.
        Assert.InRange(Enumerable.Range(0, 3).Min(_ => Allocated()), 0, 300);
    }

    [Fact]
    public void It_takes_devices_of_the_largest_size_allowed()
    {
        var random = new Random(5);
        double[][] Matrix(double size) =>
            [
                .. Enumerable
                    .Range(0, 8)
                    .Select(_ => Enumerable.Range(0, 8).Select(_ => size * (2 * random.NextDouble() - 1)).ToArray()),
            ];
        Device[] devices =
        [
            .. Enumerable
                .Range(0, 16)
                .Select(d => new LinearDevice
                {
                    Id = $"d{d}",
                    A = Matrix(0.3),
                    B = Matrix(1),
                    Inputs =
                    [
                        .. Enumerable
                            .Range(0, 8)
                            .Select(j => new DeviceInput
                            {
                                Min = -1,
                                Max = 1,
                                Value = random.NextDouble(),
                                Weight = j % 2 * 0.1,
                            }),
                    ],
                    States =
                    [
                        .. Enumerable
                            .Range(0, 8)
                            .Select(r => new DeviceState
                            {
                                Initial = 0,
                                Min = -1,
                                Max = 1,
                                Weight = r % 2 * 0.05,
                            }),
                    ],
                }),
        ];

        AssertAgrees(Case(Chain(1), [At("plant", "n1", 5, devices) with { MaxImportKw = 10 }], 3).Trading(0.3, 0.1));
    }

    [Fact]
    public void It_takes_five_minute_intervals_on_a_congested_feeder()
    {
        var result = PaperDay.Create(12, 288).Clear("structured");

        Assert.NotEmpty(result.LimitPrices);
    }

    [Fact]
    public void It_takes_a_town_of_mixed_bids() => AssertAgrees(Town.Create(80, 40, 8));

    private static MarketCase Firm(MarketCase market) =>
        market with
        {
            Rules = market.Rules with { CounterFlow = CounterFlow.Registered },
        };

    private static void AssertAgrees(MarketCase market)
    {
        var (ours, theirs) = (market.Clear("structured"), market.Clear("ortools"));

        Assert.Equal(theirs.Welfare, ours.Welfare, 1e-6 * Math.Abs(theirs.Welfare));
        AssertNear(theirs.EnergyPrice, ours.EnergyPrice, 1e-5);
    }
}
