using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>What a drawing says of each node and of the line that feeds it, with or without a power flow.</summary>
/// <param name="readings">In the order of the nodes.</param>
/// <param name="phase">The one to go by. By default each node shows the phase furthest from the middle of its band, and each line its fullest conductor.</param>
internal sealed class FeederState(IReadOnlyList<TreeNode> nodes, IReadOnlyList<NodeReading>? readings, string? phase)
{
    public bool HasReadings => readings is not null;

    public string? Phase => phase;

    /// <summary>Where the line leaves the node. Null without a flow.</summary>
    public double? Kva(int n) =>
        readings?[n] is { } reading && double.Hypot(reading.FlowKw, reading.FlowKvar) is var kva && double.IsFinite(kva)
            ? kva
            : null;

    public double? Loading(int n) => readings?[n].Loading(nodes[n], phase);

    /// <summary>NaN where the node lacks the phase.</summary>
    public double VoltagePu(int n) =>
        phase is null
            ? readings![n].VoltagesPu.DefaultIfEmpty(double.NaN).MaxBy(pu => Strain(n, pu))
            : readings![n].Conductors!.FirstOrDefault(each => each.Name == phase)?.VoltagePu ?? double.NaN;

    /// <summary>The lowest and the highest voltage, and in each chain the node nearest its limits, if that is nearer than both ends are.</summary>
    /// <param name="kept">Nodes that end a chain, since they are shown anyway.</param>
    public IEnumerable<int> WorstVoltages(IReadOnlySet<int> kept)
    {
        var solved = Enumerable.Range(0, nodes.Count).Where(n => HasReadings && double.IsFinite(VoltagePu(n))).ToList();
        if (solved.Count == 0)
            yield break;
        IEnumerable<double> All(int n) => phase is null ? readings![n].VoltagesPu : [VoltagePu(n)];
        yield return solved.MinBy(n => All(n).Min());
        yield return solved.MaxBy(n => All(n).Max());

        // Nodes are numbered depth first, so a chain is a run of numbers.
        var inChain = FeederLayout.InChains(nodes, kept);
        double StrainAt(int n) => Math.Round(Strain(n, VoltagePu(n)), 4);
        for (var first = 1; first < nodes.Count; first++)
        {
            var end = Array.IndexOf(inChain, false, first);
            yield return Enumerable.Range(first, end - first).Prepend(nodes[first].Parent).Prepend(end).MaxBy(StrainAt);
            first = end;
        }
    }

    /// <summary>In plotly's markup.</summary>
    public IEnumerable<string> Describe(int n)
    {
        List<string?> lines = [];
        if (readings?[n] is { } reading && double.IsFinite(reading.VoltagePu))
        {
            lines.AddRange(reading.Conductors?.Select(Describe) ?? [$"{Show.Number(reading.VoltagePu, 4)} pu"]);
            lines.AddRange(
                $"{Show.Kw(Math.Abs(reading.FlowKw))} {(reading.FlowKw > 0 ? "flows out upstream" : "flows in")}",
                reading.Remark
            );
        }
        else if (nodes[n].Line?.Conductors is { } conductors)
            lines.Add($"Conductors: {conductors}");
        if (Rating(n) is { } rating)
            lines.Add($"Its line is {rating}");
        return lines.OfType<string>();
    }

    /// <summary>Of lines drawn as one; null if there is only one. In plotly's markup.</summary>
    public string? DescribeStretch(IReadOnlyList<int> lines) =>
        lines.Count == 1
            ? null
            : $"{Show.Count(lines.Count, "line")} are drawn as one"
                + (
                    Fullest(lines) is var n && n != lines[0] && Loading(n) is not null
                        ? $"<br>The fullest, to {Figure.Text(nodes[n].Id)}, is {Rating(n)}"
                        : ""
                );

    /// <summary>Where none has a rating, the one with the largest flow.</summary>
    public int Fullest(IEnumerable<int> lines) => lines.MaxBy(n => (Loading(n), Kva(n)));

    private static string Describe(ConductorReading each)
    {
        string?[] figures =
        [
            each.VoltagePu is { } pu ? $"{Show.Number(pu, 4)} pu" : null,
            each.Amps is { } amps ? Show.Amps(amps) : null,
            each.Price is { } price ? $"{Show.Price(price)}/kWh" : null,
        ];
        return $"{each.Name}: {string.Join(", ", figures.OfType<string>())}";
    }

    private string? Rating(int n) =>
        Show.Rating(nodes[n]) is { } rating
            ? $"rated {rating}{(Loading(n) is { } share ? $", and {Show.Percent(share)} full" : "")}"
            : null;

    /// <summary>In pu beyond the nearer limit; negative within the band.</summary>
    private double Strain(int n, double pu) => Math.Max(nodes[n].MinVoltagePu - pu, pu - nodes[n].MaxVoltagePu);
}
