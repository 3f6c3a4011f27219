using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>All that a market knows of a feeder's physics: linear limits, and an AC power flow to check them by.</summary>
internal abstract class GridModel
{
    private Dictionary<string, Constraint>? byName;

    public abstract Constraint[] Limits { get; }

    public Constraint? Find(string name) => (byName ??= Limits.ToDictionary(k => k.Name)).GetValueOrDefault(name);

    public abstract ConnectionPoint PointAt(int node, string? phases, bool? delta);

    /// <summary>λ − Σ β a, at any point.</summary>
    public abstract Func<ConnectionPoint, double[]> Prices(double[] energyPrice, ConstraintTable limitPrices);

    /// <param name="prosumers">In the ascending order of their points.</param>
    /// <param name="background">The load outside the market.</param>
    public abstract ConnectedGrid Connect(Customer[] prosumers, Injection[] background, int intervals);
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
    public abstract bool IsSolved(int t);

    /// <summary>False if it is known that no limit is passed.</summary>
    public virtual bool MayBreak(int t) => true;

    /// <summary>By how much a limit is passed, in its <see cref="Constraint.AcUnit"/>.</summary>
    public abstract double Excess(Constraint limit, int t);

    /// <summary>What is left of a limit, in the linear model's unit. NaN where that means nothing, or it is too far off to matter.</summary>
    public abstract double Slack(Constraint limit, int t);

    /// <param name="isLeftOut">The intervals to report as unsolved.</param>
    public abstract AcState Report(bool[] isLeftOut);

    /// <summary>The limit that is passed furthest, if any is.</summary>
    public AcViolation? Worst(IEnumerable<Constraint> limits, IEnumerable<int> intervals)
    {
        AcViolation? worst = null;
        Constraint[] all = [.. limits];
        foreach (var t in intervals.Where(MayBreak))
        {
            foreach (var k in all)
            {
                if (Excess(k, t) is var excess && excess > k.AcTolerance && excess > (worst?.Excess ?? 0))
                    worst = new AcViolation(k.Name, t, excess, k.AcUnit);
            }
        }

        return worst;
    }
}
