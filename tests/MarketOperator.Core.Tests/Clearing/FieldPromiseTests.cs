namespace MarketOperator.Core.Tests.Clearing;

public sealed class FieldPromiseTests
{
    [Fact]
    public void The_presets_promises_hold_among_absent_greedy_hoarding_and_mistyped_bids() =>
        Assert.All(Enumerable.Range(0, 30), Holds);

    [Theory]
    [InlineData(32)] // Vars alone fill a line.
    [InlineData(68)] // A need of hundreds of connections.
    [InlineData(171)] // A current is largest at a neighbouring side's corner.
    [InlineData(182)] // A gain beside a huge and dear load.
    [InlineData(2870)] // A cut in vars leaves few digits for real power.
    [InlineData(2931)] // A neutral's current has several peaks.
    [InlineData(345)] // A voltage has a second peak at the other end of an envelope.
    public void They_hold_in_hard_cases(int seed) => Holds(seed);

    [Fact]
    public void A_background_that_the_lines_cannot_carry_is_named_as_the_cause()
    {
        var market = RandomStreet.Field(139);

        Assert.True(FieldPromises.Collapses(market));
        Assert.Contains("load outside the market is by itself", market.Run().Result.Failure, StringComparison.Ordinal);
    }

    private static void Holds(int seed)
    {
        var market = FieldPromises.Promised(RandomStreet.Field(seed), Engine());
        Assert.Null(FieldPromises.Broken(market, market.Run(), Engine()));
    }
}
