using System.Text.Json;
using System.Text.Json.Serialization;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;
using MarketOperator.Core.Solving;
using MarketOperator.Engines;

namespace MarketOperator.Core.Tests.Support;

/// <summary>Short ways to write and clear a market.</summary>
internal static class Markets
{
    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    /// <summary>
    /// Small enough to clear on paper. At 1 kV each ohm is 0.002 pu² per kW, and the band leaves 0.21 pu² upwards and 0.19 down.
    /// The mill, 1 Ω out, values its u-th kW at 0.5 − 0.01u. The barn, 5 Ω further, has 50 kW and values its own at 0.4 − 0.01u.
    /// </summary>
    public static MarketCase MillAndBarn(Mechanism mechanism = Mechanism.LimitTrading) =>
        Case(Chain(1, 5), [At("mill", "n1", 0, Load(0.5, 0.005)), At("barn", "n2", 50, Load(0.4, 0.005))])
            .Under(mechanism);

    public static MarketCase Case(Feeder feeder, Prosumer[] prosumers, int intervals = 1) =>
        new()
        {
            Feeder = feeder,
            Horizon = new Horizon
            {
                Start = DateTimeOffset.UnixEpoch,
                IntervalMinutes = 60,
                Intervals = intervals,
            },
            Rules = new Rules { Mechanism = Mechanism.LimitTrading, Currency = "EUR" },
            Prosumers = prosumers,
        };

    /// <summary>Nodes n0, n1 and so on in a row, with these ohms between them.</summary>
    public static Feeder Chain(params double[] ohms) =>
        new()
        {
            Id = "chain",
            BaseKv = 1,
            SourceNode = "n0",
            MinVoltagePu = 0.9,
            MaxVoltagePu = 1.1,
            Lines =
            [
                .. ohms.Select(
                    (ohm, n) =>
                        new Line
                        {
                            From = $"n{n}",
                            To = $"n{n + 1}",
                            ROhm = ohm,
                        }
                ),
            ],
        };

    public static Feeder Limited(this Feeder feeder, string node, double limitKw) =>
        feeder with
        {
            Lines = [.. feeder.Lines.Select(line => line.To == node ? line with { LimitKw = limitKw } : line)],
        };

    public static Prosumer At(string id, string node, Series supplyKw, params Device[] devices) =>
        new()
        {
            Id = id,
            Node = node,
            Bid = new Bid { NetSupplyKw = supplyKw, Devices = devices },
        };

    public static LinearDevice Load(double value, double weight, double maxKw = 60) =>
        new()
        {
            Id = "load",
            Inputs =
            [
                new()
                {
                    Min = 0,
                    Max = maxKw,
                    Value = value,
                    Weight = weight,
                },
            ],
        };

    /// <summary>Charges at up to 10 kW from empty, and must hold so many kWh after each interval.</summary>
    public static LinearDevice Van(params double[] neededKwh) =>
        new()
        {
            Id = "van",
            A =
            [
                [1],
            ],
            B =
            [
                [1],
            ],
            Inputs = [new() { Min = 0, Max = 10 }],
            States = [new() { Initial = 0, Min = neededKwh }],
        };

    public static MarketCase Under(this MarketCase market, Mechanism mechanism) =>
        market with
        {
            Rules = market.Rules with { Mechanism = mechanism },
        };

    public static MarketCase Under(this MarketCase market, EnvelopePolicy policy) =>
        market with
        {
            Rules = market.Rules with { EnvelopePolicy = policy },
        };

    public static MarketCase Trading(this MarketCase market, Series importPrice, Series exportPrice) =>
        market with
        {
            Upstream = new Upstream { ImportPrice = importPrice, ExportPrice = exportPrice },
        };

    public static IEngine Engine(string? name = null) =>
        EngineCatalog.Find(name ?? EngineCatalog.DefaultName, TimeSpan.FromMinutes(2))
        ?? throw new ArgumentException($"No engine {name}.", nameof(name));

    public static ValidCase Valid(this MarketCase market)
    {
        var faults = new Faults();
        return ValidCase.From(market, new CaseLimits(), faults)
            ?? throw new ArgumentException(string.Join("\n", faults.Listed), nameof(market));
    }

    public static Outcome Run(this MarketCase market, string? engine = null) =>
        Market.Clear(market.Valid(), Engine(engine), Cancellation);

    /// <summary>Clears by the engine asked for, with no help from its fallback.</summary>
    public static Cleared Clear(this MarketCase market, string? engine = null)
    {
        var result = market.Run(engine).Result;
        Assert.Null(result.Solver.FallbackReason);
        return new Cleared(result);
    }

    public static void AssertNear(IEnumerable<double> expected, IEnumerable<double>? actual, double tolerance = 1e-6) =>
        Assert.Equal(expected, actual, (a, b) => a == b || Math.Abs(a - b) <= tolerance);
}

/// <summary>A result that must have cleared, with its optional parts at hand.</summary>
internal sealed class Cleared
{
    private static readonly JsonSerializerOptions Exact = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public Cleared(MarketResult result)
    {
        Assert.True(
            result.Status == ResultStatus.Cleared,
            $"{result.Status}: {result.Failure} {(result.Diagnosis is [var first, ..] ? first.Message : "")}"
        );
        Result = result;
    }

    public MarketResult Result { get; }

    public double Welfare => Result.Welfare!.Value;

    public double Surplus => Result.Audit!.OperatorSurplus;

    public double[] EnergyPrice => Result.EnergyPrice!;

    public IReadOnlyList<LimitPrice> LimitPrices => Result.LimitPrices!;

    public IReadOnlyList<ProsumerResult> Prosumers => Result.Prosumers!;

    public ProsumerResult this[string id] => Prosumers.Single(p => p.Id == id);

    public NodeResult Node(string id) => Result.Nodes!.Single(n => n.Id == id);

    public double Income(string id) => this[id].EnergyIncome + this[id].LimitIncome;

    /// <summary>Every number that is published, in full. A result lists devices as its bid does; here they go by id.</summary>
    public string Digits() =>
        JsonSerializer.Serialize(
            Result with
            {
                Solver = Result.Solver with { Seconds = 0 },
                Audit = null,
                Prosumers =
                [
                    .. Prosumers.Select(p =>
                        p with
                        {
                            Devices = [.. p.Devices.OrderBy(d => d.Id, StringComparer.Ordinal)],
                        }
                    ),
                ],
            },
            Exact
        );
}
