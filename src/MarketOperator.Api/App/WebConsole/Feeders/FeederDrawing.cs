using System.Numerics;
using MarketOperator.Api.WebConsole.Charts;
using MarketOperator.Api.WebConsole.Shell;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>A feeder as a map or a tree, with its customers: nodes coloured by voltage, and lines by how full they are.</summary>
internal sealed class FeederDrawing
{
    private const int MostAtANode = 8;
    private const int MostFixturesNamed = 6;

    // A shape for each phase, since a node's colour is its voltage.
    private static readonly (string? Phase, string Legend, string Symbol, string Colour)[] Connections =
    [
        ("a", "Customer on phase a", "triangle-up", Palette.Blue),
        ("b", "Customer on phase b", "square", Palette.Orange),
        ("c", "Customer on phase c", "triangle-down", Palette.Green),
        (null, "Customer", "pentagon", Palette.Sky),
    ];

    private readonly Feeder feeder;
    private readonly IReadOnlyList<TreeNode> nodes;
    private readonly Dictionary<string, int> numbers;
    private readonly ILookup<int, DrawnCustomer> customers;
    private readonly List<Mark> marks;
    private readonly FeederState state;
    private readonly FeederLayout layout;

    private FeederDrawing(
        Network network,
        FeederSearch? search,
        IReadOnlyList<NodeReading>? readings,
        IEnumerable<Mark> pointedOut,
        string? phase
    )
    {
        (feeder, nodes) = (network.Feeder, network.Nodes());
        numbers = nodes.Index().ToDictionary(at => at.Item.Id, at => at.Index);
        customers = (search?.Customers ?? []).ToLookup(customer => numbers[customer.Node]);
        marks = [.. Mark.OfFixtures(feeder, nodes), .. pointedOut, .. (search?.Matches ?? []).Select(Mark.Of)];
        state = new(nodes, readings, phase);
        HashSet<int> kept =
        [
            .. customers.Select(at => at.Key),
            .. marks.Select(mark => numbers[mark.Node]),
            .. marks.Where(mark => mark.IsOnLine).Select(mark => nodes[numbers[mark.Node]].Parent),
        ];
        layout = new(
            feeder,
            nodes,
            kept.Union(state.WorstVoltages(kept)).ToHashSet(),
            [.. (search?.Matches ?? []).Select(found => numbers[found.Node])]
        );
    }

    private bool IsSmall => nodes.Count <= FeederLayout.MostNamed;

    private double CustomerPx =>
        IsSmall ? 17
        : customers.Count <= 150 || layout.IsZoomed ? 11
        : 6;

