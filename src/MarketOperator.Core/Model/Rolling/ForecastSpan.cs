namespace MarketOperator.Core.Rolling;

/// <summary>The part of a forecast that no later one has replaced.</summary>
/// <param name="From">Where it holds from, which may be within its first interval.</param>
/// <param name="Until">Where it holds until, which may be within its last interval.</param>
/// <param name="Start">When its first interval begins.</param>
public sealed record ForecastSpan(
    DateTimeOffset From,
    DateTimeOffset Until,
    DateTimeOffset Start,
    double IntervalMinutes,
    double[] NetSupplyKw,
    double[]? CurtailableKw = null
)
{
    public DateTimeOffset StartOf(int interval) => Start.AddMinutes(interval * IntervalMinutes);

    /// <summary>What is left of it before and after a time that another covers.</summary>
    public IEnumerable<ForecastSpan> Without(DateTimeOffset from, DateTimeOffset until)
    {
        if (From < from)
            yield return Within(From, Until < from ? Until : from);
        if (Until > until)
            yield return Within(From > until ? From : until, Until);
    }

    private ForecastSpan Within(DateTimeOffset from, DateTimeOffset until)
    {
        int[] kept =
        [
            .. Enumerable.Range(0, NetSupplyKw.Length).Where(i => StartOf(i + 1) > from && StartOf(i) < until),
        ];
        var range = kept[0]..(kept[^1] + 1);
        return new(from, until, StartOf(kept[0]), IntervalMinutes, NetSupplyKw[range], CurtailableKw?[range]);
    }
}
