using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks;

/// <summary>A network with one voltage at each node, and all impedances referred to the feeder's base.</summary>
internal sealed class BalancedParts : FeederParts
{
    private readonly NodeShunts shunts;

    public BalancedParts(
        ParsedNetwork network,
        Dictionary<string, ParsedBus> buses,
        Supply supply,
        List<List<Link>> bundles
    )
        : base(supply)
    {
        shunts = new NodeShunts(network, buses);
        Links.AddRange(bundles.Select(bundle => Parallels.Combine(bundle, shunts, network.Warnings)));
        if (supply.Source.ImpedanceOhm != 0)
            Links.Insert(0, Link.Of(AddRoot() with { ImpedanceOhm = supply.Source.ImpedanceOhm }, Buses[0].NominalKv));
    }

    public override Feeder Fill(Feeder frame) =>
        frame with
        {
            Lines =
            [
                .. frame.Lines.Zip(Links, (line, link) =>
                    line with
                    {
                        ROhm = Tidy(link.Impedance.Real * frame.BaseKv * frame.BaseKv),
                        XOhm = Tidy(link.Impedance.Imaginary * frame.BaseKv * frame.BaseKv),
                        LimitKw = link.LimitKva <= LargestLimitKva ? Tidy(link.LimitKva) : null,
                        Ratio = Unless(1, Tidy(link.Ratio)),
                    }
                ),
            ],
            Nodes =
            [
                .. frame.Nodes!.Zip(Buses, (node, bus) =>
                    node with
                    {
                        ShuntKw = Unless(0, Tidy(shunts[bus.Id].Real)),
                        ShuntKvar = Unless(0, Tidy(shunts[bus.Id].Imaginary)),
                    }
                ),
            ],
        };

    public override List<BackgroundLoad> Background(IEnumerable<ParsedLoad> loads) =>
        [
            .. loads
                .GroupBy(load => load.Bus)
                .Select(at => new BackgroundLoad
                {
                    Node = at.Key,
                    LoadKw = Tidy(at.Sum(load => load.Kw)),
                    LoadKvar = Tidy(at.Sum(load => load.Kvar)),
                }),
        ];
}
