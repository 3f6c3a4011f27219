using MarketOperator.Core.Cases;
using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Settlement;

/// <summary>What a cleared market binds everyone to: all that its money follows from. Arrays cover the binding intervals.</summary>
public sealed record BindingPart
{
    public required Horizon Horizon { get; init; }

    public required Rules Rules { get; init; }

    /// <summary>The wider grid's prices. Absent in an island.</summary>
    public Upstream? Upstream { get; init; }

    /// <summary>What the wider grid was scheduled to supply, in kW. For the operator only.</summary>
    public double[]? NetImportKw { get; init; }

    public required double[] EnergyPrice { get; init; }

    public double[]? ReactivePrice { get; init; }

    /// <summary>For the constraints that have a price in a binding interval.</summary>
    public required IReadOnlyList<LimitPrice> LimitPrices { get; init; }

    /// <summary>In the ordinal order of their ids.</summary>
    public IReadOnlyList<BindingSchedule> Prosumers { get; init; } = [];

    /// <summary>Without its prosumers.</summary>
    public static BindingPart Of(Horizon horizon, Rules rules, Upstream? upstream, MarketResult cleared)
    {
        var count = horizon.Binding().Intervals;
        return new()
        {
            Horizon = horizon.Binding(),
            Rules = rules,
            Upstream = upstream is null
                ? null
                : new()
                {
                    ImportPrice = upstream.ImportPrice.ToArray(count),
                    ExportPrice = upstream.ExportPrice.ToArray(count),
                },
            NetImportKw = cleared.Upstream?.NetImportKw[..count],
            EnergyPrice = cleared.EnergyPrice![..count],
            ReactivePrice = cleared.ReactivePrice?[..count],
            LimitPrices =
            [
                .. cleared
                    .LimitPrices!.Select(limit => limit with { Price = limit.Price[..count] })
                    .Where(limit => limit.Price.Any(price => price > 0)),
            ],
        };
    }

    /// <summary>A prosumer's part of the same result.</summary>
    /// <param name="price">Its own price, over the whole horizon.</param>
    public BindingSchedule ScheduleOf(ProsumerResult result, LimitPosition place, double[] price)
    {
        var count = Horizon.Intervals;
        var trades =
            Rules.Mechanism == Mechanism.LimitTrading
                ? result.Limits?.ToDictionary(trade => trade.Constraint, trade => trade.Sold[..count])
                : null;
        return new()
        {
            Id = result.Id,
            Node = place.Node,
            Phases = place.Phases,
            Delta = place.Delta,
            Absent = result.Absent,
            InjectionKw = result.InjectionKw[..count],
            ReactiveKvar = result.ReactiveKvar?[..count] ?? place.ReactiveKvar?.ToArray(count),
            Envelope = new(result.Envelope.MinKw[..count], result.Envelope.MaxKw[..count]),
            Price = price[..count],
            Sold = trades is null ? null : [.. LimitPrices.Select(limit => trades[limit.Constraint])],
            EnergyIncome = result.EnergyIncome,
            LimitIncome = result.LimitIncome,
            ReactiveIncome = result.ReactiveIncome,
        };
    }
}

/// <summary>One prosumer in the binding intervals. Its fields are those of its result.</summary>
public sealed record BindingSchedule
{
    public required string Id { get; init; }

    public required string Node { get; init; }

    public string? Phases { get; init; }

    public bool? Delta { get; init; }

    public bool? Absent { get; init; }

    public required double[] InjectionKw { get; init; }

    public double[]? ReactiveKvar { get; init; }

    public required Envelope Envelope { get; init; }

    public required double[] Price { get; init; }

    /// <summary>Under limit trading, what it sold of each constraint in limitPrices.</summary>
    public double[][]? Sold { get; init; }

    public required double EnergyIncome { get; init; }

    public required double LimitIncome { get; init; }

    public double? ReactiveIncome { get; init; }
}
