using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Planning;

public enum LimitKind
{
    UpperVoltage,
    LowerVoltage,

    /// <summary>Of the line or transformer that leads to the node.</summary>
    Rating,
}

/// <summary>What one limit cost the market.</summary>
/// <param name="Conductor">On an unbalanced feeder: a, b, c or n.</param>
/// <param name="Hours">In which it had a price.</param>
/// <param name="Rent">Its price times its headroom, in currency. At the margin, 1 % more headroom is worth 1 % of this.</param>
public sealed record LimitCost(LimitKind Kind, string Node, string? Conductor, double Hours, double Rent)
{
    // Smaller rents are an engine's rounding.
    private const double LeastRent = 1e-6;

    internal static LimitCost[] Of(ValidCase market, MarketResult result)
    {
        var margins = (result.AcSafety?.Margins ?? []).ToDictionary(each => each.Constraint, each => each.Margin);
        return
        [
            .. from priced in result.LimitPrices!
            let left = market.Left[market.Grid.Model.Find(priced.Constraint)!]
            let margin = margins.GetValueOrDefault(priced.Constraint)
            from t in Enumerable.Range(0, market.Intervals)
            let rent = market.Hours * priced.Price[t] * Math.Max(0, left[t] - (margin?[t] ?? 0))
            where rent > LeastRent || (priced.Price[t] > 0 && rent == 0)
            group (Interval: t, Rent: rent) by Parse(priced.Constraint, market.Case.Feeder.IsUnbalanced()) into limit
            select limit.Key with
            {
                Hours = market.Hours * limit.DistinctBy(each => each.Interval).Count(),
                Rent = limit.Sum(each => each.Rent),
            },
        ];
    }

    internal static LimitCost[] Over(IEnumerable<LimitCost> days) =>
        [
            .. days.GroupBy(day => day with { Hours = 0, Rent = 0 })
                .Select(limit =>
                    limit.Key with
                    {
                        Hours = limit.Sum(day => day.Hours),
                        Rent = limit.Sum(day => day.Rent),
                    }
                )
                .OrderByDescending(limit => limit.Rent),
        ];

    // The sides of a current's polygon, and a line's two directions, are one rating.
    private static LimitCost Parse(string constraint, bool isUnbalanced)
    {
        var parts = constraint.Split(':', 2);
        var place = parts[0] == "current" ? parts[1][..parts[1].LastIndexOf(':')] : parts[1];
        var kind = parts[0] switch
        {
            "voltageMax" => LimitKind.UpperVoltage,
            "voltageMin" => LimitKind.LowerVoltage,
            _ => LimitKind.Rating,
        };
        return isUnbalanced ? new(kind, place[..^2], place[^1..], 0, 0) : new(kind, place, null, 0, 0);
    }
}
