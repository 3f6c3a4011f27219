using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Support;

/// <summary>Puts numbers from 10⁻⁶ to 10⁹ into a random market, in any field, and keeps it valid.</summary>
internal sealed class Mistyping
{
    private readonly Random random;
    private readonly Func<int, bool> isHit;
    private int fields;

    private Mistyping(int seed, Func<int, bool> isHit) => (random, this.isHit) = (new Random(seed), isHit);

    /// <summary>What was changed, to name beside a seed that fails.</summary>
    private List<string> Changes { get; } = [];

    /// <summary>Even seeds have one such number, and odd ones two to eight.</summary>
    public static (MarketCase Market, string Changes) Of(int seed)
    {
        var (sound, choice) = (RandomMarket.Of(seed), new Random(~seed));
        var counter = new Mistyping(seed, _ => false);
        counter.Change(sound);
        HashSet<int> hit =
        [
            .. Enumerable.Range(0, seed % 2 == 0 ? 1 : choice.Next(2, 9)).Select(_ => choice.Next(counter.fields)),
        ];
        var mistyping = new Mistyping(seed, hit.Contains);
        return (mistyping.Change(sound), string.Join(", ", mistyping.Changes));
    }

    private MarketCase Change(MarketCase market) =>
        market with
        {
            Feeder = market.Feeder with { Lines = [.. market.Feeder.Lines.Select(Change)] },
            Upstream = market.Upstream is { } upstream ? Change(upstream) : null,
            Background =
            [
                .. market.Background.Select(load =>
                    load with
                    {
                        LoadKw = Change("loadKw", load.LoadKw),
                        LoadKvar = Change("loadKvar", load.LoadKvar ?? 0),
                    }
                ),
            ],
            Prosumers = [.. market.Prosumers.Select(Change)],
        };

    private Line Change(Line line) =>
        line with
        {
            ROhm = Size("rOhm") ?? line.ROhm,
            XOhm = Size("xOhm") ?? line.XOhm,
            LimitKw = Size("limitKw") ?? line.LimitKw,
        };

    private Upstream Change(Upstream upstream)
    {
        var (export, import) = Ordered(
            Change("exportPrice", upstream.ExportPrice),
            Change("importPrice", upstream.ImportPrice)
        );
        return new Upstream
        {
            ImportPrice = import,
            ExportPrice = export,
            MaxImportKw = Size("upstream.maxImportKw") ?? upstream.MaxImportKw,
            MaxExportKw = Size("upstream.maxExportKw") ?? upstream.MaxExportKw,
        };
    }

    private Prosumer Change(Prosumer prosumer) =>
        prosumer with
        {
            MaxExportKw = Size("maxExportKw") ?? prosumer.MaxExportKw,
            MaxImportKw = Size("maxImportKw") ?? prosumer.MaxImportKw,
            Bid = new Bid
            {
                NetSupplyKw = Change("netSupplyKw", prosumer.Bid.NetSupplyKw, isSigned: true),
                CurtailableKw = Size("curtailableKw") ?? prosumer.Bid.CurtailableKw,
                ReactiveKvar = Signed("reactiveKvar") ?? prosumer.Bid.ReactiveKvar,
                Devices = [.. prosumer.Bid.Devices.Cast<LinearDevice>().Select(Change)],
            },
        };

    private LinearDevice Change(LinearDevice device) =>
        device with
        {
            A = device.A?.Select(row => Array.ConvertAll(row, entry => Change("a", entry)[0])).ToArray(),
            B = device.B?.Select(row => Array.ConvertAll(row, entry => Change("b", entry)[0])).ToArray(),
            Inputs = [.. device.Inputs.Select(Change)],
            States = [.. device.States.Select(Change)],
        };

    private DeviceInput Change(DeviceInput input)
    {
        var (min, max) = Ordered(-Size("min") ?? input.Min, Size("max") ?? input.Max);
        return new DeviceInput
        {
            Min = min,
            Max = max,
            KwPerUnit = Change("kwPerUnit", input.KwPerUnit)[0],
            Value = Change("value", input.Value ?? 0, isSigned: true),
            Weight = Change("weight", input.Weight ?? 0),
        };
    }

    private DeviceState Change(DeviceState state)
    {
        var (min, max) = (-Size("state.min") ?? state.Min, Size("state.max") ?? state.Max);
        if (min is { } least && max is { } most)
            (min, max) = Ordered(least, most);
        return new DeviceState
        {
            Initial = Change("initial", state.Initial)[0],
            Min = min,
            Max = max,
            Target = Change("target", state.Target ?? 0, isSigned: true),
            Weight = Change("state.weight", state.Weight ?? 0),
            Value = Change("state.value", state.Value ?? 0, isSigned: true),
            Drift = Change("drift", state.Drift ?? 0, isSigned: true),
        };
    }

    /// <summary>Changes the whole series, or one entry of it. Unless it is signed, the entry keeps its sign.</summary>
    private Series Change(string field, Series series, bool isSigned = false)
    {
        if ((isSigned ? Signed(field) : Size(field)) is not { } number)
            return series;
        var only = series.IsConstant || random.Next(2) == 0 ? -1 : random.Next(series.Values.Length);
        double New(double old, int t) =>
            only >= 0 && t != only ? old
            : old < 0 && !isSigned ? -number
            : number;
        return series.IsConstant ? New(series[0], 0) : series.Values.ToArray().Select(New).ToArray();
    }

    private double? Signed(string field) => Size(field) is { } size ? (random.Next(3) == 0 ? -size : size) : null;

    private double? Size(string field)
    {
        if (!isHit(fields++))
            return null;
        var size = Math.Pow(10, random.Next(-6, 10)) * (random.Next(2) == 0 ? 1 : 0.1 + 0.9 * random.NextDouble());
        Changes.Add(FormattableString.Invariant($"{field} {size:G3}"));
        return size;
    }

    private static (Series Low, Series High) Ordered(Series low, Series high)
    {
        var length = Math.Max(low.Values.Length, high.Values.Length);
        return length == 0
            ? (Math.Min(low[0], high[0]), high)
            : (low.ToArray(length).Select((value, t) => Math.Min(value, high[t])).ToArray(), high);
    }
}
