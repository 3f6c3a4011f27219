namespace MarketOperator.Formats.Envoy;

/// <summary>Limits for one of envoy's sites, from one instant until just before another. Null is no limit.</summary>
internal sealed record SiteControl(long SiteId, DateTimeOffset Start, DateTimeOffset End, long? ImportW, long? ExportW)
{
    public bool Overlaps(SiteControl other) => Start < other.End && other.Start < End;

    public bool HasLimitsOf(SiteControl other) => (ImportW, ExportW) == (other.ImportW, other.ExportW);

    /// <summary>Whether envoy drops all of an earlier control of the same site when it gets this one.</summary>
    public bool Supersedes(SiteControl earlier) =>
        Overlaps(earlier)
        && ((ImportW, earlier.ImportW) is (not null, not null) || (ExportW, earlier.ExportW) is (not null, not null));
}
