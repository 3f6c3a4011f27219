using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Synthetic;

/// <summary>Where a synthetic prosumer stands.</summary>
/// <param name="Size">The sizes of a day's sites have a mean of 1.</param>
/// <param name="Customer">The load whose place and phases it takes, on an unbalanced feeder.</param>
internal sealed record Site(int Node, double Size, BackgroundLoad? Customer = null);

/// <summary>One limit under the background alone, by the less hopeful of the linear model and the AC power flow.</summary>
/// <param name="Sign">Of a voltage limit: +1 for the upper, −1 for the lower.</param>
/// <param name="Value">Like the bound, in pu, or in the unit of the line's rating.</param>
/// <param name="Room">What is left, in the unit of <see cref="Gauges.Uses"/>.</param>
internal readonly record struct Gauge(int Node, bool IsVoltage, int Sign, double Bound, double Value, double Room);

/// <summary>What sizing a day needs to know of a feeder, balanced or not.</summary>
internal abstract class Gauges
{
    public static Gauges Of(Network network) =>
        network.Feeder.IsUnbalanced()
            ? new CircuitGauges(Circuit.Of(network))
            : new TreeGauges((BalancedTree)network.Model);

    /// <param name="background">Constant loads.</param>
    public abstract (Gauge[] All, bool IsSolved) Read(IReadOnlyList<BackgroundLoad> background);

    /// <summary>What these sites use of each gauge when each exports its size in kW.</summary>
    public abstract double[] Uses(IEnumerable<Site> sites);

    /// <summary>How near that export brings voltage collapse, which is at 1: mostly twice the reactance times the power, per unit.</summary>
    public abstract double Swing(IEnumerable<Site> sites);

    private static double Worse(int sign, double linear, double exact) =>
        sign * double.MaxNumber(sign * linear, sign * exact);

    private sealed class TreeGauges(BalancedTree tree) : Gauges
    {
        public override (Gauge[] All, bool IsSolved) Read(IReadOnlyList<BackgroundLoad> background)
        {
            var loads = tree.Network.Injections(background, 1);
            var (linear, exact) = (tree.Background(1, loads), new TreeAcFlow(tree, 1, loads));
            return (Array.ConvertAll(tree.Limits, k => k.IsVoltage ? Voltage(k) : Flow(k)), exact.IsSolved(0));

            Gauge Voltage(TreeLimit k)
            {
                var gain = tree.Gain[k.Node];
                var linearPu = Math.Sqrt(Math.Max(0, tree.SourceSquared + linear.Rise(k.Node, 0)) * gain);
                var pu = Worse(k.Sign, linearPu, exact.VoltagePu(k.Node, 0));
                return new(k.Node, true, k.Sign, k.BoundPu, pu, k.Sign * (k.SquaredBound - pu * pu / gain));
            }

            Gauge Flow(TreeLimit k)
            {
                var (kw, kvar) = exact.Upward(k.Node, 0);
                var kva = Worse(1, Math.Abs(linear.Use(k, 0)), double.Hypot(kw, kvar));
                return new(k.Node, false, 0, tree.LimitKw[k.Node], kva, tree.LimitKw[k.Node] - kva);
            }
        }

        public override double[] Uses(IEnumerable<Site> sites)
        {
            var flow = tree.Linear(1, sites.Select(site => new Injection(new(site.Node), site.Size)));
            return Array.ConvertAll(tree.Limits, k => flow.Use(k, 0));
        }

        public override double Swing(IEnumerable<Site> sites)
        {
            var real = tree.Linear(1, sites.Select(site => new Injection(new(site.Node), site.Size)));
            var reactive = tree.Linear(1, sites.Select(site => new Injection(new(site.Node), 0, site.Size)));
            return Enumerable
                .Range(0, tree.Network.Count)
                .Max(n => Math.Max(real.Rise(n, 0) / 4, Math.Abs(reactive.Rise(n, 0))));
        }
    }

    private sealed class CircuitGauges(Circuit circuit) : Gauges
    {
        // A gauge is how far a quantity has gone in one direction: up or down for a voltage, and for a current towards a side of its polygon.
        private readonly (int Quantity, Complex Normal)[] sides =
        [
            .. from q in circuit.Quantities.Index()
            where q.Item.IsLimited
            from normal in q.Item.IsVoltage ? [1, -1] : Enumerable.Range(0, Polygon.Sides).Select(Polygon.Normal)
            select (q.Index, normal),
        ];

        public override (Gauge[] All, bool IsSolved) Read(IReadOnlyList<BackgroundLoad> background)
        {
            var ports = circuit.PortsAt(background.Select(load => circuit.Connect(load.Node, load.Phases, load.Delta)));
            Complex[] kva = [.. background.Select(load => -new Complex(load.LoadKw[0], load.LoadKvar?[0] ?? 0))];
            var (change, exact) = (Change(ports, kva), ports.NewFlow());
            if (exact.Solve(kva))
                exact.Expand();
            return (Array.ConvertAll(sides, side => GaugeOf(side.Quantity, (int)side.Normal.Real)), exact.IsSolved);

            Gauge GaugeOf(int q, int sign)
            {
                var (at, size) = (circuit.Quantities[q], exact.IsSolved ? exact[q].Magnitude : double.NaN);
                if (!at.IsVoltage)
                {
                    var amps = Worse(1, (at.NoLoad + change[q]).Magnitude, size);
                    return new(at.Node, false, 0, at.LimitAmps, amps, Polygon.Apothem * at.LimitAmps - amps);
                }
                var squared = Math.Pow(at.NoLoad.Magnitude / at.BaseVolts, 2) + Moved(at, change[q]).Real;
                var pu = Worse(sign, Math.Sqrt(Math.Max(0, squared)), size / at.BaseVolts);
                var bound = sign > 0 ? at.MaxPu : at.MinPu;
                return new(at.Node, true, sign, bound, pu, sign * (bound * bound - pu * pu));
            }
        }

        public override double[] Uses(IEnumerable<Site> sites)
        {
            var change = Change(sites);
            return Array.ConvertAll(sides, side =>
                (Moved(circuit.Quantities[side.Quantity], change[side.Quantity]) / side.Normal).Real
            );
        }

        public override double Swing(IEnumerable<Site> sites) =>
            circuit
                .Quantities.Zip(Change(sites), (at, change) => at.IsVoltage ? Moved(at, change) : 0)
                .Max(moved => Math.Max(moved.Real / 4, Math.Abs(moved.Imaginary)));

        /// <summary>A change against its phase's angle: in pu² for a voltage, and in amps for a current.</summary>
        private static Complex Moved(Monitored at, Complex change) =>
            at.IsVoltage
                ? 2 * Complex.Conjugate(at.NoLoad) * change / (at.BaseVolts * at.BaseVolts)
                : change / at.Direction;

        private Complex[] Change(IEnumerable<Site> sites) =>
            Change(
                circuit.PortsAt(
                    sites.Select(site => circuit.Connect(site.Node, site.Customer?.Phases, site.Customer?.Delta))
                ),
                [.. sites.Select(site => (Complex)site.Size)]
            );

        private Complex[] Change(Ports ports, Complex[] kva)
        {
            var change = new Complex[circuit.Quantities.Length];
            ports.Change(kva, change);
            return change;
        }
    }
}
