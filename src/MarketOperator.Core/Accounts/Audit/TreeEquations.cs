using System.Numerics;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Audit;

/// <summary>
/// A balanced feeder, worked out again from its document. Squared voltages and impedances are referred to the source.
/// <code>
/// linear:  v(n) = v(parent) + 2 (r P + x Q)       P and Q flow towards the source
/// AC:      u(n) = u(parent) + z I                 I = Σ conj(s / u) at and below n
/// </code>
/// </summary>
internal sealed class TreeEquations : GridEquations
{
    private const int MostSweeps = 2000;

    private readonly MarketCase market;
    private readonly List<Bus> buses = [];
    private readonly Dictionary<string, int> numbers = [];
    private readonly (int Bus, int Sign)[] places;
    private readonly int[] busOf;
    private readonly Injection[] background;
    private readonly double[][] headroom;

    public TreeEquations(MarketCase market)
    {
        this.market = market;
        Walk(market.Feeder);
        busOf = [.. market.Prosumers.Select(p => numbers[p.Node])];
        background =
        [
            .. market.Background.Select(load => new Injection(
                numbers[load.Node],
                Negated(load.LoadKw),
                Negated(load.LoadKvar ?? 0)
            )),
        ];

        List<(Limit Limit, int Bus, int Sign)> limits = [];
        foreach (var (n, bus) in buses.Index().Skip(1))
        {
            limits.Add((new("voltageMax", bus.Id, true, (bus.MaxPu * bus.MaxPu / bus.Gain) - SourceSquared), n, 1));
            limits.Add((new("voltageMin", bus.Id, true, SourceSquared - (bus.MinPu * bus.MinPu / bus.Gain)), n, -1));
            if (bus.LimitKw is not { } limitKw)
                continue;
            limits.Add((new("flowUp", bus.Id, false, limitKw), n, 1));
            limits.Add((new("flowDown", bus.Id, false, limitKw), n, -1));
        }

        Limits = [.. limits.Select(k => k.Limit)];
        places = [.. limits.Select(k => (k.Bus, k.Sign))];
        Nodes = [.. buses.Select(bus => bus.Id)];

        var shunts = buses.Select((bus, n) => new Injection(n, -bus.ShuntKva.Real, -bus.ShuntKva.Imaginary));
        var loaded = Linear([.. background, .. shunts]);
        headroom = [.. Limits.Select((limit, k) => Array.ConvertAll(UseOf(k, loaded), use => limit.Unloaded - use))];
        BackgroundRise = loaded.Rise;

        double[] Negated(Series series) => Array.ConvertAll(series.ToArray(Intervals), value => -value);
    }

    public override Limit[] Limits { get; }

    public override string[] Nodes { get; }

    public override (string Linear, string Ac) FlowUnit => ("kW", "kVA");

    private int Intervals => market.Horizon.Intervals;

    private double SourceSquared => market.Feeder.SourceVoltagePu * market.Feeder.SourceVoltagePu;

    private double[][] BackgroundRise { get; }

    public override double[] Headroom(int limit) => headroom[limit];

    public override Sensitivity[] ByPoint(int limit)
    {
        var (at, sign) = places[limit];
        var isOnPath = new bool[buses.Count];
        for (var n = at; n > 0; n = buses[n].Parent)
            isOnPath[n] = true;

        var use = new Sensitivity[buses.Count];
        foreach (var (n, bus) in buses.Index().Skip(1))
        {
            use[n] = use[bus.Parent];
            if (Limits[limit].IsVoltage && isOnPath[n])
                use[n] = new(
                    use[n].PerKw + sign * 2 * bus.Impedance.Real,
                    use[n].PerKvar + sign * 2 * bus.Impedance.Imaginary
                );
            else if (n == at)
                use[n] = new(sign, 0);
        }

        return use;
    }

    public override int PointOf(int prosumer) => busOf[prosumer];

