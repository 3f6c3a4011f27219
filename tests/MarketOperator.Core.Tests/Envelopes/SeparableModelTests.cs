using MarketOperator.Core.Envelopes;
using MarketOperator.Core.Synthetic;

namespace MarketOperator.Core.Tests.Envelopes;

public class SeparableModelTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_steps_for_large_feeders_reach_the_same_exports_as_Newtons(int seed)
    {
        var market = Town.Create(300, 80, 2, seed).Valid();

        var (newton, separable) = (Find(int.MaxValue), Find(0));

        Assert.True(newton.Settled && separable.Settled);
        AssertNear(newton.ExportKw!, separable.ExportKw, 1e-4);

        (double[]? ExportKw, bool Settled) Find(int mostCouplingTerms) =>
            MaxExport.Find(
                market,
                new WaterFilling(market, 0),
                market.Slack(market.At(_ => 0)),
                Engine(),
                Cancellation,
                mostCouplingTerms
            );
    }
}
