using MarketOperator.Api.WebConsole.Shell;

namespace MarketOperator.Api.WebConsole.Charts;

/// <summary>Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Lines differ in their dashes too.</summary>
internal static class Palette
{
    public const string Blue = "#0072b2";
    public const string Vermilion = "#d55e00";
    public const string Green = "#009e73";
    public const string Orange = "#e69f00";
    public const string Purple = "#cc79a7";
    public const string Sky = "#56b4e9";
    public const string Ink = "#1b2733";
    public const string Grey = "#7b8794";
    public const string Faint = "#b9c2cc";
    public const string Grid = "#edf0f4";

    public static readonly string[] Series = [Blue, Vermilion, Green, Orange, Purple, Sky];

    private static readonly string[] Dashes = ["solid", "dash", "dot", "dashdot"];

    public static Curve Nth(int n, string name, IEnumerable<double> values) =>
        new(name, values, Series[n % Series.Length]) { Dash = Dashes[n % Dashes.Length] };

    /// <summary>A conductor looks the same in every chart.</summary>
    public static Curve OfConductor(string letter, IEnumerable<double> values) =>
        Nth("abcn".IndexOf(letter, StringComparison.Ordinal), Show.Words(Show.Conductor(letter)), values);

    /// <summary>What others must stay within, or are compared with.</summary>
    public static Curve Bound(string name, IEnumerable<double> values) =>
        new(name, values, Ink) { Dash = "dash", Width = 1 };

    public static string Tint(string colour) => colour + "2e";
}