    // No sensitivity is negative, so the worst corner has everyone at the top, or everyone at the bottom.
    public override IEnumerable<(int Limit, double[] Use)> WorstUse(Corners corners, Func<int, double> near)
    {
        var bottom = Linear(Injections(corners.MinKw, corners.Kvar));
        var top = corners.IsOnePoint ? bottom : Linear(Injections(corners.MaxKw, corners.Kvar));
        return places.Select((place, k) => (k, UseOf(k, place.Sign > 0 ? top : bottom)));
    }

    public override double[][] VoltagesPu(Corners schedules) =>
        [
            .. Linear(Injections(schedules.MinKw, schedules.Kvar))
                .Rise.Select(
                    (rise, n) =>
                        rise.Zip(BackgroundRise[n], (own, other) =>
                                Math.Sqrt(buses[n].Gain * Math.Max(0, SourceSquared + other + own))
                            )
                            .ToArray()
                ),
        ];

    public override double[][] Charges(PricedLimit[] priced)
    {
        double[][] charges = [.. buses.Select(_ => new double[Intervals])];
        foreach (var (n, charge) in charges.Index())
        {
            foreach (var limit in priced)
            {
                foreach (var t in limit.Intervals)
                    charge[t] += limit.Price[t] * limit.Use[n].PerKw;
            }
        }

        return charges;
    }

    public override void UnderAc(
        Corners corners,
        Func<int, double> near,
        Action<int, int, double> excess,
        CancellationToken cancellation
    )
    {
        double[][][] ends = corners.IsOnePoint ? [corners.MinKw] : [corners.MinKw, corners.MaxKw];
        foreach (var (t, kw) in corners.Intervals.SelectMany(_ => ends, (t, kw) => (t, kw)))
        {
            cancellation.ThrowIfCancellationRequested();
            var (voltage, current) = Phasors(Injections(kw, corners.Kvar), t);
            foreach (var (k, (n, sign)) in places.Index())
            {
                var bus = buses[n];
                if (Limits[k].IsVoltage)
                {
                    excess(
                        k,
                        t,
                        sign * (Math.Sqrt(bus.Gain) * voltage[n].Magnitude - (sign > 0 ? bus.MaxPu : bus.MinPu))
                    );
                    continue;
                }

                // A line's limit is on apparent power at its fuller end, and counts in the direction of the real power.
                var fuller = voltage[n].Magnitude > voltage[bus.Parent].Magnitude ? n : bus.Parent;
                var kva = voltage[fuller] * Complex.Conjugate(current[n]);
                if (kva.Real > 0 == sign > 0)
                    excess(k, t, kva.Magnitude - Limits[k].Unloaded);
            }
        }
    }

    private void Walk(Feeder feeder)
    {
        var touching = feeder
            .Lines.SelectMany(line => new[] { (line.From, Line: line), (From: line.To, Line: line) })
            .OrderBy(end => end.From == end.Line.From ? end.Line.To : end.Line.From, StringComparer.Ordinal)
            .ToLookup(end => end.From, end => end.Line);
        var listed = (feeder.Nodes ?? []).ToDictionary(node => node.Id);
        var perOhm = 1 / (1000 * feeder.BaseKv * feeder.BaseKv);
        Add(feeder.SourceNode, 0, 1, Complex.Zero, null);
        for (var n = 0; n < buses.Count; n++)
        {
            var near = buses[n];
            foreach (
                var line in touching[near.Id]
                    .Where(line => !numbers.ContainsKey(line.From) || !numbers.ContainsKey(line.To))
            )
            {
                // The impedance lies on the side of `to`.
                var (isForward, squared) = (line.From == near.Id, line.Ratio * line.Ratio ?? 1);
                var gain = isForward ? near.Gain * squared : near.Gain / squared;
                var impedance = perOhm / (isForward ? gain : near.Gain) * new Complex(line.ROhm, line.XOhm);
                Add(isForward ? line.To : line.From, n, gain, impedance, line.LimitKw);
            }
        }

        void Add(string id, int parent, double gain, Complex impedance, double? limitKw)
        {
            var own = listed.GetValueOrDefault(id);
            var (minPu, maxPu) = (own?.MinVoltagePu ?? feeder.MinVoltagePu, own?.MaxVoltagePu ?? feeder.MaxVoltagePu);
            numbers[id] = buses.Count;
            buses.Add(
                new(id, parent, gain, impedance, limitKw, minPu, maxPu, new(own?.ShuntKw ?? 0, own?.ShuntKvar ?? 0))
            );
        }
    }

