using MarketOperator.Core.Cases;
using MarketOperator.Core.Synthetic;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Api.Commands.Demo;

/// <summary>A day to play, and what to say of it first.</summary>
internal sealed record DemoScene(MarketCase Day, string Place, IReadOnlyList<string> Remarks)
{
    /// <summary>Whether it is the paper's experiment, whose mechanisms are compared under the paper's rules.</summary>
    public bool IsPapers { get; private init; }

    public static DemoScene OfPaper(int aggregators, int intervals, int seed)
    {
        // The field preset needs an import limit. No bid can reach this one.
        var day = PaperDay.Create(aggregators, intervals, seed);
        return new(
            day with
            {
                Prosumers = [.. day.Prosumers.Select(one => one with { MaxImportKw = one.MaxExportKw })],
            },
            "the IEEE 13-node feeder",
            ["Each bids for 12 homes with solar, an EV and a battery. The data is synthetic."]
        )
        {
            IsPapers = true,
        };
    }

    public static DemoScene Of(ImportedNetwork network, int intervals, int seed)
    {
        // A file's name for its network need not be one that a route can carry.
        var (day, notes) = FeederDay.Create(network.Feeder with { Id = "demo" }, network.Background, intervals, seed);
        return new(
            day,
            $"{network.Feeder.Id} ({day.Feeder.Lines.Count + 1} nodes{(day.Feeder.IsUnbalanced() ? ", by phase" : "")})",
            [
                "Each bids for one prosumer with solar, a battery and flexible evening load. The bids and prices are synthetic.",
                .. notes,
            ]
        );
    }
}
