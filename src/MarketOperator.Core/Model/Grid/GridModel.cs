using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>All that a market knows of a feeder's physics: linear limits, and an AC power flow to check them by.</summary>
internal abstract class GridModel
{
    private Dictionary<string, Constraint>? byName;

    public abstract Constraint[] Limits { get; }

    public Constraint? Find(string name) => (byName ??= Limits.ToDictionary(k => k.Name)).GetValueOrDefault(name);

    /// <summary>What injections add to the use of each limit.</summary>
    public abstract LinearFlow Linear(int intervals, IEnumerable<Injection> injections);

    /// <summary>The same for the load outside a market, with whatever else the model counts as such.</summary>
    public virtual LinearFlow Background(int intervals, IEnumerable<Injection> loads) => Linear(intervals, loads);

    public abstract AcFlow Ac(int intervals, IEnumerable<Injection> injections);

    /// <summary>λ − Σ β a, at any point.</summary>
    public abstract Func<ConnectionPoint, double[]> Prices(double[] energyPrice, ConstraintTable limitPrices);

    /// <summary>Each node's voltage by the linear model, and its price.</summary>
    public abstract NodeResult[] Nodes(LinearFlow background, LinearFlow market, Func<ConnectionPoint, double[]> price);

    /// <param name="prosumers">In ascending order.</param>
    /// <param name="background">Where the load outside the market is.</param>
    public abstract ConnectedGrid Connect(ConnectionPoint[] prosumers, IEnumerable<ConnectionPoint> background);
}

/// <summary>The use of every limit in every interval, by the linear model.</summary>
internal abstract class LinearFlow
{
    /// <summary>Σ (a p + b q).</summary>
    public abstract double Use(Constraint limit, int t);
}

/// <summary>The exact state of the feeder in every interval, with loads of constant power.</summary>
internal abstract class AcFlow
{
    /// <summary>In lines and shunts. Like every figure of an interval without a solution, NaN.</summary>
    public abstract double[] LossesKw { get; }

    public bool IsSolved(int t) => !double.IsNaN(LossesKw[t]);

    /// <summary>By how much a limit is passed, in its <see cref="Constraint.AcUnit"/>.</summary>
    public abstract double Excess(Constraint limit, int t);

    /// <summary>What is left of a limit, in the linear model's unit. NaN where reactive power alone overfills a line.</summary>
    public abstract double Slack(Constraint limit, int t);

    /// <param name="series">Makes a series of a figure in each interval, rounded to so many places.</param>
    public abstract AcNode[] Nodes(Func<Func<int, double>, int, double[]> series);
}
