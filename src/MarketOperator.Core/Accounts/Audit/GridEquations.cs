using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>
/// The grid as the audit sees it: limits Σ (a p + b q) ≤ ν, and an AC power flow. It shares no code with the clearing's
/// model, so that one mistake cannot pass both. Prosumers are numbered as the case lists them. A site is what has a
/// published voltage and price: each node in turn, or each of its phases.
/// </summary>
internal abstract class GridEquations
{
    /// <summary>Stands for an unbounded end: enough to break any limit it affects, and zero times it is still zero.</summary>
    protected const double UnboundedKw = 1e30;

    public abstract Limit[] Limits { get; }

    public abstract string[] Nodes { get; }

    /// <summary>Of a limit that is not on a voltage: in the linear model, and under AC.</summary>
    public abstract (string Linear, string Ac) FlowUnit { get; }

    private ILookup<string, int> ByPlace => field ??= Enumerable.Range(0, Limits.Length).ToLookup(k => Limits[k].Place);

    public static GridEquations Of(MarketCase market) =>
        market.Feeder.IsUnbalanced() ? new PhaseEquations(market) : new TreeEquations(market);

    public int? Find(string name)
    {
        var rest = name[(name.IndexOf(':') + 1)..];
        return ByPlace[rest]
            .Concat(ByPlace[rest[..Math.Max(0, rest.LastIndexOf(':'))]])
            .Cast<int?>()
            .FirstOrDefault(k => Limits[k!.Value].Name == name);
    }

    /// <summary>Null on a balanced feeder.</summary>
    public virtual string? PhasesAt(int node) => null;

    /// <summary>Prosumers that are connected alike share a point. On a balanced feeder it is the node.</summary>
    public abstract int PointOf(int prosumer);

    /// <summary>ν in each interval.</summary>
    public abstract double[] Headroom(int limit);

    /// <summary>a and b of one limit, at each point.</summary>
    public abstract Sensitivity[] ByPoint(int limit);

    /// <summary>A coefficient of about this size may or may not count as zero.</summary>
    public virtual double Noise(int limit, int point) => 0;

    /// <summary>The most that the prosumers can use of each limit within these ranges.</summary>
    /// <param name="near">A limit may be left out if more than this is left of its ν in every interval.</param>
    public abstract IEnumerable<(int Limit, double[] Use)> WorstUse(Corners corners, Func<int, double> near);

    /// <summary>Each site's voltage by the linear model.</summary>
    public abstract double[][] VoltagesPu(Corners schedules);

    /// <summary>Σ β a at each site.</summary>
    public abstract double[][] Charges(PricedLimit[] priced);

    /// <summary>Tells by how much limits are passed under AC within these ranges; NaN if the flow has no solution.</summary>
    /// <param name="near">A limit's corner may be left out where it leaves more than this of its ν.</param>
    /// <param name="excess">Takes the limit, the interval and the excess.</param>
    public abstract void UnderAc(
        Corners corners,
        Func<int, double> near,
        Action<int, int, double> excess,
        CancellationToken cancellation
    );

    /// <summary>The excess under AC at a worse corner than the linear model's, where a search may find one.</summary>
    public virtual double Climb(Corners corners, int limit, int t) => double.NegativeInfinity;

    /// <param name="Unloaded">ν without background load.</param>
    public readonly record struct Limit(string Kind, string Place, bool IsVoltage, double Unloaded)
    {
        /// <summary>Of a current: the direction of its side of the polygon.</summary>
        public int? Degrees { get; init; }

        /// <summary>Of a flow or a current: what it may reach under AC.</summary>
        public double Rating { get; init; } = Unloaded;

        /// <summary>Of a flow or a current: how much of its unit one kW through it is.</summary>
        public double PerKw { get; init; } = 1;

        public string Name => Degrees is null ? $"{Kind}:{Place}" : $"{Kind}:{Place}:{Degrees}";
    }
}

/// <summary>a and b.</summary>
internal readonly record struct Sensitivity(double PerKw, double PerKvar)
{
    /// <summary>The most that a range of real power uses. An unbounded end uses nothing of a limit that it does not affect.</summary>
    public double Most(double minKw, double maxKw, double kvar) =>
        (PerKw == 0 ? 0 : PerKw * (PerKw > 0 ? maxKw : minKw)) + PerKvar * kvar;
}
