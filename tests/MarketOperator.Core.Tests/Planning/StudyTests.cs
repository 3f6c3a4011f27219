using MarketOperator.Core.Cases;
using MarketOperator.Core.Planning;
using MarketOperator.Core.Solving;
using MarketOperator.Core.Synthetic;

namespace MarketOperator.Core.Tests.Planning;

public sealed class StudyTests
{
    // The example of docs/guides/study.md: a line of 6 kW, two homes with 10 kW of solar at different hours, and one that draws 1 kW.
    private static StudyTerms Lane(int days = 1) =>
        new()
        {
            Feeder = new()
            {
                Id = "lane",
                BaseKv = 0.4,
                SourceNode = "kiosk",
                Lines =
                [
                    new()
                    {
                        From = "kiosk",
                        To = "end",
                        ROhm = 0.001,
                        LimitKw = 6,
                    },
                ],
            },
            Customers =
            [
                Metered("east", days, hour => hour is >= 10 and < 14 ? 10 : 0),
                Metered("west", days, hour => hour is >= 14 and < 16 ? 10 : 0),
                Metered("flat", days, _ => -1),
            ],
            Days = days,
            SolarPercent = 0,
            BatteryPercent = 0,
            EvPercent = 0,
        };

    private static StudyTerms Synthetic =>
        new()
        {
            Feeder = new()
            {
                Id = "row",
                BaseKv = 0.4,
                SourceNode = "kiosk",
                Lines =
                [
                    new()
                    {
                        From = "kiosk",
                        To = "near",
                        ROhm = 0.4,
                    },
                    new()
                    {
                        From = "near",
                        To = "far",
                        ROhm = 0.5,
                    },
                ],
            },
            Customers = [new("a", "near"), new("b", "near"), new("c", "far"), new("d", "far")],
            Days = 3,
            BatteryPercent = 50,
        };

    [Fact]
    public void A_lane_gives_the_curtailment_bills_and_gains_worked_by_hand()
    {
        var outcome = Run(Lane()).AsItIs;

        // The margin for AC safety keeps back a few watts.
        Assert.Equal(3, outcome.ExportLimitKw, 0.011);
        AssertNear([42, 42, 24], outcome.Arms.Select(arm => arm.Total.CurtailedKwh), 0.2);
        AssertNear([-0.6, -0.3, 7.2], outcome[Arm.FixedLimit].Homes.Select(home => home.Bill), 0.005);
        AssertNear([-0.9, -0.9, 5.7], outcome[Arm.Market].Homes.Select(home => home.Bill), 0.005);
        AssertNear([0.3, 0.6, 1.5], Enumerable.Range(0, 3).Select(outcome.GainOf), 0.005);
        AssertNear([4.8, 4.8, 3.9], outcome.Arms.Select(arm => arm.Days[0].NetBill), 0.01);
        AssertNear([2.0 / 6, 2.0 / 6, 5.0 / 6], outcome.Arms.Select(arm => arm.Grid.Loading!.Value), 0.005);
        var limit = Assert.Single(outcome.Limits);
        Assert.Equal((LimitKind.Rating, "end", 6), (limit.Kind, limit.Node, limit.Hours));
        Assert.Equal(1.8, limit.Rent, 0.01);
    }

    [Fact]
    public void A_given_limit_that_is_unsafe_shows_its_hours_and_its_voltage_under_AC()
    {
        var terms = Lane() with { ExportLimitKw = 10 };
        terms = terms with { Feeder = terms.Feeder with { Lines = [terms.Feeder.Lines[0] with { ROhm = 0.5 }] } };

        var arm = Run(terms).AsItIs[Arm.FixedLimit];

        // u (u − 1) = 0.5 Ω × 9 kW / (400 V)². The linear model would give 1.02774.
        Assert.Equal((1 + Math.Sqrt(1 + 4 * 0.5 * 9000 / 160_000)) / 2, arm.Grid.HighestPu!.Value, 1e-6);
        Assert.Equal(6, arm.Grid.BrokenHours);
        Assert.Equal(0, arm.Total.CurtailedKwh, 1e-5);
    }

