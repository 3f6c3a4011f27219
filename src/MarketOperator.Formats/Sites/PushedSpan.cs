namespace MarketOperator.Formats.Sites;

/// <summary>A stretch of a site's timeline, in whole seconds and watts, as another server is to hold it.</summary>
internal sealed record PushedSpan(DateTimeOffset Start, DateTimeOffset End, SiteLimits Limits)
{
    /// <summary>No market gave it.</summary>
    public bool IsDefault { get; init; }

    public SpanPrices? Prices { get; init; }
}

/// <param name="UniformPerKwh">Only where energy is settled at a price other than the site's own.</param>
internal sealed record SpanPrices(string Currency, double PerKwh, double? UniformPerKwh, double? PerKvarh);
