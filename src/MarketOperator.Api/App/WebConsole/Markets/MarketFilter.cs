using MarketOperator.Api.Markets;
using MarketOperator.Api.WebConsole.Overview;
using MarketOperator.Api.WebConsole.Shell;

namespace MarketOperator.Api.WebConsole.Markets;

/// <summary>Which markets are listed. Only the operator's list has alerts, since they tell of others' prosumers.</summary>
/// <param name="Days">How far back markets with the alert are listed.</param>
internal sealed record MarketFilter(MarketState? State, string? Feeder, Alerts? Alert, int Days)
{
    public string Address(int skipped = 0) =>
        Links.With(
            "/",
            ("state", State is { } state ? MarketRow.NameOf(state) : null),
            ("feeder", Feeder),
            ("alert", Alert?.ToString()),
            ("days", Days == Troubles.UsualDays ? null : Show.Exact(Days)),
            ("skip", skipped == 0 ? null : Show.Exact(skipped))
        );

    public IQueryable<MarketRow> Of(IQueryable<MarketRow> markets, DateTimeOffset now)
    {
        var since = now.AddDays(-Days);
        markets = markets.Where(row =>
            (State == null || row.State == State) && (Feeder == null || row.FeederId == Feeder)
        );
        return Alert is { } alert ? Troubles.With(markets.Where(row => row.DueAt >= since), alert, now) : markets;
    }
}
