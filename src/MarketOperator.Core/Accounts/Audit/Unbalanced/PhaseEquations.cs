using System.Collections.Concurrent;
using System.Numerics;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Audit;

/// <summary>
/// The limits of an unbalanced feeder. Each is on a phasor that is scaled and turned so that the limit's use is its change
/// along one direction: 2 conj(u⁰) u / base² for a voltage, and a current over its reference angle. A power s moves a
/// phasor by T conj(s). The ranges of its real and imaginary parts bound all its limits at once, and a limit is worked
/// out in full only if that bound comes near to it.
/// </summary>
internal sealed partial class PhaseEquations : GridEquations
{
    // Of the largest coefficient that a point has on any limit of the same kind.
    private const double Negligible = 1e-9;

    // In pu², as of some micro-ohms.
    private const double LeastPerKw = 1e-7;

    // These voltages have no limits.
    private const int SourcePhases = 3;

    private readonly int intervals;
    private readonly Netlist netlist;
    private readonly Transfers transfers;

    // The voltages come first, site by site.
    private readonly Phasor[] phasors;
    private readonly int sites;
    private readonly (int Phasor, Complex Facing)[] sides;
    private readonly Term[][] branches;

    // For each point, the amps in each of its branches for one kW. The prosumers' points come first.
    private readonly Term[][] points;
    private readonly int[] pointOf;
    private readonly (double Voltage, double Current)[] noise;
    private readonly Power[] background;
    private readonly Box[] loaded;

    // Several checks ask about the same ranges.
    private readonly ConcurrentDictionary<Corners, Lazy<Box[]>> swept = [];

    public PhaseEquations(MarketCase market)
    {
        (intervals, netlist) = (market.Horizon.Intervals, new Netlist(market.Feeder));
        Nodes = [.. netlist.Buses.Select(bus => bus.Id)];
        sites = netlist.Buses.Sum(bus => bus.Phases.Length);
        phasors = [.. Voltages(), .. Currents()];
        Limits = new Limit[phasors.Skip(SourcePhases).Sum(each => each.Sides)];
        sides = new (int, Complex)[Limits.Length];
        for (int x = SourcePhases, k = 0; x < phasors.Length; k += phasors[x++].Sides)
            AddLimits(x, k);

        var buses = netlist.Buses.ToDictionary(bus => bus.Id);
        OrderedDictionary<(string Node, char From, char To), Term[]> pairs = [];
        OrderedDictionary<(string Node, string Phases, bool IsDelta), Term[]> connections = [];
        pointOf = [.. market.Prosumers.Select(p => Connect(p.Node, p.Phases, p.Delta == true))];
        noise = new (double, double)[connections.Count];
        background = Gather(
            market.Background.Select(load =>
                (Connect(load.Node, load.Phases, load.Delta == true), load.LoadKw, load.LoadKw, load.LoadKvar ?? 0)
            ),
            -1,
            isOnePoint: true
        );
        (branches, points) = ([.. pairs.Values], [.. connections.Values]);
        transfers = new Transfers(netlist.Factors, Array.ConvertAll(phasors, each => each.Terms), branches);

        var column = new Complex[phasors.Length];
        foreach (var (point, connection) in connections.Keys.Take(noise.Length).Index())
        {
            // A point may have no rated wire, or no impedance, between it and the source.
            PerKva(point, column);
            var ownAmps = 1000 / buses[connection.Node].BaseVolts / 3;
            noise[point] = (
                Negligible * Math.Max(Largest(column.AsSpan(SourcePhases..sites)), LeastPerKw),
                Negligible * Math.Max(Largest(column.AsSpan(sites)), ownAmps)
            );
        }

        loaded = Sweep(background);

        int Connect(string node, string? given, bool isDelta)
        {
            var phases = given is null ? buses[node].Phases : string.Concat(given.Order());
            if (connections.IndexOf((node, phases, isDelta)) is var known and >= 0)
                return known;

            string[] ends =
                !isDelta ? [.. phases.Select(phase => $"{phase}n")]
                : phases.Length == 3 ? ["ab", "bc", "ca"]
                : [phases];
            connections[(node, phases, isDelta)] = Array.ConvertAll(ends, pair =>
            {
                var across = netlist.Across(node, pair[0], pair[1]);
                pairs.TryAdd((node, pair[0], pair[1]), across, out var branch);
                return new Term(branch, 1000.0 / ends.Length / Complex.Conjugate(Term.Sum(across, netlist.NoLoad)));
            });
            return connections.Count - 1;
        }
    }

