using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Support;

/// <summary>The grid model straight from its definition, slow and sharing nothing with the product, for tests to compare with.</summary>
internal sealed class PlainGrid
{
    private readonly MarketCase market;
    private readonly Dictionary<string, Line[]> paths;

    public PlainGrid(MarketCase market)
    {
        this.market = market;
        paths = new() { [market.Feeder.SourceNode] = [] };
        while (paths.Count <= market.Feeder.Lines.Count)
        {
            foreach (
                var line in market.Feeder.Lines.Where(line =>
                    paths.ContainsKey(line.From) != paths.ContainsKey(line.To)
                )
            )
            {
                var (near, far) = paths.ContainsKey(line.From) ? (line.From, line.To) : (line.To, line.From);
                paths[far] = [.. paths[near], line];
            }
        }
    }

    public IEnumerable<string> Constraints =>
        paths
            .Where(node => node.Value.Length > 0)
            .SelectMany(node =>
                (
                    node.Value[^1].LimitKw is null
                        ? ["voltageMax", "voltageMin"]
                        : (string[])["voltageMax", "voltageMin", "flowUp", "flowDown"]
                ).Select(kind => $"{kind}:{node.Key}")
            );

    /// <summary>g.</summary>
    public double Use(string constraint, string node, double kw, double kvar)
    {
        var (kind, path) = Parse(constraint);
        var perOhm = 2 / (1000 * Math.Pow(market.Feeder.BaseKv, 2));
        var use =
            kind.StartsWith('v') ? perOhm * path.Intersect(paths[node]).Sum(line => line.ROhm * kw + line.XOhm * kvar)
            : paths[node].Contains(path[^1]) ? kw
            : 0;
        return kind is "voltageMax" or "flowUp" ? use : -use;
    }

    /// <summary>ν.</summary>
    public double Headroom(string constraint, int t)
    {
        var ((kind, path), feeder) = (Parse(constraint), market.Feeder);
        var source = Math.Pow(feeder.SourceVoltagePu, 2);
        var unloaded =
            kind == "voltageMax" ? Math.Pow(feeder.MaxVoltagePu, 2) - source
            : kind == "voltageMin" ? source - Math.Pow(feeder.MinVoltagePu, 2)
            : path[^1].LimitKw!.Value;
        return unloaded
            + market.Background.Sum(load => Use(constraint, load.Node, load.LoadKw[t], load.LoadKvar?[t] ?? 0));
    }

    private (string Kind, Line[] Path) Parse(string constraint) =>
        (constraint.Split(':')[0], paths[constraint.Split(':')[1]]);
}
