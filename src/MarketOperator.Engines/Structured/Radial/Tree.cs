using System.Runtime.CompilerServices;
using MarketOperator.Core.Grid;
using MarketOperator.Engines.Structured.Kernels;
using static MarketOperator.Engines.Structured.Kernels.Simd;

namespace MarketOperator.Engines.Structured.Radial;

/// <summary>
/// The feeder's shape and its two sweeps, in scaled units. Each node has three series in a row: its price, the voltage
/// at it, and the flow above it. The source alone stands for a market without a grid.
/// </summary>
internal sealed unsafe class Tree
{
    public const int Price = 0;
    public const int Voltage = 1;
    public const int Flow = 2;
    public const int Slots = 3;

    public Tree(BalancedTree? model, int intervals)
    {
        var network = model?.Network;
        (Intervals, Vectors, Nodes) = (intervals, VectorsFor(intervals), network?.Count ?? 1);
        (Parent, End) = (network?.Parent ?? [0], network?.End ?? [1]);
        VoltageUnit = model?.PathR.Max() is { } longest and > 0 ? longest : 1;
        LineR = Array.ConvertAll(model?.LineR ?? [0], r => r / VoltageUnit);
        PathR = Array.ConvertAll(model?.PathR ?? [0], r => r / VoltageUnit);
    }

    public int Intervals { get; }

    /// <summary>The vectors in a series.</summary>
    public int Vectors { get; }

    public int Nodes { get; }

    public int[] Parent { get; }

    public int[] End { get; }

    /// <summary>The pu² for each kW that count as 1: those of the longest path.</summary>
    public double VoltageUnit { get; }

    public double[] LineR { get; }

    public double[] PathR { get; }

    public static int Slot(int node, int which) => node * Slots + which;

    public SeriesTable NewSlots(Arena arena) => SeriesTable.Zeros(Nodes * Slots, Vectors, arena);

    /// <summary>How the multiplier in a slot moves the price at each node.</summary>
    public void PricesOf(int slot, double[] perNode)
    {
        var (own, which) = Math.DivRem(slot, Slots);
        perNode[0] = which == Price ? 1 : 0;
        for (var n = 1; n < Nodes; n++)
            perNode[n] =
                perNode[Parent[n]]
                - (
                    which == Flow && n == own ? 1
                    : which == Voltage && n <= own && own < End[n] ? LineR[n]
                    : 0
                );
    }

    /// <summary>
    /// Turns the injections in the flow slots into flows, and fills in the voltages. The source's flow is the
    /// imbalance.
    /// </summary>
    [MethodImpl(Hot)]
    public void ToFlowsAndVoltages(SeriesTable slots)
    {
        for (var n = Nodes - 1; n > 0; n--)
            AddTo(slots[Slot(Parent[n], Flow)], slots[Slot(n, Flow)], Vectors);
        Fill(slots[Slot(0, Voltage)], Vec.Zero, Vectors);
        for (var n = 1; n < Nodes; n++)
        {
            Vec* voltage = slots[Slot(n, Voltage)],
                above = slots[Slot(Parent[n], Voltage)],
                flow = slots[Slot(n, Flow)];
            var r = new Vec(LineR[n]);
            for (var t = 0; t < Vectors; t++)
                voltage[t] = Fma(r, flow[t], above[t]);
        }
    }

    /// <summary>
    /// Node prices from the source's price and the limits' multipliers: π = π(parent) − flow multiplier − r Σ voltage
    /// multipliers below.
    /// </summary>
    [MethodImpl(Hot)]
    public void ToPrices(SeriesTable multipliers, SeriesTable prices)
    {
        for (var n = 1; n < Nodes; n++)
            Copy(prices[n], multipliers[Slot(n, Voltage)], Vectors);
        for (var n = Nodes - 1; n > 0; n--)
            AddTo(prices[Parent[n]], prices[n], Vectors);
        Copy(prices[0], multipliers[Slot(0, Price)], Vectors);
        for (var n = 1; n < Nodes; n++)
        {
            Vec* price = prices[n],
                above = prices[Parent[n]],
                flow = multipliers[Slot(n, Flow)];
            var r = new Vec(-LineR[n]);
            for (var t = 0; t < Vectors; t++)
                price[t] = Fma(r, price[t], above[t] - flow[t]);
        }
    }
}
