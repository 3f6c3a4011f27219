using System.Numerics;

namespace MarketOperator.Core.Audit;

internal sealed partial class PhaseEquations
{
    private const char Top = '+';
    private const char Bottom = '-';
    private const char Middle = '0';

    private BranchFlow Flow => field ??= new BranchFlow(netlist, transfers, branches);

    public override void UnderAc(
        Corners corners,
        Func<int, double> near,
        Action<int, int, double> excess,
        CancellationToken cancellation
    )
    {
        var powers = Powers(corners);
        if (corners.IsOnePoint)
        {
            foreach (var t in corners.Intervals)
                ReadAll(Solve(powers, new char[noise.Length], t) ? Flow.Shift() : null, t, excess);
            return;
        }

        // Limits whose coefficients have the same signs share their worst corner.
        var groups = WorstUse(corners, near)
            .Select(each => (each.Limit, IsNear: NearIn(each.Limit, each.Use, near(each.Limit))))
            .GroupBy(each => CornerOf(each.Limit));
        foreach (var group in groups)
        {
            cancellation.ThrowIfCancellationRequested();
            var limits = group.ToArray();
            foreach (var t in corners.Intervals)
            {
                bool? isSolved = null;
                foreach (var (k, isNear) in limits)
                {
                    if (!isNear[t])
                        continue;
                    isSolved ??= Solve(powers, group.Key, t);
                    excess(k, t, isSolved.Value ? Excess(k) : double.NaN);
                }
            }
        }
    }

    // Under load a small coefficient can change its sign, so each point is tried at its other end, and halfway.
    public override double Climb(Corners corners, int limit, int t)
    {
        var (powers, corner) = (Powers(corners), CornerOf(limit).ToCharArray());
        var worst = Solve(powers, corner, t) ? Excess(limit) : double.NaN;
        for (var point = 0; point < corner.Length; point++)
        {
            foreach (var other in (char[])[corner[point] == Top ? Bottom : Top, Middle])
            {
                (var end, corner[point]) = (corner[point], other);
                if (Solve(powers, corner, t) && Excess(limit) > worst)
                    worst = Excess(limit);
                else
                    corner[point] = end;
            }
        }
        foreach (var end in (char[])[Top, Bottom])
            worst = Solve(powers, new string(end, corner.Length), t) ? Math.Max(worst, Excess(limit)) : worst;
        return worst;
    }

    private bool Solve(Power[] powers, ReadOnlySpan<char> corner, int t)
    {
        var va = Flow.Va;
        Array.Clear(va);
        foreach (var (point, kw, kvar) in background)
            Inject(point, kw.Most[t], kvar[t]);
        foreach (var (point, kw, kvar) in powers)
            Inject(
                point,
                corner[point] switch
                {
                    Top => kw.Most[t],
                    Middle => (kw.Least[t] + kw.Most[t]) / 2,
                    _ => kw.Least[t],
                },
                kvar[t]
            );
        return Flow.Solve();

        void Inject(int point, double kw, double kvar)
        {
            foreach (var (branch, _) in points[point])
                va[branch] += new Complex(kw, kvar) * (1000.0 / points[point].Length);
        }
    }

    /// <summary>The end that each point is at. One with no part in a current is where it lowers the voltage that the current is drawn at.</summary>
    private string CornerOf(int limit)
    {
        var (use, on) = (ByPoint(limit), phasors[sides[limit].Phasor]);
        var phase = on.IsVoltage ? -1 : on.Bus.Phases.IndexOf(on.Conductor);
        var lowering = phase < 0 ? use : ByPoint(2 * (on.Bus.FirstSite + phase - SourcePhases) + 1);
        return string.Create(use.Length, (use, lowering), static (ends, by) =>
        {
            for (var point = 0; point < ends.Length; point++)
                ends[point] = (by.use[point].PerKw == 0 ? by.lowering : by.use)[point].PerKw > 0 ? Top : Bottom;
        });
    }

    private bool[] NearIn(int limit, double[] use, double near)
    {
        var (headroom, isNear) = (Headroom(limit), new bool[intervals]);
        for (var t = 0; t < intervals; t++)
            isNear[t] = !(headroom[t] - use[t] > near);
        return isNear;
    }

    /// <summary>A current counts against the side that it faces.</summary>
    private void ReadAll(Complex[]? shift, int t, Action<int, int, double> excess)
    {
        for (int x = SourcePhases, k = 0; x < phasors.Length; k += phasors[x++].Sides)
        {
            var change = shift is null ? Complex.NaN : Term.Sum(phasors[x].Terms, shift);
            if (phasors[x].IsVoltage)
            {
                excess(k, t, Excess(k, change));
                excess(k + 1, t, Excess(k + 1, change));
                continue;
            }

            var over = Excess(k, change);
            var turns = over > 0 ? (phasors[x].NoLoad + change).Phase / Math.Tau + 1 : 0;
            excess(k + (int)Math.Round(turns * Dodecagon.Sides) % Dodecagon.Sides, t, over);
        }
    }

    /// <summary>At the last flow.</summary>
    private double Excess(int limit) => Excess(limit, Flow.Change(transfers.Row(sides[limit].Phasor)));

    private double Excess(int limit, Complex change)
    {
        var (x, facing) = sides[limit];
        var (phasor, value) = (phasors[x], phasors[x].NoLoad + change);
        var squared = value.Real * value.Real + value.Imaginary * value.Imaginary;
        if (!phasor.IsVoltage)
            return Math.Sqrt(squared) - Limits[limit].Rating;

        // The phasor is 2 |u⁰| |u| long, in pu.
        var pu = Math.Sqrt(squared / (2 * phasor.NoLoad.Real));
        return facing.Real > 0 ? pu - phasor.Bus.MaxPu : phasor.Bus.MinPu - pu;
    }
}
