using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Settlement;

/// <summary>What stood in a prosumer's way.</summary>
public enum RestraintKind
{
    /// <summary>A limit of the grid was full, and its price worked against the prosumer.</summary>
    Limit,

    /// <summary>Limits are not traded, and its allocated envelope was full.</summary>
    Envelope,

    /// <summary>Its own connection was full.</summary>
    Connection,

    /// <summary>It curtailed because energy was worth nothing, or less.</summary>
    Price,
}

/// <summary>Why a prosumer's schedule was held back in one binding interval.</summary>
/// <param name="Constraint">Of a limit: the one that moved its price most.</param>
/// <param name="PriceEffect">How much less all limits made its exports worth, or its imports dearer, in currency per kWh.</param>
public sealed record Restraint(
    int Interval,
    RestraintKind Kind,
    bool OnExport,
    string? Constraint,
    double PriceEffect,
    double CurtailedKw,
    double ShortfallKw
)
{
    private const double NoiseKw = 1e-3;
    private const double NoisePrice = 5e-5;

    /// <param name="market">The result that <paramref name="own"/> is a part of. Its prosumers are not needed.</param>
    public static IEnumerable<Restraint> AllOf(
        Prosumer prosumer,
        ProsumerResult own,
        MarketResult market,
        Network network,
        Horizon horizon
    )
    {
        var uses = market
            .LimitPrices!.Select(limit =>
                (
                    Limit: limit,
                    PerKw: network.UsePerKw(limit.Constraint, prosumer.Node, prosumer.Phases, prosumer.Delta)
                )
            )
            .ToList();
        var (leastKw, mostKw) = prosumer.RangeAt(own.ReactiveKvar ?? prosumer.Kvar);
        for (var t = 0; t < horizon.Binding().Intervals && !prosumer.IsAbsent(); t++)
        {
            var (kw, curtailedKw, shortfallKw) = (
                own.InjectionKw[t],
                CurtailedKwOf(prosumer.Bid, own, t),
                Math.Max(0, own.ShortfallKw?[t] ?? 0)
            );
            var onExport = kw > NoiseKw || curtailedKw > NoiseKw;
            if (!onExport && kw > -NoiseKw && shortfallKw < NoiseKw)
                continue;

            var (sign, interval) = (onExport ? 1 : -1, t);
            var effects = uses.ConvertAll(use =>
                (use.Limit.Constraint, Amount: sign * use.PerKw * use.Limit.Price[interval])
            );
            var effect = effects.Sum(each => each.Amount);
            var wantsMore =
                curtailedKw > NoiseKw
                || shortfallKw > NoiseKw
                || sign * (market.EnergyPrice![t] - own.MarginalValue[t]) > NoisePrice;
            RestraintKind? kind =
                wantsMore && IsAt(onExport ? mostKw[t] : leastKw[t]) ? RestraintKind.Connection
                : effect > NoisePrice ? RestraintKind.Limit
                : curtailedKw > NoiseKw && market.EnergyPrice![t] < NoisePrice ? RestraintKind.Price
                : wantsMore && (IsAt(onExport ? own.Envelope.MaxKw[t] : own.Envelope.MinKw[t]) || curtailedKw > NoiseKw)
                    ? RestraintKind.Envelope
                : null;
            if (kind is RestraintKind.Limit)
                yield return new(
                    t,
                    kind.Value,
                    onExport,
                    effects.MaxBy(each => each.Amount).Constraint,
                    effect,
                    curtailedKw,
                    shortfallKw
                );
            else if (kind is not null)
                yield return new(t, kind.Value, onExport, null, 0, curtailedKw, shortfallKw);

            bool IsAt(double endKw) => Math.Abs(kw - endKw) < NoiseKw;
        }
    }

    private static double CurtailedKwOf(Bid bid, ProsumerResult own, int t)
    {
        var consumedKw = own.Devices.Sum(schedule =>
            schedule.ConsumptionKw?[t]
            ?? bid.Devices.OfType<LinearDevice>()
                .Single(device => device.Id == schedule.Id)
                .Inputs.Select((input, j) => input.KwPerUnit * schedule.Inputs[j][t])
                .Sum()
        );
        var kw = bid.NetSupplyKw[t] + (own.ShortfallKw?[t] ?? 0) - consumedKw - own.InjectionKw[t];
        return kw > NoiseKw ? kw : 0;
    }
}
