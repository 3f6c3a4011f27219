using System.Globalization;

namespace MarketOperator.Client;

public sealed partial class MarketClient
{
    /// <summary>Places or replaces a bid. Once this returns, the bid is in the clearing.</summary>
    /// <param name="ifVersion">Only if this version stands; 0 for only if none does.</param>
    public Task<BidVersion> PutBidAsync(
        string market,
        string prosumer,
        Bid bid,
        int? ifVersion = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<BidVersion>(
            Request.Put($"markets/{market}/bids/{prosumer}").WithJson(bid).IfVersion(ifVersion),
            ct
        );

    /// <summary>Places or replaces several bids, all or none.</summary>
    public async Task<IReadOnlyList<BidVersion>> PostBidsAsync(
        string market,
        IEnumerable<ProsumerBid> bids,
        CancellationToken ct = default
    ) =>
        (
            await transport
                .JsonAsync<Page<BidVersion>>(Request.Post($"markets/{market}/bids").WithJson(bids), ct)
                .ConfigureAwait(false)
        ).Items;

    /// <summary>The bid that stands, and the version to name when changing it.</summary>
    public Task<(Bid Bid, int Version)> GetBidAsync(string market, string prosumer, CancellationToken ct = default) =>
        transport.SendAsync(
            Request.Get($"markets/{market}/bids/{prosumer}"),
            (body, response) =>
                (
                    Wire.Read<Bid>(body, "The bid"),
                    int.TryParse(response.Headers.ETag?.Tag.Trim('"'), CultureInfo.InvariantCulture, out var version)
                        ? version
                        : throw new MarketOperatorException(
                            "The bid came without its version. A proxy must pass the header ETag on as it is."
                        )
                ),
            ct
        );

    public Task WithdrawBidAsync(
        string market,
        string prosumer,
        int? ifVersion = null,
        CancellationToken ct = default
    ) => transport.BytesAsync(Request.Delete($"markets/{market}/bids/{prosumer}").IfVersion(ifVersion), ct);

    /// <summary>Your bids that stand.</summary>
    public IAsyncEnumerable<BidVersion> ListBidsAsync(string market, CancellationToken ct = default) =>
        transport.ListAsync<BidVersion>(Request.Get($"markets/{market}/bids"), ct);

    /// <summary>Oldest first.</summary>
    public IAsyncEnumerable<BidVersion> ListBidVersionsAsync(
        string market,
        string prosumer,
        CancellationToken ct = default
    ) => transport.ListAsync<BidVersion>(Request.Get($"markets/{market}/bids/{prosumer}/versions"), ct);

    /// <param name="ifVersion">Only if this version stands; 0 for only if none does.</param>
    public Task<StandingBidVersion> PutStandingBidAsync(
        string prosumer,
        StandingBid bid,
        int? ifVersion = null,
        CancellationToken ct = default
    ) =>
        transport.JsonAsync<StandingBidVersion>(
            Request.Put($"prosumers/{prosumer}/standing-bid").WithJson(bid).IfVersion(ifVersion),
            ct
        );

    public Task<StandingBidVersion> GetStandingBidAsync(string prosumer, CancellationToken ct = default) =>
        transport.JsonAsync<StandingBidVersion>(Request.Get($"prosumers/{prosumer}/standing-bid"), ct);

    public Task DeleteStandingBidAsync(string prosumer, int? ifVersion = null, CancellationToken ct = default) =>
        transport.BytesAsync(Request.Delete($"prosumers/{prosumer}/standing-bid").IfVersion(ifVersion), ct);
}