    [Fact]
    public void An_evening_near_the_lower_band_does_not_lower_the_safe_limit()
    {
        var feeder = Lane().Feeder with
        {
            Lines =
            [
                new()
                {
                    From = "kiosk",
                    To = "end",
                    Conductors = "abn",
                    ROhmMatrix =
                    [
                        [0.2, 0, 0],
                        [0, 0.2, 0],
                        [0, 0, 0.2],
                    ],
                },
            ],
        };

        // Export on phase b lowers phase a, which 6.2 kW already take to 0.951 pu.
        AssertNear([LimitKw(eveningKw: 0)], [LimitKw(eveningKw: 6.2)]);
        Assert.InRange(LimitKw(eveningKw: 0), 5, 8);

        double LimitKw(double eveningKw) =>
            Run(
                Lane() with
                {
                    Feeder = feeder,
                    Customers =
                    [
                        Lane().Customers[0] with
                        {
                            Phases = "b",
                        },
                        Metered("oven", 1, hour => hour is >= 18 and < 19 ? -eveningKw : 0) with
                        {
                            Phases = "a",
                        },
                    ],
                }
            ).AsItIs.ExportLimitKw;
    }

    [Fact]
    public void A_battery_delivers_only_what_it_drew()
    {
        var terms = Lane(days: 2) with
        {
            Customers = [Metered("flat", 2, _ => -1)],
            BatteryPercent = 100,
            ImportPrice = new(0.1) { Bands = [new(6, 8, 0.9), new(18, 20, 0.5)] },
        };

        // The dear morning finds it empty, on the second day too. The evening's 2 kWh cost 2 / 0.95² at 0.10.
        Assert.All(Run(terms).AsItIs.Arms, arm =>
            Assert.All(arm.Days, day => Assert.Equal(2 * 0.9 + 20 * 0.1 + 0.1 * 2 / 0.9025, day.Total.Bill, 1e-4))
        );
    }

    [Fact]
    public void Load_beyond_an_envelope_is_counted_as_not_served_and_is_no_saving()
    {
        var terms = Lane() with
        {
            Customers = [Metered("kiln", 1, hour => hour is >= 18 and < 20 ? -5 : 0), Metered("idle", 1, _ => 0)],
        };

        var arms = Run(terms).AsItIs.Arms;

        AssertNear([0, 4, 0], arms.Select(arm => arm.Total.UnservedKwh), 0.05);
        AssertNear([3, 3, 3], arms.Select(arm => arm.Total.Cost), 1e-4);
    }

    [Fact]
    public void Every_arm_serves_the_same_homes_in_the_same_weather()
    {
        var result = Run(Synthetic with { BatteryPercent = 0, Changes = [new ThickerConductor("kiosk..far", 2)] });

        // Without batteries, what a home needs is what it takes in, less what leaves it.
        var needs = result
            .AsItIs.Arms.Concat(result.Changed!.Arms)
            .Select(arm =>
                arm.Homes.Select(home =>
                        home.SolarKwh - home.CurtailedKwh + home.ImportKwh - home.ExportKwh + home.UnservedKwh
                    )
                    .ToArray()
            )
            .ToList();
        Assert.All(needs, each => AssertNear(needs[0], each, 1e-3));
        Assert.All(needs[0], kwh => Assert.InRange(kwh / 3, 8, 40));
        Assert.True(result.Changed.ExportLimitKw > result.AsItIs.ExportLimitKw);
        Assert.StartsWith("Synthetic, of 4 customers: the load of 4, the solar of 3", result.Assumptions[0]);
    }

    [Fact]
    public void A_day_is_the_same_whichever_others_are_studied()
    {
        var (all, some) = (Run(Synthetic), Run(Synthetic with { Every = 2 }));

        Assert.Equal([all.Dates[0], all.Dates[2]], some.Dates);
        Assert.All(Enum.GetValues<Arm>(), arm =>
            Assert.Equal(all.AsItIs[arm].Days[2].Total, some.AsItIs[arm].Days[1].Total)
        );
        Assert.NotEqual(
            all.AsItIs[Arm.Market].Days[0].Total.SolarKwh,
            Run(Synthetic with { Seed = 2 }).AsItIs[Arm.Market].Days[0].Total.SolarKwh
        );
    }

