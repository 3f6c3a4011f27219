using System.Numerics;
using System.Runtime.CompilerServices;

namespace MarketOperator.Core.Grid;

/// <summary>
/// An unbalanced feeder as a linear circuit: its state at no load, the quantities that limits are put on, and how
/// injected currents move them. <see cref="Ports"/> puts it in terms of power. It is safe for several threads.
/// </summary>
internal sealed class Circuit
{
    private static readonly ConditionalWeakTable<Network, Circuit> Built = [];

    private readonly CircuitEquations equations;
    private readonly Complex[] noLoadVolts;
    private readonly int[] firstQuantity;

    // For a voltage, the terminals that it is across; a current is at the first.
    private readonly LoadBranch[] places;

    public Circuit(CircuitEquations equations)
    {
        this.equations = equations;
        var (gathered, count) = (new Complex[Size], Network.Count);
        noLoadVolts = new Complex[Size];
        equations.Solve(
            gathered,
            noLoadVolts,
            Array.ConvertAll(Admittances.SourcePu(Network.Feeder), pu => pu * BaseVolts(0))
        );

        List<Monitored> quantities = [];
        var directionOfA = new Complex[count];
        firstQuantity = new int[count + 1];
        for (var n = 0; n < count; n++)
        {
            directionOfA[n] = PhasesAt(n).Contains('a') ? Direction(n, 'a') : directionOfA[Network.Parent[n]];
            quantities.AddRange(QuantitiesAt(n, directionOfA[n], gathered));
            firstQuantity[n + 1] = quantities.Count;
        }
        Quantities = [.. quantities];
        places = Array.ConvertAll(Quantities, q => ToNeutral(q.Node, q.Conductor));
    }

    public Wiring Wiring => equations.Wiring;

    public Network Network => Wiring.Network;

    /// <summary>Node by node, the source first: its voltages, then its currents, each in the order abcn.</summary>
    public Monitored[] Quantities { get; }

    /// <summary>The length of a vector over the terminals and earth.</summary>
    public int Size => equations.Size;

    /// <summary>From each terminal to earth.</summary>
    public ReadOnlySpan<Complex> NoLoadVolts => noLoadVolts;

    /// <summary>The circuit of a valid unbalanced feeder. It is built once for each numbering.</summary>
    public static Circuit Of(Network network) =>
        Built.GetValue(network, numbered => new Circuit(new CircuitEquations(new Wiring(numbered))));

    public string PhasesAt(int node) => Wiring.PhasesAt(node);

    public double BaseVolts(int node) => 1000 * Wiring.BaseKv(node) / Math.Sqrt(3);

    /// <summary>A node's quantities are this range.</summary>
    public (int First, int End) QuantitiesOf(int node) => (firstQuantity[node], firstQuantity[node + 1]);

    /// <summary>Its place among the quantities, or −1.</summary>
    public int Find(bool isVoltage, int node, char conductor) =>
        Array.FindIndex(Quantities, firstQuantity[node], firstQuantity[node + 1] - firstQuantity[node], q =>
            q.IsVoltage == isVoltage && q.Conductor == conductor
        );

    /// <summary>A quantity's place as limits name it, such as "end.b".</summary>
    public string PlaceOf(int quantity) => $"{Network.Ids[Quantities[quantity].Node]}.{Quantities[quantity].Conductor}";

    public ConnectionPoint Connect(string node, string? phases, bool? delta) =>
        Connect(Network.NumberOf(node), phases, delta);

    public ConnectionPoint Connect(int node, string? phases, bool? delta) =>
        new(node, phases is null ? PhasesAt(node) : Wiring.Sorted(phases), delta == true);

    /// <summary>The branches over which a connection's power is split evenly.</summary>
    public LoadBranch[] BranchesOf(ConnectionPoint connection)
    {
        var (node, phases, isDelta) = connection;
        if (!isDelta)
            return [.. phases.Select(phase => ToNeutral(node, phase))];
        string[] pairs = phases.Length == 3 ? ["ab", "bc", "ca"] : [phases];
        return Array.ConvertAll(pairs, pair => new LoadBranch(
            Wiring.Terminal(node, pair[0]),
            Wiring.Terminal(node, pair[1])
        ));
    }

