using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Outcomes;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>Something to point out at a node, or on the line that feeds it.</summary>
/// <param name="Symbol">Plotly's name.</param>
internal sealed record Mark(string Legend, string Symbol, string Node, bool IsOnLine, string Text)
{
    public static Mark Of(string legend, Limit limit) =>
        new(legend, "diamond-open", limit.Node, !limit.IsVoltage, limit.Label);
}

/// <summary>A feeder as a tree: nodes coloured by voltage, and lines by how full they are.</summary>
internal sealed class FeederDrawing
{
    private const int MostNamed = 40;

    // Darker and thicker together, so that colour is not needed to tell them apart.
    private static readonly (string Name, double From, string Colour, double Width)[] Loadings =
    [
        ("Under 50 % full", 0, "#a5a1cc", 2),
        ("50 to 90 %", 0.5, "#7566b0", 3.5),
        ("90 % or more", 0.9, "#3b0a78", 5.5),
    ];

    // A line without a rating cannot be full, so it shows its share of the largest flow.
    private static readonly (string Name, double From, string Colour, double Width)[] Flows =
    [
        ("No rating", 0, Palette.Faint, 1.5),
        ("No rating, over 1/3 of the largest flow", 1 / 3.0, Palette.Faint, 3.5),
        ("No rating, over 2/3", 2 / 3.0, Palette.Faint, 5.5),
    ];

    private readonly IReadOnlyList<TreeNode> nodes;
    private readonly (int Column, int Row)[] places;
    private readonly IReadOnlyList<NodeReading>? readings;
    private readonly string? phase;
    private readonly double largestKva;

    private FeederDrawing(Network network, IReadOnlyList<NodeReading>? readings, string? phase)
    {
        (nodes, this.readings, this.phase) = (network.Nodes(), readings, phase);
        places = TreeLayout.Of(nodes);
        largestKva = All.Skip(1).Select(Kva).Append(1e-9).Max()!.Value;
    }

    private IEnumerable<int> All => Enumerable.Range(0, nodes.Count);

    private double NodeSize =>
        nodes.Count switch
        {
            <= MostNamed => 16,
            <= 200 => 9,
            _ => 5,
        };

    /// <summary>Roughly what keeps the names apart, with the colour bar.</summary>
    private int NamedWidthPx =>
        110 + ((places.Max(place => place.Column) + 1) * Math.Max(32, 8 + (7 * nodes.Max(node => node.Id.Length))));

    private bool IsNamed => nodes.Count <= MostNamed && NamedWidthPx <= 1200;

    private double MarkSize => NodeSize + 10;

    /// <param name="readings">In the order of the network's nodes.</param>
    /// <param name="phase">The one to colour by. By default each node shows the phase furthest from the middle of its band, and each line its fullest conductor.</param>
    public static Figure Of(
        Network network,
        string title,
        string note,
        IReadOnlyList<NodeReading>? readings = null,
        IEnumerable<Mark>? marks = null,
        string? phase = null
    )
    {
        var drawing = new FeederDrawing(network, readings, phase);
        var (columns, rows) = (drawing.places.Max(place => place.Column), drawing.places.Max(place => place.Row));
        var (xRoom, yRoom) = (0.3 + (columns * 0.03), 0.6 + (rows * 0.03));
        return new(
            "feeder",
            title,
            note,
            [.. drawing.Lines(), .. drawing.Names(), drawing.Nodes(network.Feeder), .. drawing.Marks(marks ?? [])],
            new()
            {
                ["xaxis"] = new
                {
                    title = new { text = "Distance from the source (lines)" },
                    range = (double[])[-xRoom, columns + xRoom],
                    dtick = columns < 10 ? 1 : (int?)null,
                    showgrid = false,
                    zeroline = false,
                    automargin = true,
                },
                ["yaxis"] = new { visible = false, range = (double[])[rows + yRoom, -yRoom] },
                ["hovermode"] = "closest",

                // The top is left to the buttons for zooming.
                ["margin"] = new
                {
                    l = 10,
                    r = 22,
                    t = 34,
                    b = 10,
                },
                ["legend"] = new
                {
                    orientation = "h",
                    x = 0,
                    y = 0,
                    yref = "container",
                    yanchor = "bottom",
                },
            }
        )
        {
            IsDrawing = true,
            LeastWidthPx = drawing.IsNamed ? drawing.NamedWidthPx : 700,
        };
    }

    /// <param name="nodeOf">From a prosumer's id.</param>
    public static Figure OfDiagnosis(Network network, IReadOnlyList<Cause> causes, Dictionary<string, string> nodeOf) =>
        Of(
            network,
            "Where",
            causes.Any(cause =>
                Limit.Of(cause.Constraint, network.Feeder.IsUnbalanced()) is not null || cause.Prosumer is not null
            )
                ? "The limits that cannot be kept, and the prosumers whose needs weigh on them."
                : "The diagnosis names no one place.",
            marks:
            [
                .. causes
                    .Select(cause => Limit.Of(cause.Constraint, network.Feeder.IsUnbalanced()))
                    .OfType<Limit>()
                    .Select(limit => Mark.Of("Limit that cannot be kept", limit)),
                .. causes
                    .Select(cause => cause.Prosumer)
                    .OfType<string>()
                    .Where(nodeOf.ContainsKey)
                    .Select(id => new Mark("Prosumer that is named", "square-open", nodeOf[id], false, id)),
            ]
        );

