using System.Text;
using System.Text.Json;
using System.Xml.Linq;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Formats.Csip;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.OpenAdr;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Tests.Sites;

public sealed class SiteDocumentTests
{
    private const double Open = double.PositiveInfinity;

    private static readonly XNamespace Sep = "urn:ieee:std:2030.5:ns";
    private static readonly XNamespace Aus = "https://csipaus.org/ns";
    private static readonly DateTimeOffset Start = new(2026, 3, 29, 0, 0, 0, TimeSpan.FromHours(1));

    [Theory]
    [InlineData(0, 0, 0, "0.0")]
    [InlineData(0.0009, 0, 0, "0.0")]
    [InlineData(1.001, 0, 1001, "1.001")]
    [InlineData(5.9999999999, 0, 5999, "5.999")]
    [InlineData(32.767, 0, 32767, "32.767")]
    [InlineData(32.768, 0, 32767, "32.768")]
    [InlineData(32.779, 1, 3277, "32.779")]
    [InlineData(45.678, 1, 4567, "45.678")]
    [InlineData(500, 2, 5000, "500.0")]
    [InlineData(1e300, 9, 32767, "32767000000.0")]
    public void A_limit_is_rounded_inward(double kw, int multiplier, int value, string inJson)
    {
        var plan = Plan([-kw], [kw]);

        Assert.Equal(
            [
                (Aus + "opModImpLimW", $"multiplier={multiplier} value={value}"),
                (Aus + "opModExpLimW", $"multiplier={multiplier} value={value}"),
            ],
            Controls(plan)[0]
                .Element(Sep + "DERControlBase")!
                .Elements()
                .Select(limit =>
                    (
                        limit.Name,
                        string.Join(' ', limit.Elements().Select(part => $"{part.Name.LocalName}={part.Value}"))
                    )
                )
        );
        Assert.Contains(
            $$"""[{"type":"IMPORT_CAPACITY_LIMIT","values":[{{inJson}}]},{"type":"EXPORT_CAPACITY_LIMIT","values":[{{inJson}}]}]""",
            JsonSerializer.Serialize(Event(plan), MarketJson.Options),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(
        2,
        8,
        5.0,
        false,
        "5000 0 8000 excludesZero",
        "IMPORT_CAPACITY_LIMIT=0 EXPORT_CAPACITY_LIMIT=8 CONTROL_SETPOINT=5 ENVELOPE_EXCLUDES_ZERO=1"
    )]
    [InlineData(
        -8,
        -2.0004,
        null,
        false,
        "-2001 8000 0 excludesZero",
        "IMPORT_CAPACITY_LIMIT=8 EXPORT_CAPACITY_LIMIT=0 DISPATCH_SETPOINT=2.001 ENVELOPE_EXCLUDES_ZERO=1"
    )]
    [InlineData(
        2.0004,
        2.0004,
        2.0004,
        false,
        "2000 0 2000 excludesZero inexact",
        "IMPORT_CAPACITY_LIMIT=0 EXPORT_CAPACITY_LIMIT=2 CONTROL_SETPOINT=2 ENVELOPE_EXCLUDES_ZERO=1 ENVELOPE_INEXACT=1"
    )]
    [InlineData(
        40.001,
        Open,
        null,
        false,
        "40010 0 - excludesZero unbounded",
        "IMPORT_CAPACITY_LIMIT=0 CONTROL_SETPOINT=40.001 ENVELOPE_EXCLUDES_ZERO=1 ENVELOPE_UNBOUNDED=1"
    )]
    [InlineData(1e-9, 8, 5.0, false, "- 0 8000 ", "IMPORT_CAPACITY_LIMIT=0 EXPORT_CAPACITY_LIMIT=8")]
    [InlineData(-Open, Open, 5.0, false, "- - - unbounded", "ENVELOPE_UNBOUNDED=1")]
    [InlineData(
        9,
        3,
        null,
        true,
        "- 0 0 unsafe empty",
        "IMPORT_CAPACITY_LIMIT=0 EXPORT_CAPACITY_LIMIT=0 ENVELOPE_UNSAFE=1 ENVELOPE_EMPTY=1"
    )]
    [InlineData(
        -Open,
        3,
        null,
        true,
        "- 0 0 unsafe",
        "IMPORT_CAPACITY_LIMIT=0 EXPORT_CAPACITY_LIMIT=0 ENVELOPE_UNSAFE=1"
    )]
    [InlineData(
        2,
        8,
        null,
        true,
        "2000 0 2000 unsafe excludesZero",
        "IMPORT_CAPACITY_LIMIT=0 EXPORT_CAPACITY_LIMIT=2 CONTROL_SETPOINT=2 ENVELOPE_UNSAFE=1 ENVELOPE_EXCLUDES_ZERO=1"
    )]
    public void What_two_limits_cannot_express_is_said(
        double minKw,
        double maxKw,
        double? scheduleKw,
        bool isUnsafe,
        string control,
        string payloads
    )
    {
        var plan = Plan([minKw], [maxKw]) with
        {
            InjectionKw = scheduleKw is { } kw ? [kw] : null,
            UnsafeIntervals = isUnsafe ? new HashSet<int> { 0 } : [],
        };

        Assert.Equal(control, Describe(Controls(plan)[0]));
        var adr = Event(plan);
        Assert.Equal(
            payloads,
            string.Join(
                ' ',
                adr.Intervals[0]
                    .Payloads.Select(payload =>
                        FormattableString.Invariant($"{payload.Type}={payload.Values.Single()}")
                    )
            )
        );
        Assert.Equal(
            adr.Intervals[0].Payloads.Select(payload => payload.Type),
            adr.PayloadDescriptors.Select(descriptor => descriptor.PayloadType)
        );
    }

    [Fact]
    public void No_document_allows_what_the_envelope_forbids_and_little_is_lost()
    {
        var random = new Random(2030);
        var ends = Enumerable
            .Range(0, 5000)
            .Select(_ => new[] { Kw(), Kw() })
            .Select(pair => random.Next(8) == 0 ? (pair[0], pair[0]) : (pair.Min(), pair.Max()))
            .ToArray();
        var plan = Plan([.. ends.Select(end => end.Item1)], [.. ends.Select(end => end.Item2)]) with
        {
            InjectionKw = [.. ends.Select(end => random.Next(2) == 0 ? end.Item1 : end.Item2)],
        };
        var (controls, adr) = (Controls(plan), Event(plan));

        foreach (var (t, (minKw, maxKw)) in ends.Index())
        {
            var control = controls[t];
            Check(
                Watts(control, Aus + "opModImpLimW") / 1000.0,
                Watts(control, Aus + "opModExpLimW") / 1000.0,
                Watts(control, Sep + "opModTargetW") / 1000.0,
                control.Element(Sep + "description")?.Value.Contains("inexact", StringComparison.Ordinal) == true,
                1 / 3276.0
            );
            Check(
                Value("IMPORT_CAPACITY_LIMIT"),
                Value("EXPORT_CAPACITY_LIMIT"),
                Value("CONTROL_SETPOINT") ?? -Value("DISPATCH_SETPOINT"),
                Value("ENVELOPE_INEXACT") is not null,
                0
            );

            double? Value(string type) =>
                adr.Intervals[t].Payloads.SingleOrDefault(payload => payload.Type == type)?.Values.Single();

            void Check(double? importKw, double? exportKw, double? setPointKw, bool isInexact, double share)
            {
                var stepKw = (double kw) => Math.Max(0.001, share * Math.Abs(kw));
                Assert.InRange(importKw!.Value, Math.Max(0, -minKw - stepKw(minKw)), Math.Max(0, -minKw));
                Assert.InRange(exportKw!.Value, Math.Max(0, maxKw - stepKw(maxKw)), Math.Max(0, maxKw));
                Assert.Equal(minKw > 1e-6 || maxKw < -1e-6, setPointKw is not null);
                if (setPointKw is not { } kw)
                    return;
                Assert.InRange(kw, -importKw.Value, exportKw.Value);
                Assert.Equal(plan.InjectionKw[t], kw, stepKw(kw) * 1.001);
                Assert.Equal(kw < minKw || kw > maxKw, isInexact);
            }
        }

        // Any size from a milliwatt to a terawatt, and whole watts on both sides of each change of multiplier.
        double Kw() =>
            (random.Next(2) * 2 - 1)
            * (
                random.Next(3) == 0
                    ? ((32_767 * Math.Pow(10, random.Next(3))) + random.Next(-12, 12)) / 1000
                    : Math.Pow(10, (random.NextDouble() * 15) - 6)
            );
    }

    [Theory]
    [InlineData(30, "PT30M")]
    [InlineData(1440, "PT24H")]
    [InlineData(0.1, "PT6S")]
    [InlineData(0.125, "PT7.5S")]
    public void Intervals_leave_no_gap(double minutes, string duration)
    {
        var plan = Plan(new double[48], new double[48], minutes);

        var end = Start.ToUnixTimeSeconds();
        foreach (var interval in Controls(plan).Select(control => control.Element(Sep + "interval")!))
        {
            Assert.Equal(end, (long)interval.Element(Sep + "start")!);
            Assert.InRange(
                (long)interval.Element(Sep + "duration")!,
                Math.Floor(minutes * 60),
                Math.Ceiling(minutes * 60)
            );
            end += (long)interval.Element(Sep + "duration")!;
        }

        Assert.Equal(Start.ToUnixTimeSeconds() + Math.Round(48 * 60 * minutes), end);
        Assert.Equal(new OpenAdrPeriod(Start, duration), Event(plan).IntervalPeriod);
    }

    [Fact]
    public void A_control_is_scheduled_until_it_starts()
    {
        var plan = Plan(new double[3], new double[3]) with { PublishedAt = Start.AddMinutes(10) };

        var statuses = Controls(plan, Start.AddMinutes(30)).Select(control => control.Element(Sep + "EventStatus")!);

        Assert.Equal(
            [(1, 600), (1, 1800), (0, 600)],
            statuses.Select(status =>
                (
                    (int)status.Element(Sep + "currentStatus")!,
                    (long)status.Element(Sep + "dateTime")! - Start.ToUnixTimeSeconds()
                )
            )
        );
    }

    [Fact]
    public void An_id_ends_with_the_enterprise_number_and_differs_with_all_that_it_names()
    {
        var plan = Plan([0, 0], [1, 1]);
        SitePlan[] plans =
        [
            plan,
            plan with
            {
                Market = "other",
            },
            plan with
            {
                Attempt = 2,
            },
            plan with
            {
                Prosumer = "other",
            },
            plan with
            {
                PublishedAt = Start,
            },
        ];

        var ids = plans
            .SelectMany(each => Controls(each).Append(Default(each)))
            .Select(control => control.Element(Sep + "mRID")!.Value)
            .ToList();

        Assert.Equal(15, ids.Distinct().Count());
        Assert.All(ids, id => Assert.Matches("^[0-9A-F]{24}00007ED9$", id));

        // Devices remember these: an upgrade must not change them.
        Assert.Equal("B02E7C99F98566BCFA1B2A7F00007ED9", ids[0]);
    }

    [Fact]
    public void The_default_allows_no_export_and_the_least_import_of_any_interval()
    {
        Assert.Equal("- 4000 0 ", Describe(Default(Plan([-9, -4, -Open], [5, 6, 7]))));
        Assert.Equal("- - 0 unbounded", Describe(Default(Plan([-Open], [Open]))));
        Assert.Equal("- 0 0 excludesZero", Describe(Default(Plan([-9, 2], [5, 6]))));
        Assert.Equal(
            "- 0 0 unsafe",
            Describe(Default(Plan([-9, -4], [5, 6]) with { UnsafeIntervals = new HashSet<int> { 1 } }))
        );
    }

    [Fact]
    public void Each_control_has_an_address_and_asks_for_no_response() =>
        Assert.Equal(
            [("/c#0", "00"), ("/c#1", "00")],
            Controls(Plan([-1, -1], [1, 1]))
                .Select(control => ((string?)control.Attribute("href"), (string?)control.Attribute("responseRequired")))
        );

    [Fact]
    public void Targets_are_acceptable_and_tell_all_sites_apart()
    {
        string[] plain = ["home", "a_b", "A-1", "nulls", new('x', 128), "a_b-0123456789ABCDEF0123456789ABCDEF"];
        string[] others =
        [
            "a b",
            "a.b",
            "null",
            "NULL",
            "Müller",
            "家",
            "🏠",
            new('é', 128),
            new string('é', 127) + "è",
        ];
        string[] ids = [.. plain, .. others, Target("a b"), Target(Target("a b"))];

        Assert.Equal(plain, plain.Select(Target));
        Assert.All(ids, id => Assert.Matches("^(?!(?i:null)$)[A-Za-z0-9_-]{1,128}$", Target(id)));
        Assert.Equal(ids.Length, ids.Select(Target).Distinct().Count());

        // A VTN grants targets by name: an upgrade must not change them.
        Assert.Equal("12_Mill_St_-BFBE234929C959A4245BB1C35575B85D", Target("12 Mill St."));

        static string Target(string id) => Event(Plan([-1], [1]) with { Prosumer = id }).Targets.Single();
    }

    [Theory]
    [InlineData("aud", "AUD")]
    [InlineData("ZWG", "ZWG")]
    [InlineData("ABC", null)]
    public void Only_a_standard_currency_is_named(string currency, string? named)
    {
        var price = OpenAdrEvents.Of(Plan([-1], [1]), "lane", currency, [0.3], null).PayloadDescriptors[0];

        Assert.Equal(("PRICE", named), (price.PayloadType, price.Currency));
    }

    private static SitePlan Plan(double[] minKw, double[] maxKw, double minutes = 30) =>
        new(
            "day",
            1,
            Start.AddHours(-12),
            new Horizon
            {
                Start = Start,
                IntervalMinutes = minutes,
                Intervals = minKw.Length,
            },
            "home",
            new Envelope(minKw, maxKw)
        );

    // 32473 is the enterprise number reserved for examples.
    private static XElement[] Controls(SitePlan plan, DateTimeOffset now = default) =>
        [.. XElement.Parse(Encoding.UTF8.GetString(new DerControls(plan, 32473).List("/c", now))).Elements()];

    private static XElement Default(SitePlan plan) =>
        XElement.Parse(Encoding.UTF8.GetString(new DerControls(plan, 32473).Default("/d")));

    private static OpenAdrEvent Event(SitePlan plan) => OpenAdrEvents.Of(plan, "lane", "EUR", null, null);

    /// <summary>The target, the import limit and the export limit in watts, then the description.</summary>
    private static string Describe(XElement control) =>
        string.Join(
            ' ',
            new[] { Sep + "opModTargetW", Aus + "opModImpLimW", Aus + "opModExpLimW" }
                .Select(name => Watts(control, name) is { } watts ? FormattableString.Invariant($"{watts}") : "-")
                .Append(control.Element(Sep + "description")?.Value)
        );

    private static long? Watts(XElement control, XName name)
    {
        if (control.Element(Sep + "DERControlBase")!.Element(name) is not { } power)
            return null;
        var multiplier = (int)power.Element(Sep + "multiplier")!;
        Assert.InRange(multiplier, 0, 9);
        return checked((short)(int)power.Element(Sep + "value")!) * (long)Math.Pow(10, multiplier);
    }
}