    /// <param name="search">The customers, and what was looked for.</param>
    /// <param name="readings">In the order of the network's nodes.</param>
    /// <param name="phase">The one to colour by, if not the worst.</param>
    public static Figure Of(
        Network network,
        FeederSearch? search,
        string title,
        string note,
        IReadOnlyList<NodeReading>? readings = null,
        IEnumerable<Mark>? marks = null,
        string? phase = null
    )
    {
        var drawing = new FeederDrawing(network, search, readings, marks ?? [], phase);
        var layout = drawing.layout;
        if (layout.IsZoomed)
            note += " Zoomed to what was found; empty the search to see it all.";
        return new(
            "feeder",
            title,
            layout.IsMap ? $"{note} Drawn from its coordinates."
                : layout.Shown.Length < network.Count ? $"{note} Not to scale: chains of empty nodes are merged."
                : note,
            [
                .. LineTraces.Of(drawing.nodes, layout, drawing.state),
                drawing.Nodes(),
                .. drawing.Customers(),
                .. drawing.Marks(),
                drawing.Names(),
            ],
            new()
            {
                ["xaxis"] = new { visible = false, range = (double[])[layout.Least.Real, layout.Most.Real] },
                ["yaxis"] = new
                {
                    visible = false,
                    range = (double[])[layout.Least.Imaginary, layout.Most.Imaginary],
                    scaleanchor = layout.IsMap ? "x" : null,
                },
                ["hovermode"] = "closest",
                ["height"] = layout.HeightPx,

                // A zoom is kept for the same feeder, until a search may have found something outside it.
                ["uirevision"] = $"{network.Feeder.Id} {network.Count} {search?.Text}",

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
            LeastWidthPx = layout.LeastWidthPx,
            HeightPx = layout.HeightPx,
        };
    }

    /// <param name="nodeOf">From a prosumer's id.</param>
    public static Figure OfDiagnosis(
        Network network,
        IReadOnlyList<Cause> causes,
        Dictionary<string, string> nodeOf,
        FeederSearch? search = null
    )
    {
        var marks = Mark.OfDiagnosis(network.Feeder, causes, nodeOf).ToList();
        return Of(
            network,
            search,
            "Where",
            marks.Count > 0
                ? "The limits that cannot be kept, and the prosumers whose needs weigh on them."
                : "The diagnosis names no one place.",
            marks: marks
        );
    }

    private object Nodes() =>
        new
        {
            name = "Nodes",
            x = layout.Shown.Select(n => Figure.Round(layout.Places[n].Real)),
            y = layout.Shown.Select(n => Figure.Round(layout.Places[n].Imaginary)),
            customdata = layout.Shown.Select(n => nodes[n].Id),
            mode = "markers",
            hovertext = layout.Shown.Select(Describe),
            hoverinfo = "text",
            showlegend = false,
            marker = new
            {
                size = layout.Shown.Select(n =>
                    state.Phase is null || double.IsFinite(state.VoltagePu(n)) ? NodePx(n) : 0
                ),
                symbol = layout.Shown.Select(n =>
                    customers.Contains(n) ? Connections[ConnectionAt(n)].Symbol : "circle"
                ),
                opacity = 1,
                line = new { color = Palette.Ink, width = IsSmall ? 1 : 0.4 },
                color = state.HasReadings
                    ? (object)layout.Shown.Select(n => Figure.Round(state.VoltagePu(n)))
                    : Palette.Faint,
                colorscale = (object[][])
                    [
                        [0, Palette.Blue],
                        [0.5, "#f7f7f7"],
                        [1, Palette.Vermilion],
                    ],
                cmin = feeder.MinVoltagePu,
                cmax = feeder.MaxVoltagePu,
                colorbar = !state.HasReadings
                    ? null
                    : new
                    {
                        title = new
                        {
                            text = state.Phase is null ? "Voltage (pu)" : $"Voltage on phase {state.Phase} (pu)",
                            side = "right",
                        },
                        thickness = 12,
                        outlinewidth = 0,
                        lenmode = "pixels",
                        len = 380,
                        y = 1,
                        yanchor = "top",
                    },
            },
        };

    /// <summary>Only an outline where the node beneath shows a voltage.</summary>
    private IEnumerable<object> Customers() =>
        customers
            .Select(at => at.Key)
            .GroupBy(ConnectionAt)
            .OrderBy(kind => kind.Key)
            .Select(kind => new
            {
                name = Connections[kind.Key] is { Phase: null } && feeder.IsUnbalanced()
                    ? "Customers on several phases"
                    : Connections[kind.Key].Legend,
                x = kind.Select(n => Figure.Round(layout.Places[n].Real)),
                y = kind.Select(n => Figure.Round(layout.Places[n].Imaginary)),
                mode = "markers",
                marker = new
                {
                    symbol = Connections[kind.Key].Symbol + (state.HasReadings ? "-open" : ""),
                    size = CustomerPx,
                    color = state.HasReadings ? Palette.Ink : Connections[kind.Key].Colour,
                    line = new { width = CustomerPx / 11, color = Palette.Ink },
                },
                hoverinfo = "skip",
            });

    private IEnumerable<object> Marks() =>
        marks
            .GroupBy(
                mark => mark with { Text = "", Label = null },
                (place, all) =>
                    place with
                    {
                        Text = string.Join("<br>", all.Select(mark => Figure.Text(mark.Text)).Distinct()),
                    }
            )
            .GroupBy(mark => (mark.Legend, mark.Symbol, mark.Colour, mark.IsFixture))
            .Select(kind => new
            {
                name = kind.Key.Legend,
                x = kind.Select(mark => Figure.Round(PlaceOf(mark).Real)),
                y = kind.Select(mark => Figure.Round(PlaceOf(mark).Imaginary)),
                customdata = kind.Select(mark => mark.Node),
                mode = "markers",
                marker = new
                {
                    symbol = kind.Key.Symbol,
                    size = kind.Key.IsFixture && kind.Count() > 50 ? 6 : MarkPx(kind.First()),
                    color = kind.Key.Colour,
                    line = new { width = kind.Key.IsFixture ? 0 : 2.5 },
                },
                hovertext = kind.Select(mark => $"{mark.Text}<br>{Describe(numbers[mark.Node])}"),
                hoverinfo = "text",
            });

    private object Names()
    {
        var named = marks.Where(mark => mark.Label is not null).ToLookup(mark => mark.IsFixture);
        var fixtures = named[true].Take(named[true].Count() > MostFixturesNamed ? 1 : MostFixturesNamed).ToList();
        var ringed = marks.Where(mark => !mark.IsOnLine).ToLookup(mark => numbers[mark.Node], MarkPx);
        double ClearPx(int n) => ringed[n].Append(NodePx(n)).Max();

        // What was found is named even if that covers other customers.
        var labels = new Labels(layout);
        foreach (var mark in named[false].Concat(fixtures))
            labels.Avoid(PlaceOf(mark), MarkPx(mark));
        foreach (var at in named[false].GroupBy(mark => numbers[mark.Node]))
            labels.Add(layout.Places[at.Key], ClearPx(at.Key), at.First().Label!, More(at.Count()), isBold: true);
        foreach (var n in layout.Shown.Where(n => IsSmall || customers.Contains(n)))
            labels.Avoid(layout.Places[n], NodePx(n));
        foreach (var mark in fixtures)
            labels.Add(PlaceOf(mark), MarkPx(mark) + 4, mark.Label!, isBold: true);
        var found = named[false].Select(mark => (mark.Node, mark.Label)).ToHashSet();
        foreach (var at in customers.Where(at => !at.Any(each => found.Contains((each.Node, each.Label)))))
            labels.Add(
                layout.Places[at.Key],
                ClearPx(at.Key),
                at.First().Label,
                (at.First().Phases is { } phases ? $" ({phases})" : "") + More(at.Count())
            );
        foreach (var n in layout.Shown.Where(n => IsSmall && customers[n].FirstOrDefault()?.Label != nodes[n].Id))
            labels.Add(layout.Places[n], ClearPx(n), nodes[n].Id);
        return labels.Trace;

        static string More(int count) => count > 1 ? $" +{count - 1}" : "";
    }

    private int ConnectionAt(int n) =>
        customers[n].Select(customer => customer.Phases).Distinct().ToList() is [['a' or 'b' or 'c'] only]
            ? only[0] - 'a'
            : Connections.Length - 1;

    private double NodePx(int n) =>
        customers.Contains(n) ? CustomerPx
        : IsSmall ? 13
        : layout is { IsCrowded: true, IsZoomed: false } ? 3
        : 5;

    private double MarkPx(Mark mark) =>
        mark.IsFixture ? 15
        : IsSmall ? 28
        : 22;

    private Complex PlaceOf(Mark mark) =>
        mark.IsOnLine ? layout.MiddleOfLineTo(numbers[mark.Node]) : layout.Places[numbers[mark.Node]];

    private string Describe(int n)
    {
        string?[] lines =
        [
            $"<b>{Figure.Text(nodes[n].Id)}</b>",
            .. customers[n]
                .Take(MostAtANode)
                .Select(each => Figure.Text(string.Join(", ", each.Details.Prepend(each.Title)))),
            customers[n].Count() - MostAtANode is > 0 and var more ? $"and {Show.Count(more, "more customer")}" : null,
            .. state.Describe(n),
            n == 0 ? null : state.DescribeStretch([.. layout.LinesTo(n)]),
        ];
        return string.Join("<br>", lines.OfType<string>());
    }
}
