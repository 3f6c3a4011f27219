using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Solving;

namespace MarketOperator.Engines.Structured;

/// <summary>The upstream grid, as one more participant.</summary>
internal static class UpstreamParticipant
{
    // A generator at the import price and a load at the export price. Where the two are equal, one variable does both,
    // or any amount could be bought and sold at once.
    public static Participant Of(Upstream upstream, DispatchProblem problem)
    {
        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, problem.Intervals).Select(value)];
        double Sells(int t) => upstream.MaxImportKw?[t] ?? double.PositiveInfinity;
        double Buys(int t) => upstream.MaxExportKw?[t] ?? double.PositiveInfinity;
        bool OnePrice(int t) => upstream.ImportPrice[t] == upstream.ExportPrice[t];
        DeviceInput[] inputs =
        [
            new()
            {
                KwPerUnit = -1,
                Min = Each(t => OnePrice(t) ? -Buys(t) : 0),
                Max = Each(Sells),
                Value = Each(t => -problem.Hours * upstream.ImportPrice[t]),
            },
            new()
            {
                Min = 0,
                Max = Each(t => OnePrice(t) ? 0 : Buys(t)),
                Value = Each(t => problem.Hours * upstream.ExportPrice[t]),
            },
        ];
        var bid = new Bid
        {
            NetSupplyKw = 0,
            CurtailableKw = 0,
            Devices = [new LinearDevice { Id = "upstream", Inputs = inputs }],
        };
        return new Participant(0, bid, double.NegativeInfinity, double.PositiveInfinity);
    }
}