    public override Limit[] Limits { get; }

    public override string[] Nodes { get; }

    public override (string Linear, string Ac) FlowUnit => ("A", "A");

    public override string PhasesAt(int node) => netlist.Buses[node].Phases;

    public override int PointOf(int prosumer) => pointOf[prosumer];

    public override double[] Headroom(int limit)
    {
        var ((x, facing), left) = (sides[limit], new double[intervals]);
        for (var t = 0; t < left.Length; t++)
            left[t] = Limits[limit].Unloaded - loaded[x].Most(facing, t);
        return left;
    }

    public override Sensitivity[] ByPoint(int limit)
    {
        var (x, facing) = sides[limit];
        var (row, use) = (transfers.Row(x), new Sensitivity[noise.Length]);
        for (var point = 0; point < use.Length; point++)
            use[point] = Cleaned(Term.Sum(points[point], row) * Complex.Conjugate(facing), NoiseAt(x, point));
        return use;
    }

    public override double Noise(int limit, int point) => NoiseAt(sides[limit].Phasor, point);

    public override IEnumerable<(int Limit, double[] Use)> WorstUse(Corners corners, Func<int, double> near)
    {
        var (powers, boxes) = (Powers(corners), Swept(corners));
        for (int x = SourcePhases, first = 0; x < phasors.Length; first += phasors[x++].Sides)
        {
            var radius = phasors[x].IsVoltage ? double.PositiveInfinity : Radius(boxes[x], loaded[x]);
            for (var k = first; k < first + phasors[x].Sides; k++)
            {
                var far = Limits[k].Unloaded - near(k);
                if (radius < far || StaysBelow(far, boxes[x], k))
                    continue;

                var (facing, use) = (sides[k].Facing, new double[intervals]);
                if (facing.Real != 0 && facing.Imaginary != 0 && !corners.IsOnePoint)
                {
                    yield return (k, InFull(k, powers));
                    continue;
                }

                for (var t = 0; t < use.Length; t++)
                    use[t] = boxes[x].Most(facing, t);
                yield return (k, use);
            }
        }
    }

    public override double[][] VoltagesPu(Corners schedules)
    {
        var (boxes, voltagePu) = (Swept(schedules), new double[sites][]);
        for (var x = 0; x < sites; x++)
        {
            voltagePu[x] = new double[intervals];
            for (var t = 0; t < intervals; t++)
                voltagePu[x][t] = Math.Sqrt(
                    Math.Max(0, phasors[x].NoLoad.Real / 2 + loaded[x].Most(1, t) + boxes[x].Most(1, t))
                );
        }

        return voltagePu;
    }

    // By reciprocity, one solve that is driven by the priced phasors gives what they make of a kW at every site.
    public override double[][] Charges(PricedLimit[] priced)
    {
        var voltages = Array.ConvertAll(phasors[..sites], each => each.Terms);
        var charges = Array.ConvertAll(voltages, _ => new double[intervals]);
        foreach (var t in priced.SelectMany(k => k.Intervals).Distinct())
        {
            var drive = priced
                .Where(k => k.Price[t] != 0)
                .SelectMany(k =>
                    Term.Times(
                        phasors[sides[k.Limit].Phasor].Terms,
                        k.Price[t] * Complex.Conjugate(sides[k.Limit].Facing)
                    )
                );

            // A kW gives 1000 / conj(u⁰) amps, and the scale of the voltage that is read has conj(u⁰) in it too.
            foreach (var (x, read) in transfers.Respond([.. drive], voltages).Index())
            {
                var (scale, baseVolts) = (phasors[x].Scale, phasors[x].Bus.BaseVolts);
                charges[x][t] = (2000 * read / (scale * scale * baseVolts * baseVolts)).Real;
            }
        }

        return charges;
    }

