using System.Numerics;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>A feeder's lines, each stretch drawn as full as its fullest line.</summary>
internal static class LineTraces
{
    // Darker and thicker together, so that colour is not needed to tell them apart.
    private static readonly Stroke[] Loadings =
    [
        new("Under 50 % full", 0, "#a5a1cc", 2),
        new("50 to 90 %", 0.5, "#7566b0", 3.5),
        new("90 % or more", 0.9, "#3b0a78", 5.5),
    ];

    // A line without a rating cannot be full, so it shows its share of the largest flow.
    private static readonly Stroke[] Flows =
    [
        new("No rating", 0, Palette.Faint, 1.5),
        new("No rating, over 1/3 of the largest flow", 1 / 3.0, Palette.Faint, 3.5),
        new("No rating, over 2/3", 2 / 3.0, Palette.Faint, 5.5),
    ];

    public static IEnumerable<object> Of(IReadOnlyList<TreeNode> nodes, FeederLayout layout, FeederState state)
    {
        var largestKva = Enumerable.Range(1, nodes.Count - 1).Select(state.Kva).Append(1e-9).Max()!.Value;
        return layout
            .StretchEnds.GroupBy(end => StrokeOf(state.Fullest(layout.LinesTo(end))))
            .OrderBy(group => (group.Key.Colour == Palette.Faint, group.Key.From))
            .Select(group => (Stroke: group.Key, Points: Joined(group.Select(layout.RouteTo))))
            .Select(each => new
            {
                name = each.Stroke.Name,
                x = each.Points.Select(at => Figure.Round(at.Real)),
                y = each.Points.Select(at => Figure.Round(at.Imaginary)),
                mode = "lines",
                line = new
                {
                    color = state.HasReadings ? each.Stroke.Colour : Palette.Grey,
                    width = each.Stroke.Width * (layout is { IsCrowded: true, IsZoomed: false } ? 0.6 : 1),
                },
                hoverinfo = "skip",
                showlegend = state.HasReadings,
            });

        Stroke StrokeOf(int n) =>
            state.Phase is { } phase && !nodes[n].Line!.Conductors!.Contains(phase, StringComparison.Ordinal)
                ? new($"Without phase {phase}", 1, Palette.Grid, 1.5)
            : state.Loading(n) is { } share ? Loadings.Last(stroke => stroke.From <= share)
            : Flows.Last(stroke => stroke.From <= (state.Kva(n) ?? 0) / largestKva);
    }

    /// <summary>With NaN for a gap, where a route does not begin at the end of the last.</summary>
    private static List<Complex> Joined(IEnumerable<Complex[]> routes)
    {
        List<Complex> points = [];
        foreach (var route in routes)
            points.AddRange(
                points.Count == 0 ? route
                : points[^1] == route[0] ? route[1..]
                : [Complex.NaN, .. route]
            );
        return points;
    }

    private sealed record Stroke(string Name, double From, string Colour, double Width);
}