    /// <summary>Prepares for power at these connections, which may repeat.</summary>
    public Ports PortsAt(IEnumerable<ConnectionPoint> connections) => new(this, [.. connections]);

    /// <summary>How far currents injected at the terminals move their voltages. It leaves in amps what <see cref="ChangeOf"/> needs.</summary>
    public void Solve(Span<Complex> amps, Span<Complex> shiftVolts) => equations.Solve(amps, shiftVolts);

    /// <summary>How far a quantity moved, from the two vectors that <see cref="Solve"/> left.</summary>
    public Complex ChangeOf(int quantity, ReadOnlySpan<Complex> amps, ReadOnlySpan<Complex> shiftVolts) =>
        Quantities[quantity].IsVoltage
            ? places[quantity].Across(shiftVolts)
            : Upward(Quantities[quantity].Node, places[quantity].Live, amps, shiftVolts);

    /// <summary>The change in Σ weight × quantity for each amp injected at each terminal.</summary>
    public void SolveAdjoint(ReadOnlySpan<Complex> weights, Span<Complex> perAmp)
    {
        // By reciprocity, a weight on a voltage acts as a current source, and one on a current as a voltage in series.
        using Scratch amps = new(Size),
            series = new(Size);
        for (var q = 0; q < weights.Length; q++)
        {
            if (weights[q] != Complex.Zero && Quantities[q].IsVoltage)
                places[q].Inject(amps.Span, weights[q]);
            else if (weights[q] != Complex.Zero)
                series.Span[places[q].Live] = weights[q];
        }
        for (var n = 0; n < Network.Count; n++)
        {
            var (first, end) = (Wiring.First[n], Wiring.First[n + 1]);
            if (!series.Span[first..end].ContainsAnyExcept(Complex.Zero))
                continue;
            for (var terminal = first; terminal < end; terminal++)
                amps.Span[terminal] -= equations.Tree.Drawn(n, terminal, series.Span);
        }
        equations.Solve(amps.Span, perAmp, series: series.Span);
    }

    private LoadBranch ToNeutral(int node, char phase) => new(Wiring.Terminal(node, phase), Wiring.Terminal(node, 'n'));

    private Complex Upward(int node, int terminal, ReadOnlySpan<Complex> gathered, ReadOnlySpan<Complex> volts) =>
        gathered[terminal] - equations.Tree.Drawn(node, terminal, volts);

    private Complex Direction(int node, char phase) =>
        Complex.FromPolarCoordinates(1, ToNeutral(node, phase).Across(noLoadVolts).Phase);

    private IEnumerable<Monitored> QuantitiesAt(int n, Complex directionOfA, Complex[] gathered)
    {
        foreach (var phase in PhasesAt(n))
        {
            var voltage = new Monitored(
                true,
                n,
                phase,
                ToNeutral(n, phase).Across(noLoadVolts),
                Direction(n, phase),
                BaseVolts(n)
            );
            yield return n == 0
                ? voltage
                : voltage with
                {
                    MinPu = Network.MinVoltagePu[n],
                    MaxPu = Network.MaxVoltagePu[n],
                };
        }
        var line = Wiring.LineAbove(n);
        foreach (var conductor in Wiring.Sorted(line?.Conductors ?? Wiring.All))
        {
            var (isNeutral, amps) = (conductor == 'n', Upward(n, Wiring.Terminal(n, conductor), gathered, noLoadVolts));
            yield return new Monitored(
                false,
                n,
                conductor,
                amps,
                isNeutral ? directionOfA : Direction(n, conductor),
                BaseVolts(n)
            )
            {
                LimitAmps = (isNeutral && line?.Transformers is not null ? null : line?.LimitAmps)
                    ?? double.PositiveInfinity,
            };
        }
    }
}