    private static double Largest(ReadOnlySpan<Complex> values)
    {
        var squared = 0.0;
        foreach (var value in values)
            squared = Math.Max(squared, value.Real * value.Real + value.Imaginary * value.Imaginary);
        return Math.Sqrt(squared);
    }

    // A tenth of the threshold, so that all which the clearing may have counted is counted here.
    private static Sensitivity Cleaned(Complex perKva, double noise) =>
        new(
            Math.Abs(perKva.Real) < noise / 10 ? 0 : perKva.Real,
            Math.Abs(perKva.Imaginary) < noise / 10 ? 0 : perKva.Imaginary
        );

    private double NoiseAt(int phasor, int point) =>
        point >= noise.Length ? Negligible * LeastPerKw
        : phasor < sites ? noise[point].Voltage
        : noise[point].Current;

    private IEnumerable<Phasor> Voltages() =>
        from bus in netlist.Buses
        from phase in bus.Phases
        let scale = 2 * Complex.Conjugate(NoLoadVolts(bus, phase)) / (bus.BaseVolts * bus.BaseVolts)
        select Scaled(true, bus, phase, netlist.Across(bus.Id, phase, 'n'), scale);

    private IEnumerable<Phasor> Currents()
    {
        var angleOfA = new double[netlist.Buses.Count];
        foreach (var (n, bus) in netlist.Buses.Index())
        {
            angleOfA[n] = bus.Phases.Contains('a') ? NoLoadVolts(bus, 'a').Phase : angleOfA[bus.Parent];
            if (bus.Line is not { LimitAmps: not null, Conductors: { } conductors } line)
                continue;
            foreach (var conductor in conductors.Order().Where(c => c != 'n' || line.Transformers is null))
            {
                var angle = conductor == 'n' ? angleOfA[n] : NoLoadVolts(bus, conductor).Phase;
                yield return Scaled(
                    false,
                    bus,
                    conductor,
                    bus.Upward(conductor),
                    Complex.FromPolarCoordinates(1, -angle)
                );
            }
        }
    }

    private Complex NoLoadVolts(Netlist.Bus bus, char phase) =>
        Term.Sum(netlist.Across(bus.Id, phase, 'n'), netlist.NoLoad);

    private Phasor Scaled(bool isVoltage, Netlist.Bus bus, char conductor, Term[] terms, Complex scale) =>
        new(isVoltage, bus, conductor, Term.Times(terms, scale), scale, scale * Term.Sum(terms, netlist.NoLoad));

    private void AddLimits(int x, int first)
    {
        var (isVoltage, bus, conductor, _, _, noLoad) = phasors[x];
        var place = $"{bus.Id}.{conductor}";
        if (isVoltage)
        {
            Limits[first] = new("voltageMax", place, true, bus.MaxPu * bus.MaxPu - noLoad.Real / 2);
            Limits[first + 1] = new("voltageMin", place, true, noLoad.Real / 2 - bus.MinPu * bus.MinPu);
            (sides[first], sides[first + 1]) = ((x, 1), (x, -1));
            return;
        }

        var amps = bus.Line!.LimitAmps!.Value;
        for (var side = 0; side < Dodecagon.Sides; side++)
        {
            var facing = Dodecagon.Facing[side];
            sides[first + side] = (x, facing);
            Limits[first + side] = new(
                "current",
                place,
                false,
                Dodecagon.Inradius * amps - (noLoad * Complex.Conjugate(facing)).Real
            )
            {
                Degrees = 360 / Dodecagon.Sides * side,
                Rating = amps,
                PerKw = 1000 / bus.BaseVolts,
            };
        }
    }

    private Power[] Powers(Corners corners) =>
        Gather(
            pointOf.Select((point, i) => (point, (Series)corners.MinKw[i], (Series)corners.MaxKw[i], corners.Kvar[i])),
            1,
            corners.IsOnePoint
        );

