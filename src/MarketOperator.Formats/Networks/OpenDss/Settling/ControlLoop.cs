using System.Globalization;
using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Phased;
using MarketOperator.Formats.Networks.OpenDss.Wired;
using Grid = MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks.OpenDss.Settling;

/// <summary>What a control would do, and how long it waits first.</summary>
internal sealed record Move(double DelaySeconds, Action Make);

/// <summary>
/// Lets regulators and capacitors settle as a Solve does, on the unbalanced feeder at the file's loads: after each power flow, the
/// controls with the shortest delay act. Both models then take the taps and steps as they are left.
/// </summary>
internal sealed class ControlLoop(ImportOptions options)
{
    private const int MostFlows = 100,
        MostNamed = 50;

    // The script's own Solves may together take the flows of one, and on a small circuit this many elements' worth more.
    private const int SpareWork = 100_000,
        WorkPerFlow = 100;

    // Before regulators have acted there may be no solution. A lighter load shows them which way to go.
    private static readonly double[] LoadFactors = [1, 0.8, 0.6, 0.4];

    private readonly ImportOptions phased = options with { Model = NetworkModel.Unbalanced };
    private long work;

    /// <summary>Whether some Solve was cut short for its cost.</summary>
    public bool IsSpent { get; private set; }

    /// <param name="isLast">Whether this is for the circuit that the script leaves, which always gets its flows.</param>
    public void Solve(Circuit circuit, Place place, bool isLast)
    {
        List<Control> controls =
        [
            .. circuit.Of(Classes.Regulator).Concat(circuit.Of(Classes.CapacitorControl)).Cast<Control>(),
        ];
        circuit.Budget.Spend(controls.Count == 0 ? 0 : circuit.Count, place);
        controls.RemoveAll(control => !control.IsEnabled || control is Regulator { MostSteps: 0 });
        if (circuit.Settings.AreControlsOff || controls is [])
            return;
        var obstacle = "";
        controls.ForEach(control => control.Outcome = Outcome.Settled);
        try
        {
            if (!Settle(circuit, controls, isLast))
                controls
                    .FindAll(control => control.Outcome == Outcome.Settled)
                    .ForEach(control => control.Outcome = Outcome.Unsettled);
        }
        catch (ImportException refusal)
        {
            obstacle = $" ({refusal.Faults[0]})";
            controls.ForEach(control => control.Outcome = Outcome.NotFollowed);
        }

        // Later Solves begin from these taps, so the doubt stays even if they settle.
        foreach (var control in controls.Where(control => control.Outcome == Outcome.NotFollowed))
            circuit.Warnings.Add(
                $"These controls are not followed, so what they control may not be where OpenDSS would leave it{obstacle}",
                control.ToString()
            );
    }

    /// <summary>Says where the controls have left things.</summary>
    public static void Report(Circuit circuit)
    {
        Report(circuit, "regulator's tap", circuit.Of(Classes.Regulator).Cast<Regulator>(), control =>
            control.Transformer(circuit) is { IsEnabled: true } transformer
                ? $"{transformer} at {transformer.Windings[control.TapWinding].Tap.ToString("0.#####", CultureInfo.InvariantCulture)}"
                : null
        );
        Report(circuit, "switched capacitor", circuit.Of(Classes.CapacitorControl).Cast<CapacitorControl>(), control =>
            control.Capacitor(circuit) is { IsEnabled: true } capacitor
                ? $"{capacitor} {(capacitor.StepsIn == 0 || capacitor.IsOpen(0, 0) ? "off" : capacitor.Steps == 1 ? "on" : $"at step {capacitor.StepsIn}")}"
                : null
        );
    }

