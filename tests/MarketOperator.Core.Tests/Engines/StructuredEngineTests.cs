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
using MarketOperator.Engines.Structured.Participants;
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
    public void The_number_of_threads_changes_no_digit()
    {
        foreach (var market in new[] { PaperDay.Create(200, 12), Town.Create(700, 60, 12), Town.Create(12, 6, 192) })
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

    [Fact]
    public void Iterations_allocate_nothing()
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
            using var participants = new ParticipantSystem(problem, scaling, 1, arena, budget);
            using var coupling = new RadialSystem(
                problem,
                scaling,
                participants.Sums,
                participants.Workers,
                arena,
                budget
            );
            var (method, deadline) = (
                new InteriorPoint(participants, coupling, scaling.Regularisation),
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

    private static void AssertAgrees(MarketCase market)
    {
        var (ours, theirs) = (market.Clear("structured"), market.Clear("ortools"));

        Assert.Equal(theirs.Welfare, ours.Welfare, 1e-6 * Math.Abs(theirs.Welfare));
        AssertNear(theirs.EnergyPrice, ours.EnergyPrice, 1e-5);
    }
}
