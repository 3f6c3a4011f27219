using System.Collections.Concurrent;
using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>An unbalanced feeder's limits: its circuit expanded to first order around no load.</summary>
internal sealed class CircuitModel : GridModel
{
    private readonly ConcurrentDictionary<ConnectionPoint, PointResponse> responses = [];
    private readonly CircuitLimit[] limits;

    // Where each quantity's limits begin.
    private readonly int[] firstLimit;

    public CircuitModel(Circuit circuit)
    {
        (Circuit, firstLimit) = (circuit, new int[circuit.Quantities.Length + 1]);
        List<CircuitLimit> found = [];
        foreach (var (q, quantity) in circuit.Quantities.Index())
        {
            var sides =
                !quantity.IsLimited ? 0
                : quantity.IsVoltage ? 2
                : Polygon.Sides;
            for (var side = 0; side < sides; side++)
                found.Add(new CircuitLimit(this, found.Count, q, side));
            firstLimit[q + 1] = found.Count;
        }

        limits = [.. found];
    }

    public Circuit Circuit { get; }

    public override CircuitLimit[] Limits => limits;

    public ArraySegment<CircuitLimit> LimitsOn(int quantity) =>
        new(limits, firstLimit[quantity], firstLimit[quantity + 1] - firstLimit[quantity]);

    public PointResponse ResponseAt(ConnectionPoint point) =>
        responses.GetOrAdd(point, static (at, circuit) => new PointResponse(circuit, at), Circuit);

    public override ConnectionPoint PointAt(int node, string? phases, bool? delta) =>
        Circuit.Connect(node, phases, delta);

    // Σ β a at every terminal is one adjoint solve for each interval with a price.
    public override Func<ConnectionPoint, double[]> Prices(double[] energyPrice, ConstraintTable limitPrices)
    {
        CircuitLimit[] priced = [.. limitPrices.Constraints.Cast<CircuitLimit>()];
        var perAmp = new Complex[]?[energyPrice.Length];
        Parallel.For(0, perAmp.Length, t =>
        {
            if (!Array.Exists(priced, k => limitPrices[k][t] != 0))
                return;
            using var weights = new Scratch(Circuit.Quantities.Length);
            foreach (var k in priced)
                weights.Span[k.Quantity] += limitPrices[k][t] * k.Factor;
            Circuit.SolveAdjoint(weights.Span, perAmp[t] = new Complex[Circuit.Size]);
        });

        return point =>
        {
            var (price, branches) = ((double[])energyPrice.Clone(), Circuit.BranchesOf(point));
            foreach (var branch in branches)
            {
                var ampsPerKw = 1000.0 / branches.Length / Complex.Conjugate(branch.Across(Circuit.NoLoadVolts));
                for (var t = 0; t < price.Length; t++)
                    price[t] -= perAmp[t] is { } worth ? (branch.Across(worth) * ampsPerKw).Real : 0;
            }

            return price;
        };
    }

    public override ConnectedGrid Connect(Customer[] prosumers, Injection[] background, int intervals)
    {
        // The upstream trades behind the source's impedance, on no phase of the feeder.
        ConnectionPoint[] points = [.. prosumers.Select(p => p.Point).Prepend(new(0)).Distinct()];
        var places = points.Index().ToDictionary(point => point.Item, point => point.Index);
        return new ConnectedCircuit(
            this,
            points,
            Array.ConvertAll(prosumers, p => places[p.Point]),
            prosumers,
            background,
            intervals
        );
    }
}