    private Power[] Gather(
        IEnumerable<(int Point, Series MinKw, Series MaxKw, Series Kvar)> injections,
        int sign,
        bool isOnePoint
    )
    {
        OrderedDictionary<int, Power> sums = [];
        foreach (var (point, minKw, maxKw, kvar) in injections)
        {
            if (!sums.TryGetValue(point, out var sum))
                sums[point] = sum = new Power(point, new Extent(intervals, isOnePoint), new double[intervals]);
            for (var t = 0; t < intervals; t++)
            {
                sum.Kw.Least[t] += sign * Math.Clamp(minKw[t], -UnboundedKw, UnboundedKw);
                if (!isOnePoint)
                    sum.Kw.Most[t] += sign * Math.Clamp(maxKw[t], -UnboundedKw, UnboundedKw);
                sum.Kvar[t] += sign * kvar[t];
            }
        }

        return [.. sums.Values];
    }

    /// <summary>T of every phasor, for one point.</summary>
    private void PerKva(int point, Complex[] column)
    {
        Array.Clear(column);
        foreach (var (branch, amps) in points[point])
        {
            var perAmp = transfers.Column(branch);
            for (var x = 0; x < column.Length; x++)
                column[x] += amps * perAmp[x];
        }
    }

    private Box[] Swept(Corners corners) =>
        swept.GetOrAdd(corners with { Name = null }, same => new(() => Sweep(Powers(same)))).Value;

    /// <summary>How far these powers can move each phasor.</summary>
    private Box[] Sweep(Power[] powers)
    {
        var (boxes, column) = (new Box[phasors.Length], new Complex[phasors.Length]);
        foreach (var (point, kw, kvar) in powers)
        {
            PerKva(point, column);
            for (var x = 0; x < column.Length; x++)
            {
                var (real, imaginary) = Cleaned(column[x], NoiseAt(x, point));
                if (real == 0 && imaginary == 0)
                    continue;
                (boxes[x].Real ??= new Extent(intervals, kw.IsOneValue)).Add(new(real, imaginary), kw, kvar);
                if (x >= sites)
                    (boxes[x].Imaginary ??= new Extent(intervals, kw.IsOneValue)).Add(new(imaginary, -real), kw, kvar);
            }
        }

        return boxes;
    }

    /// <summary>A bound on how far a phasor moves in any direction and interval.</summary>
    private double Radius(Box moved, Box before)
    {
        var squared = 0.0;
        for (var t = 0; t < intervals && (moved.Real ?? before.Real) is not null; t++)
        {
            var (real, imaginary) = (Either(Complex.One, t), Either(Complex.ImaginaryOne, t));
            squared = Math.Max(squared, real * real + imaginary * imaginary);
        }

        return Math.Sqrt(squared);

        double Either(Complex way, int t) =>
            Math.Max(moved.Most(way, t) + before.Most(way, t), moved.Most(-way, t) + before.Most(-way, t));
    }

    private bool StaysBelow(double level, Box moved, int limit)
    {
        var (x, facing) = sides[limit];
        for (var t = 0; t < intervals; t++)
        {
            if (!(moved.Most(facing, t) + loaded[x].Most(facing, t) < level))
                return false;
        }

        return true;
    }

    private double[] InFull(int limit, Power[] powers)
    {
        var (use, extent) = (ByPoint(limit), new Extent(intervals, isOneValue: false));
        foreach (var (point, kw, kvar) in powers)
        {
            if (use[point] != default)
                extent.Add(use[point], kw, kvar);
        }

        return extent.Most;
    }

    /// <param name="Scale">What the volts or amps were multiplied by.</param>
    private sealed record Phasor(
        bool IsVoltage,
        Netlist.Bus Bus,
        char Conductor,
        Term[] Terms,
        Complex Scale,
        Complex NoLoad
    )
    {
        public int Sides => IsVoltage ? 2 : Dodecagon.Sides;
    }

    /// <summary>All that is injected at one point.</summary>
    private sealed record Power(int Point, Extent Kw, double[] Kvar);

    /// <summary>The ranges of a phasor's two parts. A part that does not move, or does not matter, has none.</summary>
    private record struct Box(Extent? Real, Extent? Imaginary)
    {
        public readonly double Most(Complex facing, int t) =>
            (Real?.MostTimes(facing.Real, t) ?? 0) + (Imaginary?.MostTimes(facing.Imaginary, t) ?? 0);
    }
}