    private static void Report<T>(Circuit circuit, string what, IEnumerable<T> controls, Func<T, string?> state)
        where T : Control
    {
        foreach (
            var alike in controls
                .Where(control => control.IsEnabled || control.Outcome != Outcome.NeverRan)
                .GroupBy(How)
        )
        {
            if (alike.Select(state).OfType<string>().ToList() is [_, ..] states)
                circuit.Warnings.Add(
                    $"A feeder has no voltage control, so each {what} is fixed and will not follow the load. These are {alike.Key}: {ImportWarnings.Some(states, MostNamed)}."
                );
        }

        string How(T control) =>
            control.Outcome switch
            {
                Outcome.Settled when control.IsEnabled && !circuit.Settings.AreControlsOff =>
                    "estimates of where they settle at the file's loads",
                Outcome.Settled =>
                    "as the script leaves them, by an estimate of what its Solve did while their controls were on",
                Outcome.Unsettled => "poor estimates, since they did not settle at the file's loads",
                _ => "as the script leaves them",
            };
    }

    private static Move? Next(Control control, Circuit circuit, Readings readings) =>
        control is Regulator regulator
            ? TapChanger.Next(regulator, regulator.Transformer(circuit), readings)
            : CapacitorSwitch.Next((CapacitorControl)control, circuit, readings);

    private bool Settle(Circuit circuit, List<Control> controls, bool isLast)
    {
        var (cost, holding) = (
            circuit.Count + WorkPerFlow,
            circuit.Of(Classes.Generator).Count(generator => generator is Generator { HeldKv: not null })
        );
        work = isLast ? 0 : work;
        Spend();
        var topology = new Topology(circuit, options.BaseKv, new());
        var (neutrals, seen) = (new Neutrals(topology), new HashSet<string>());
        for (var flows = 0; flows < MostFlows; flows++, Spend())
        {
            var network = new ParsedNetwork();
            PhaseModel.Fill(network, topology, neutrals);
            var reduction = new Reduction(network, phased);
            if (flows == 0)
                reduction.Flow();
            if (Flow(reduction) is not var (flow, loadFactor))
                return false;
            var readings = new Readings(topology, neutrals, reduction.Ids, flow);
            if (
                controls
                    .Select(control => Next(control, circuit, readings))
                    .OfType<Move>()
                    .GroupBy(move => move.DelaySeconds)
                    .MinBy(moves => moves.Key)
                is not { } first
            )
                return loadFactor == 1;

            // Controls that hunt come back to where they were.
            if (!seen.Add(string.Join(' ', controls.Select(State))))
                return false;
            foreach (var move in first)
                move.Make();
        }
        return false;

        void Spend()
        {
            // A generator that holds its voltage takes several flows of its own.
            work += cost * (1 + 5L * holding);
            if (work > (isLast ? 3L : 1L) * MostFlows * cost + SpareWork)
            {
                IsSpent = true;
                throw new ImportException("The script's Solves take too many power flows.");
            }
        }

        object State(Control control) =>
            control is Regulator regulator
                ? (
                    Math.Round(regulator.Transformer(circuit).Windings[regulator.TapWinding].Tap, 9),
                    regulator.IsReversed
                )
                : (((CapacitorControl)control).Capacitor(circuit)?.StepsIn, ((CapacitorControl)control).HasOpened);
    }

    private static (Grid.CircuitFlow Flow, double LoadFactor)? Flow(Reduction reduction)
    {
        if (
            new Grid.CircuitEquations(new Grid.Wiring(Grid.Network.Of(reduction.Feeder)))
            is not { IsSolvable: true } equations
        )
            return null;
        var (circuit, loads) = (new Grid.Circuit(equations), reduction.Background);
        var flow = circuit.PortsAt(loads.Select(load => circuit.Connect(load.Node, load.Phases, load.Delta))).NewFlow();
        flow.Tolerance = 1e-7;
        foreach (var factor in LoadFactors)
        {
            if (flow.Solve([.. loads.Select(load => -factor * new Complex(load.LoadKw[0], load.LoadKvar?[0] ?? 0))]))
                return (flow, factor);
        }
        return null;
    }
}