    private IEnumerable<object> Lines() =>
        All.Skip(1)
            .GroupBy(StrokeOf)
            .OrderBy(group => (group.Key.Colour == Palette.Faint, group.Key.From))
            .Select(group => new
            {
                name = group.Key.Name,
                x = group.SelectMany(n =>
                    new int?[] { places[n].Column - 1, places[n].Column - 1, places[n].Column, null }
                ),
                y = group.SelectMany(n =>
                    new int?[] { places[nodes[n].Parent].Row, places[n].Row, places[n].Row, null }
                ),
                mode = "lines",
                line = new { color = group.Key.Colour, width = group.Key.Width * (nodes.Count > 200 ? 0.6 : 1) },
                hoverinfo = "skip",
                showlegend = readings is not null,
            });

    private (string Name, double From, string Colour, double Width) StrokeOf(int n) =>
        phase is not null && !nodes[n].Line!.Conductors!.Contains(phase, StringComparison.Ordinal)
            ? ($"Without phase {phase}", 1, Palette.Grid, 1.5)
        : Loading(n) is { } share ? Loadings.Last(stroke => stroke.From <= share)
        : Flows.Last(stroke => stroke.From <= (Kva(n) ?? 0) / largestKva);

    private object Nodes(Feeder feeder) =>
        new
        {
            x = places.Select(place => place.Column),
            y = places.Select(place => place.Row),
            customdata = nodes.Select(node => node.Id),
            mode = "markers",
            hovertext = All.Select(Describe),
            hoverinfo = "text",
            showlegend = false,
            marker = new
            {
                size = phase is null ? NodeSize : (object)All.Select(n => double.IsFinite(VoltagePu(n)) ? NodeSize : 0),
                line = new { color = Palette.Ink, width = NodeSize / 16 },
                color = readings is null ? Palette.Sky : (object)All.Select(n => Figure.Round(VoltagePu(n))),
                colorscale = (object[][])
                    [
                        [0, Palette.Blue],
                        [0.5, "#f7f7f7"],
                        [1, Palette.Vermilion],
                    ],
                cmin = feeder.MinVoltagePu,
                cmax = feeder.MaxVoltagePu,
                colorbar = readings is null
                    ? null
                    : new
                    {
                        title = new
                        {
                            text = phase is null ? "Voltage (pu)" : $"Voltage on phase {phase} (pu)",
                            side = "right",
                        },
                        thickness = 12,
                        outlinewidth = 0,
                    },
            },
        };

    /// <summary>Above an unseen marker, which keeps each name clear of any mark.</summary>
    private object[] Names() =>
        !IsNamed
            ? []
            :
            [
                new
                {
                    x = places.Select(place => place.Column),
                    y = places.Select(place => place.Row),
                    text = nodes.Select(node => Figure.Text(node.Id)),
                    mode = "markers+text",
                    marker = new { size = MarkSize + 2, opacity = 0 },
                    textposition = "top center",
                    cliponaxis = false,
                    hoverinfo = "skip",
                    showlegend = false,
                },
            ];

    private IEnumerable<object> Marks(IEnumerable<Mark> marks)
    {
        var numbers = All.ToDictionary(n => nodes[n].Id);
        return marks
            .Distinct()
            .GroupBy(
                mark => mark with { Text = "" },
                (place, all) => place with { Text = string.Join("<br>", all.Select(mark => Figure.Text(mark.Text))) }
            )
            .GroupBy(mark => (mark.Legend, mark.Symbol))
            .Select(kind => new
            {
                name = kind.Key.Legend,
                x = kind.Select(mark => places[numbers[mark.Node]].Column - (mark.IsOnLine ? 0.5 : 0)),
                y = kind.Select(mark => places[numbers[mark.Node]].Row),
                customdata = kind.Select(mark => mark.Node),
                mode = "markers",
                marker = new
                {
                    symbol = kind.Key.Symbol,
                    size = MarkSize,
                    color = kind.Key.Symbol == "diamond-open" ? Palette.Ink : Palette.Green,
                    line = new { width = 2.5 },
                },
                hovertext = kind.Select(mark => $"{mark.Text}<br>{Describe(numbers[mark.Node])}"),
                hoverinfo = "text",
            });
    }

    /// <summary>Where the line leaves the node. Null without a flow.</summary>
    private double? Kva(int n) =>
        readings?[n] is { } reading && double.Hypot(reading.FlowKw, reading.FlowKvar) is var kva && double.IsFinite(kva)
            ? kva
            : null;

    private double? Loading(int n) => readings?[n].Loading(nodes[n], phase);

    /// <summary>NaN where the node lacks the phase.</summary>
    private double VoltagePu(int n) =>
        phase is null
            ? readings!
                [n]
                .VoltagesPu.DefaultIfEmpty(double.NaN)
                .MaxBy(pu => Math.Abs((2 * pu) - nodes[n].MinVoltagePu - nodes[n].MaxVoltagePu))
            : readings![n].Conductors!.FirstOrDefault(each => each.Name == phase)?.VoltagePu ?? double.NaN;

    private string Describe(int n)
    {
        List<string?> lines = [$"<b>{Figure.Text(nodes[n].Id)}</b>{(n == 0 ? " (source)" : "")}"];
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
        if (Show.Rating(nodes[n]) is { } rating)
            lines.Add(
                $"Its line is rated {rating}{(Loading(n) is { } share ? $", and {Show.Percent(share)} full" : "")}"
            );
        return string.Join("<br>", lines.OfType<string>());
    }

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
}
