using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Support;

/// <summary>An AC power flow that shares nothing with the product's: complex volts and amperes, with each ratio where the document puts it.</summary>
internal sealed class PhasorFlow
{
    private readonly Feeder feeder;
    private readonly Dictionary<string, Complex> loadKva;
    private readonly Dictionary<string, Complex> kv = [];
    private readonly Dictionary<string, Complex> amperes = [];

    public PhasorFlow(Feeder feeder, IEnumerable<(string Node, double Kw, double Kvar)> loads)
    {
        this.feeder = feeder;
        loadKva = loads
            .GroupBy(load => load.Node)
            .ToDictionary(at => at.Key, at => new Complex(at.Sum(load => load.Kw), at.Sum(load => load.Kvar)));
        for (var sweep = 0; sweep < 60; sweep++)
        {
            Spread(feeder.SourceNode, null, feeder.SourceVoltagePu * feeder.BaseKv);
            Gather(feeder.SourceNode, null);
        }
    }

    public double LossesKw =>
        (kv[feeder.SourceNode] * Complex.Conjugate(amperes[feeder.SourceNode])).Real
        - loadKva.Values.Sum(load => load.Real);

    /// <summary>The greatest apparent power in each line, as of the last sweep.</summary>
    public Dictionary<Line, double> LineKva { get; } = [];

    public double VoltagePu(string node) => kv[node].Magnitude / feeder.BaseKv;

    private IEnumerable<(Line Line, string Far)> Beyond(string node, Line? above) =>
        feeder
            .Lines.Where(line => !ReferenceEquals(line, above) && (line.From == node || line.To == node))
            .Select(line => (line, line.From == node ? line.To : line.From));

    private void Spread(string node, Line? above, Complex voltage)
    {
        kv[node] = voltage;
        foreach (var (line, far) in Beyond(node, above))
        {
            var (ratio, drop) = (
                line.Ratio ?? 1,
                new Complex(line.ROhm, line.XOhm) * amperes.GetValueOrDefault(far) / 1000
            );
            Spread(far, line, line.To == far ? voltage * ratio - drop : (voltage - drop / ratio) / ratio);
        }
    }

    private Complex Gather(string node, Line? above)
    {
        var shunt = feeder.Nodes?.SingleOrDefault(other => other.Id == node);
        var drawn = Complex.Conjugate(
            (
                loadKva.GetValueOrDefault(node)
                + new Complex(shunt?.ShuntKw ?? 0, shunt?.ShuntKvar ?? 0) * Math.Pow(VoltagePu(node), 2)
            ) / kv[node]
        );
        foreach (var (line, far) in Beyond(node, above))
        {
            var current = Gather(far, line) * (line.To == far ? line.Ratio ?? 1 : 1 / (line.Ratio ?? 1));
            LineKva[line] = Math.Max((kv[node] * current).Magnitude, (kv[far] * amperes[far]).Magnitude);
            drawn += current;
        }
        return amperes[node] = drawn;
    }
}