    private IEnumerable<Injection> Injections(double[][] kw, Series[] kvar) =>
        busOf.Select((bus, i) => new Injection(bus, kw[i], kvar[i]));

    private double[] UseOf(int limit, (double[][] FlowKw, double[][] Rise) state)
    {
        var (n, sign) = places[limit];
        return Array.ConvertAll((Limits[limit].IsVoltage ? state.Rise : state.FlowKw)[n], use => sign * use);
    }

    private (double[][] FlowKw, double[][] Rise) Linear(IEnumerable<Injection> injections)
    {
        var (kw, kvar, rise) = (Table(), Table(), Table());
        foreach (var injection in injections)
        {
            var (real, reactive) = (kw[injection.Bus], kvar[injection.Bus]);
            for (var t = 0; t < real.Length; t++)
            {
                real[t] += Math.Clamp(injection.Kw[t], -UnboundedKw, UnboundedKw);
                reactive[t] += injection.Kvar[t];
            }
        }

        for (var n = buses.Count - 1; n > 0; n--)
        {
            for (int t = 0, up = buses[n].Parent; t < kw[n].Length; t++)
                (kw[up][t], kvar[up][t]) = (kw[up][t] + kw[n][t], kvar[up][t] + kvar[n][t]);
        }

        foreach (var (n, bus) in buses.Index().Skip(1))
        {
            for (var t = 0; t < kw[n].Length; t++)
                rise[n][t] =
                    rise[bus.Parent][t] + 2 * (bus.Impedance.Real * kw[n][t] + bus.Impedance.Imaginary * kvar[n][t]);
        }

        return (kw, rise);

        double[][] Table() => [.. buses.Select(_ => new double[Intervals])];
    }

    /// <summary>Voltages, and currents towards the source; NaN where they do not settle.</summary>
    private (Complex[] Voltage, Complex[] Current) Phasors(IEnumerable<Injection> injections, int t)
    {
        var (kva, voltage, current) = (new Complex[buses.Count], new Complex[buses.Count], new Complex[buses.Count]);
        foreach (var (n, real, reactive) in background.Concat(injections))
            kva[n] += new Complex(Math.Clamp(real[t], -UnboundedKw, UnboundedKw), reactive[t]);

        Array.Fill(voltage, market.Feeder.SourceVoltagePu);
        for (var sweep = 0; sweep < MostSweeps; sweep++)
        {
            for (var n = 0; n < kva.Length; n++)
            {
                var (u, bus) = (voltage[n], buses[n]);
                var admittance = kva[n] / (u.Real * u.Real + u.Imaginary * u.Imaginary) - bus.Gain * bus.ShuntKva;
                current[n] = Complex.Conjugate(admittance) * u;
            }

            for (var n = kva.Length - 1; n > 0; n--)
                current[buses[n].Parent] += current[n];

            var moved = 0.0;
            for (var n = 1; n < kva.Length; n++)
            {
                var next = voltage[buses[n].Parent] + buses[n].Impedance * current[n];
                moved = Math.Max(
                    moved,
                    Math.Abs(next.Real - voltage[n].Real) + Math.Abs(next.Imaginary - voltage[n].Imaginary)
                );
                voltage[n] = next;
            }

            if (moved < 1e-11)
                return (voltage, current);
        }

        Array.Fill(voltage, Complex.NaN);
        return (voltage, current);
    }

    /// <param name="Gain">Its squared voltage over that referred to the source.</param>
    /// <param name="Impedance">Of the line above it, in pu for each kVA.</param>
    private sealed record Bus(
        string Id,
        int Parent,
        double Gain,
        Complex Impedance,
        double? LimitKw,
        double MinPu,
        double MaxPu,
        Complex ShuntKva
    );

    private readonly record struct Injection(int Bus, Series Kw, Series Kvar);
}