    [Fact]
    public void Envelopes_alone_curtail_what_the_mechanism_of_that_name_does()
    {
        var terms = Synthetic with { Days = 1, BatteryPercent = 0, EvPercent = 0, SolarPercent = 100 };
        var day = new FeederTrial(terms, new(terms), terms.Feeder, terms.Customers, new())
            .Validate(0, new())!
            .Case.Under(Mechanism.Envelopes);

        var cleared = day.Run()
            .Result.Prosumers!.Zip(day.Prosumers, (result, p) => Curtailment.Kw(p.Bid, result).Sum() / 2)
            .ToArray();

        Assert.True(cleared.Sum() > 1);
        AssertNear(cleared, Run(terms).AsItIs[Arm.Envelopes].Homes.Select(home => home.CurtailedKwh), 0.01);
    }

    [Fact]
    public void A_day_that_fails_in_one_arm_is_listed_and_left_out_of_all()
    {
        // Only the second day has solar, and so something to curtail.
        var terms = Lane(days: 2) with
        {
            Customers =
            [
                new("roof", "end") { MeteredKw = [.. Enumerable.Range(0, 96).Select(t => t == 60 ? 7.0 : -1)] },
            ],
        };

        var result = Study.Of(terms, new(), new())!.Run(new GivesUpOnExport(Engine()), () => { }, Cancellation);

        Assert.Equal([terms.From], result.Dates);
        Assert.Equal(terms.From.AddDays(1), Assert.Single(result.Failed).Date);
        Assert.All(result.AsItIs.Arms, arm => Assert.Equal(24, arm.Total.ImportKwh, 1e-4));
    }

    [Fact]
    public void Cancelling_stops_it_before_its_last_day()
    {
        using var stop = new CancellationTokenSource();
        var (study, done) = (Study.Of(Lane(days: 366), new(), new())!, 0);

        Assert.ThrowsAny<OperationCanceledException>(() =>
            study.Run(
                Engine(),
                () =>
                {
                    Interlocked.Increment(ref done);
                    stop.Cancel();
                },
                stop.Token
            )
        );
        Assert.InRange(done, 1, study.Steps - 1);
    }

    [Theory]
    [InlineData(-34, 1, 7)]
    [InlineData(52, 7, 1)]
    public void Summer_has_more_sun_and_less_load(double latitude, int summer, int winter)
    {
        var seasons = new Seasons(latitude, seed: 1);

        Assert.InRange(Mean(summer, day => seasons.Sun(day, StudyClock.MiddleHours)), 3.5, 7);
        Assert.InRange(Mean(winter, day => seasons.Sun(day, StudyClock.MiddleHours)), 0.3, 3.2);
        Assert.True(
            Mean(winter, day => seasons.LoadKw(day, 0, StudyClock.MiddleHours))
                > Mean(summer, day => seasons.LoadKw(day, 0, StudyClock.MiddleHours))
        );

        static double Mean(int month, Func<DateOnly, double[]> kw) =>
            Enumerable.Range(1, 31).Average(day => kw(new(2026, month, day)).Sum() / 2);
    }

    [Fact]
    public void All_faults_of_the_customers_are_listed()
    {
        var faults = new Faults();

        Assert.Null(
            Study.Of(
                Lane() with
                {
                    Customers = [new("a", "nowhere"), new("a", "end") { MeteredKw = [1, 2] }],
                },
                new(),
                faults
            )
        );

        Assert.Equal(
            ["'a', node", "'a', id", "'a', meteredKw"],
            faults.Listed.Select(fault => fault.Message.Split(':')[0])
        );
    }

    private static StudyCustomer Metered(string id, int days, Func<double, double> kw) =>
        new(id, "end")
        {
            MeteredKw = [.. Enumerable.Range(0, days).SelectMany(_ => StudyClock.MiddleHours.Select(kw))],
        };

    private static StudyResult Run(StudyTerms terms)
    {
        var faults = new Faults();
        var study = Study.Of(terms, new(), faults);
        Assert.Empty(faults.Listed);
        var result = study!.Run(Engine(), () => { }, Cancellation);
        Assert.Empty(result.Failed);
        return result;
    }

    private sealed class GivesUpOnExport(IEngine engine) : IEngine
    {
        public string Name => engine.Name;

        public ProgramSolution Solve(SparseProgram program, CancellationToken cancellation) =>
            engine.Solve(program, cancellation);

        public Dispatch Solve(DispatchProblem problem, CancellationToken cancellation) =>
            engine.Solve(problem, cancellation) is var dispatch && dispatch.Optimum?.NetImportKw.Min() < -1
                ? new(SolveStatus.GaveUp, 0)
                : dispatch;
    }
}
