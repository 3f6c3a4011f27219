using System.Numerics;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Grid;

/// <summary>Gathers a flow for each interval into a report. An interval that is given no solved flow is reported as unsolved.</summary>
internal sealed class PhaseReport
{
    private const double VoltageTolerancePu = 2e-6,
        LoadingTolerance = 1e-5;

    private static readonly Complex Third = Complex.FromPolarCoordinates(1, Math.Tau / 3);

    private readonly Circuit circuit;
    private readonly int intervals;
    private readonly AcNode[]? nodes;
    private readonly double[] lossesKw;
    private AcViolation? worstVoltage,
        worstCurrent;
    private double linearErrorPu;

    /// <param name="withNodes">False keeps only the worst figures and the losses.</param>
    public PhaseReport(Circuit circuit, int intervals, bool withNodes = true)
    {
        (this.circuit, this.intervals) = (circuit, intervals);
        lossesKw = Unsolved();
        nodes = withNodes ? [.. Enumerable.Range(0, circuit.Network.Count).Select(EmptyNode)] : null;
    }

    public void Add(int interval, CircuitFlow flow)
    {
        if (!flow.IsSolved)
            return;
        flow.Expand();
        lossesKw[interval] = Rounded(flow.LossesKw, 6);
        using var change = new Scratch(circuit.Quantities.Length);
        flow.Ports.Change(flow.Kva, change.Span);
        for (var q = 0; q < circuit.Quantities.Length; q++)
        {
            if (circuit.Quantities[q].IsVoltage)
                JudgeVoltage(q, interval, flow[q], change.Span[q]);
            else
                JudgeCurrent(q, interval, flow[q]);
        }
        for (var n = 0; n < nodes?.Length; n++)
            Fill(nodes[n], n, interval, flow);
    }

    public AcState State() =>
        new()
        {
            UnsolvedIntervals = [.. Enumerable.Range(0, intervals).Where(t => double.IsNaN(lossesKw[t]))],
            LossesKw = lossesKw,
            WorstVoltage = worstVoltage,
            WorstFlow = worstCurrent,
            LinearErrorPu = Rounded(linearErrorPu, 9),
            Nodes = nodes,
        };

    // Further digits would only double the size of a result. Adding zero turns −0 into 0.
    private static double Rounded(double value, int digits) => Math.Round(value, digits) + 0.0;

    private double[] Unsolved() => new Series(double.NaN).ToArray(intervals);

    private AcNode EmptyNode(int n)
    {
        var (first, end) = circuit.QuantitiesOf(n);
        var own = circuit.Quantities[first..end];
        return new(circuit.Network.Ids[n], Unsolved(), Unsolved(), Unsolved())
        {
            Phases =
            [
                .. own.Where(q => q.IsVoltage).Select(q => new AcPhase($"{q.Conductor}", Unsolved(), Unsolved())),
            ],
            Currents = [.. own.Where(q => !q.IsVoltage).Select(q => new AcCurrent($"{q.Conductor}", Unsolved()))],
            NeutralVolts = circuit.Wiring.Conductors[n].Contains('n') ? Unsolved() : null,
            UnbalancePercent = circuit.PhasesAt(n).Length == 3 ? Unsolved() : null,
        };
    }

    private void Fill(AcNode node, int n, int t, CircuitFlow flow)
    {
        var (first, phases, sumPu) = (circuit.QuantitiesOf(n).First, node.Phases!, 0.0);
        for (var k = 0; k < phases.Count; k++)
        {
            var pu = flow[first + k].Magnitude / circuit.BaseVolts(n);
            phases[k].VoltagePu[t] = Rounded(pu, 8);
            phases[k].Volts[t] = Rounded(flow.Volts(n, phases[k].Phase[0]).Magnitude, 5);
            sumPu += pu;
        }
        for (var k = 0; k < node.Currents!.Count; k++)
            node.Currents[k].Amps[t] = Rounded(flow[first + phases.Count + k].Magnitude, 5);
        var upward = flow.UpwardKva(n);
        (node.FlowKw[t], node.FlowKvar[t]) = (Rounded(upward.Real, 6), Rounded(upward.Imaginary, 6));
        node.VoltagePu[t] = Rounded(sumPu / Math.Max(1, phases.Count), 8);
        node.NeutralVolts?[t] = Rounded(flow.Volts(n, 'n').Magnitude, 5);
        node.UnbalancePercent?[t] = Rounded(100 * Unbalance(flow[first], flow[first + 1], flow[first + 2]), 5);
    }

    // The smaller sequence over the larger, since a feeder's phases may be named in either rotation.
    private static double Unbalance(Complex a, Complex b, Complex c)
    {
        var (forward, backward) = ((a + Third * (b + Third * c)).Magnitude, (a + Third * (c + Third * b)).Magnitude);
        return Math.Min(forward, backward) / Math.Max(forward, backward);
    }

    private void JudgeVoltage(int q, int t, Complex volts, Complex change)
    {
        var voltage = circuit.Quantities[q];
        var pu = volts.Magnitude / voltage.BaseVolts;
        linearErrorPu = Math.Max(linearErrorPu, Math.Abs(voltage.LinearPu(change) - pu));
        var excess = Math.Max(pu - voltage.MaxPu, voltage.MinPu - pu);
        if (excess > (worstVoltage?.Excess ?? VoltageTolerancePu))
            worstVoltage = new(
                $"{(pu > voltage.MaxPu ? "voltageMax" : "voltageMin")}:{circuit.PlaceOf(q)}",
                t,
                excess,
                "pu"
            );
    }

    private void JudgeCurrent(int q, int t, Complex amps)
    {
        var current = circuit.Quantities[q];
        var excess = amps.Magnitude - current.LimitAmps;
        if (excess > LoadingTolerance * current.LimitAmps && excess > (worstCurrent?.Excess ?? 0))
        {
            var side = (int)Math.Round(double.RadiansToDegrees((amps / current.Direction).Phase) / Polygon.SideDegrees);
            worstCurrent = new(
                $"current:{circuit.PlaceOf(q)}:{(side * Polygon.SideDegrees + 360) % 360}",
                t,
                excess,
                "A"
            );
        }
    }
}
