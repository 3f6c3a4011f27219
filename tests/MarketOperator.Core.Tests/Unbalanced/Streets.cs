using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Tests.Unbalanced;

/// <summary>Small unbalanced feeders, with 1000 V from phase to neutral at the source "s".</summary>
internal static class Streets
{
    public static readonly double Root3 = Math.Sqrt(3);

    public static Feeder Street(params Line[] lines) =>
        new()
        {
            Id = "street",
            BaseKv = Root3,
            SourceNode = "s",
            Lines = lines,
        };

    public static double[][] Matrix(int size, double self, double mutual = 0) =>
        [
            .. Enumerable
                .Range(0, size)
                .Select(i => Enumerable.Range(0, size).Select(j => i == j ? self : mutual).ToArray()),
        ];

    public static Line Wires(string from, string to, string conductors, double ohm) =>
        new()
        {
            From = from,
            To = to,
            Conductors = conductors,
            ROhmMatrix = Matrix(conductors.Length, ohm),
        };

    /// <summary>With 1 % of resistance and no reactance: 1 Ω a leg at 1 kV, if it has 10 kVA a leg.</summary>
    public static Line Transformed(
        string conductors,
        string[] primary,
        double primaryKv,
        string[] secondary,
        double tap = 1
    ) =>
        new()
        {
            From = "s",
            To = "low",
            Conductors = conductors,
            Transformers =
            [
                new()
                {
                    Kva = 10 * primary.Length,
                    XPercent = [0],
                    Windings =
                    [
                        new()
                        {
                            Node = "s",
                            Coils = primary,
                            Kv = primaryKv,
                        },
                        new()
                        {
                            Node = "low",
                            Coils = secondary,
                            Kv = 1,
                            Tap = tap,
                            RPercent = 1,
                        },
                    ],
                },
            ],
        };

    public static BackgroundLoad Load(string node, string? phases, Series kw, bool? delta = null) =>
        new()
        {
            Node = node,
            Phases = phases,
            LoadKw = kw,
            Delta = delta,
        };

    public static PowerFlowResult Flow(Feeder feeder, params BackgroundLoad[] loads)
    {
        var faults = new Faults();
        var result = PowerFlow.Run(new() { Feeder = feeder, Background = loads }, new(), faults);
        Assert.Empty(faults.Listed);
        return result!;
    }
}
