using MarketOperator.Api.Storage;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.Markets;

/// <summary>A market, as the operator opens it.</summary>
internal sealed record MarketDefinition
{
    /// <summary>The id of a registered feeder.</summary>
    public required string Feeder { get; init; }

    public required Horizon Horizon { get; init; }

    public required Rules Rules { get; init; }

    /// <summary>Bids are taken until just before this instant, wherever the horizon lies. Then the market clears: at once, if this is in the past.</summary>
    public required DateTimeOffset GateClosure { get; init; }

    /// <summary>An IANA name, such as Australia/Sydney, in which the console shows its times. Default: the horizon's offset throughout.</summary>
    public string? TimeZone { get; init; }

    /// <summary>The wider grid as a trader at the source. Without it the feeder is an island.</summary>
    public Upstream? Upstream { get; init; }

    public IReadOnlyList<BackgroundLoad> Background { get; init; } = [];

    public byte[] StoredTerms() => Stored.Write(new MarketTerms(Horizon, Rules.WrittenOut(Upstream), Upstream));

    public BackgroundRow BackgroundOf(string market) =>
        new() { MarketId = market, Document = Stored.Write(Background) };
}

/// <summary>When a reopened market closes again.</summary>
/// <param name="GateClosure">An instant in the future, with its offset from UTC.</param>
internal sealed record Reopening(DateTimeOffset GateClosure);
