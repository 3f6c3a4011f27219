using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>
/// The grid as the audit sees it: limits Σ (a p + b q) ≤ ν, and an AC power flow. It shares no code with the clearing's
/// model, so that one mistake cannot pass both. Prosumers are numbered as the case lists them.
/// </summary>
internal abstract class GridEquations
{
    /// <summary>Stands for an unbounded end: enough to break any limit it affects, and zero times it is still zero.</summary>
    protected const double UnboundedKw = 1e30;

    public abstract Limit[] Limits { get; }

    public abstract string[] Nodes { get; }

    public static GridEquations Of(MarketCase market) => new TreeEquations(market);

    /// <summary>ν in each interval.</summary>
    public abstract double[] Headroom(int limit);

    /// <summary>a and b of one limit, at each node.</summary>
    public abstract (double PerKw, double PerKvar)[] ByNode(int limit);

    public abstract int NodeOf(int prosumer);

    /// <summary>For each limit, the most that the prosumers can use of it within these ranges.</summary>
    public abstract Func<int, double[]> WorstUse(double[][] minKw, double[][] maxKw);

    /// <summary>Each node's voltage by the linear model.</summary>
    public abstract double[][] VoltagesPu(double[][] injectionKw);

    /// <summary>Tells by how much limits are passed under AC within these ranges; NaN if the flow has no solution.</summary>
    public abstract void UnderAc(double[][] minKw, double[][] maxKw, int t, Action<int, double> excess);

    /// <param name="Unloaded">ν without background load.</param>
    public sealed record Limit(string Name, bool IsVoltage, double Unloaded);
}
