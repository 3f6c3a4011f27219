using System.Numerics;
using MarketOperator.Api.WebConsole.Charts;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>Writes names beside points of a drawing, first come first served, and leaves out any that would cover another.</summary>
internal sealed class Labels
{
    private const int FontPx = 11;
    private const int CellPx = 3;
    private const int LongestText = 28;

    private static readonly (string Name, int X, int Y)[] Sides =
    [
        ("middle right", 1, 0),
        ("top center", 0, 1),
        ("bottom center", 0, -1),
        ("middle left", -1, 0),
        ("top right", 1, 1),
        ("bottom right", 1, -1),
        ("top left", -1, 1),
        ("bottom left", -1, -1),
    ];

    private readonly FeederLayout layout;
    private readonly HashSet<(int X, int Y)> taken = [],
        crossed = [];
    private readonly List<(Complex At, string Text, string Side, double SizePx)> written = [];

    public Labels(FeederLayout layout)
    {
        this.layout = layout;
        foreach (
            var (from, to) in layout.StretchEnds.Select(layout.RouteTo).SelectMany(route => route.Zip(route.Skip(1)))
        )
        {
            var steps = 1 + (int)((InPx(to) - InPx(from)).Magnitude / CellPx);
            for (var step = 0; step <= steps; step++)
            {
                if (InPx(from + ((to - from) * step / steps)) is var px && IsInView(px))
                    crossed.Add(CellOf(px));
            }
        }
    }

    /// <summary>Beside unseen markers, which keep each name clear of what it names.</summary>
    public object Trace =>
        new
        {
            name = "Names",
            x = written.Select(label => Figure.Round(label.At.Real)),
            y = written.Select(label => Figure.Round(label.At.Imaginary)),
            text = written.Select(label => label.Text),
            textposition = written.Select(label => label.Side),
            textfont = new { size = FontPx, shadow = "0 0 2px #fff, 0 0 2px #fff, 0 0 2px #fff" },
            mode = "markers+text",
            marker = new { size = written.Select(label => label.SizePx), opacity = 0 },
            hoverinfo = "skip",
            showlegend = false,
        };

    /// <summary>Keeps later names off a marker.</summary>
    public void Avoid(Complex at, double sizePx) => taken.UnionWith(Cells(InPx(at), sizePx - CellPx, sizePx - CellPx));

    /// <param name="suffix">Is kept however long the name.</param>
    public void Add(Complex at, double sizePx, string name, string suffix = "", bool isBold = false)
    {
        var text =
            (name.Length > LongestText ? $"{string.Concat(name.EnumerateRunes().Take(LongestText - 1))}…" : name)
            + suffix;
        var (widthPx, centre) = (text.Length * FontPx * (isBold ? 0.64 : 0.6), InPx(at));
        var halfPx = new Complex(widthPx, FontPx) / 2;
        var free = Sides
            .Select(side =>
                (
                    side.Name,
                    Centre: centre
                        + new Complex(
                            side.X * (((sizePx + widthPx) / 2) + CellPx),
                            side.Y * (((sizePx + FontPx) / 2) + CellPx)
                        )
                )
            )
            .Where(side => IsInView(side.Centre - halfPx) && IsInView(side.Centre + halfPx))
            .Where(side => !Cells(side.Centre, widthPx, FontPx - CellPx).Any(taken.Contains))
            .OrderBy(side => Cells(side.Centre, widthPx, FontPx - CellPx).Count(crossed.Contains))
            .ToList();
        if (free is not [var best, ..])
            return;
        taken.UnionWith(Cells(best.Centre, widthPx, FontPx));
        written.Add((at, isBold ? $"<b>{Figure.Text(text)}</b>" : Figure.Text(text), best.Name, sizePx));
    }

    private static (int X, int Y) CellOf(Complex px) =>
        ((int)Math.Floor(px.Real / CellPx), (int)Math.Floor(px.Imaginary / CellPx));

    private static IEnumerable<(int X, int Y)> Cells(Complex centre, double widthPx, double heightPx)
    {
        var half = new Complex(widthPx, heightPx) / 2;
        var (from, to) = (CellOf(centre - half), CellOf(centre + half));
        for (var x = from.X; x <= to.X; x++)
        {
            for (var y = from.Y; y <= to.Y; y++)
                yield return (x, y);
        }
    }

    private bool IsInView(Complex px) =>
        px.Real >= 0 && px.Imaginary >= 0 && InPx(layout.Most) - px is { Real: >= 0, Imaginary: >= 0 };

    private Complex InPx(Complex at) =>
        new((at - layout.Least).Real * layout.ScalePx.X, (at - layout.Least).Imaginary * layout.ScalePx.Y);
}
