using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using MarketOperator.Api.WebConsole.Shell;

namespace MarketOperator.Api.WebConsole.Charts;

/// <summary>A chart as plotly.js takes it, with its caption.</summary>
/// <param name="Id">Unique on its page.</param>
internal sealed record Figure(
    string Id,
    string Title,
    string? Note,
    IEnumerable<object> Traces,
    Dictionary<string, object> Layout
)
{
    // Razor escapes it as an attribute; once is enough.
    private static readonly JsonSerializerOptions Options = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>A drawing has no table of numbers.</summary>
    public bool IsDrawing { get; init; }

    /// <summary>On a narrower screen, a drawing scrolls.</summary>
    public int LeastWidthPx { get; init; }

    /// <summary>Of a drawing.</summary>
    public int HeightPx { get; init; }

    public string Json =>
        JsonSerializer.Serialize(
            new
            {
                data = Traces,
                layout = Style()
                    .Concat(Layout)
                    .GroupBy(entry => entry.Key)
                    .ToDictionary(entry => entry.Key, entry => entry.Last().Value),
                config = new
                {
                    responsive = true,
                    displaylogo = false,
                    displayModeBar = IsDrawing,
                    modeBarButtonsToRemove = (string[])["select2d", "lasso2d", "autoScale2d", "toImage"],
                },
            },
            Options
        );

    /// <summary>Plotly reads tags and %{templates} in labels, so whatever a user named goes through this.</summary>
    public static string Text(string name) =>
        new StringBuilder(name)
            .Replace("&", "&amp;")
            .Replace("<", "&lt;")
            .Replace(">", "&gt;")
            .Replace("%", "&#37;")
            .ToString();

    /// <summary>As many digits as a chart can show; a gap where there is no number.</summary>
    public static double? Round(double value) => double.IsFinite(value) ? Math.Round(value, 5) + 0.0 : null;

    public static object Axis(string title, double[]? range = null) =>
        new
        {
            title = new { text = title, standoff = 8 },
            range,
            automargin = true,
            ticklabelstandoff = 4,
            gridcolor = Palette.Grid,
            zerolinecolor = Palette.Faint,
            exponentformat = "none",
        };

    /// <summary>Lines over a market's horizon.</summary>
    public static Figure OverTime(
        string id,
        string title,
        string? note,
        MarketClock clock,
        string yTitle,
        IEnumerable<Curve> curves,
        double[]? range = null
    )
    {
        var edges = clock.Edges;
        return new(
            id,
            title,
            note,
            curves.Select(curve => curve.Trace(edges)),
            new()
            {
                ["xaxis"] = new
                {
                    type = "category",
                    categoryarray = edges,
                    title = new { text = $"Time ({clock.Zone})", standoff = 8 },
                    dtick = (int)Math.Ceiling((edges.Length - 1) / (edges[0].Length > 5 ? 3.0 : 6)),
                    range = (int[])[0, edges.Length - 1],
                    automargin = true,
                    gridcolor = Palette.Grid,
                },
                ["yaxis"] = Axis(yTitle, range),
                ["meta"] = new { rows = edges.Length - 1 },
            }
        );
    }

    private Dictionary<string, object> Style() =>
        new()
        {
            ["margin"] = new
            {
                l = 10,
                r = 22,
                t = 10,
                b = 10,
            },
            ["font"] = new
            {
                family = "system-ui, 'Liberation Sans', sans-serif",
                size = 12,
                color = Palette.Ink,
            },
            ["showlegend"] = true,
            ["legend"] = new
            {
                orientation = "h",
                x = 0,
                y = 1.02,
                yanchor = "bottom",
                traceorder = "normal",
            },
            ["hovermode"] = "x unified",
            ["hoverlabel"] = new { namelength = -1 },
            ["uirevision"] = Id,
        };
}

/// <summary>One series over time. It holds its value through each interval, unless it is a state, which is reached at the interval's end.</summary>
internal sealed record Curve(string Name, IEnumerable<double> Values, string Colour)
{
    /// <summary>Plotly's name: solid, dash, dot or dashdot.</summary>
    public string Dash { get; init; } = "solid";

    public double Width { get; init; } = 2;

    public bool IsState { get; init; }

    public bool InLegend { get; init; } = true;

    /// <summary>The colour of the area between it and the curve before.</summary>
    public string? Fill { get; init; }

    /// <summary>Two curves and the area between them.</summary>
    public static Curve[] Band(
        string name,
        IEnumerable<double> low,
        IEnumerable<double> high,
        string colour,
        string dash = "solid"
    ) =>
        [
            new($"{name}: lowest", low, colour)
            {
                Width = 1,
                Dash = dash,
                InLegend = false,
            },
            new(name, high, colour)
            {
                Width = 1,
                Dash = dash,
                Fill = Palette.Tint(colour),
            },
        ];

    public object Trace(string[] edges)
    {
        double?[] y = [.. Values.Select(Figure.Round)];
        return new
        {
            name = Figure.Text(Name),
            x = IsState ? edges[1..] : edges,
            y = IsState ? y : [.. y, y[^1]],
            mode = IsState && y.Length <= 24 ? "lines+markers" : "lines",
            line = new
            {
                color = Colour,
                width = Width,
                dash = Dash,
                shape = IsState ? "linear" : "hv",
            },
            fill = Fill is null ? null : "tonexty",
            fillcolor = Fill,
            showlegend = InLegend,
        };
    }
}
