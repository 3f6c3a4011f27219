using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Grid;

/// <summary>What makes valid elements a valid circuit: each meets conductors that are there, and every voltage is fixed and near its base.</summary>
internal static class WiringRules
{
    public static void Check(Network network, Fields fields)
    {
        var (before, ties) = (fields.Faults.Count, network.Feeder.Ties ?? []);
        foreach (var (i, tie) in ties.Index())
        {
            foreach (var node in new[] { tie.From, tie.To }.Where(node => !network.Contains(node)))
                fields.Fail($"ties[{i}]", $"The feeder has no node '{node}'.");
        }
        if (fields.Faults.Count > before)
            return;
        var wiring = new Wiring(network);
        CheckTies(wiring, ties, fields);
        for (var n = 1; n < network.Count; n++)
            CheckLine(wiring, n, fields.Within("lines", wiring.LineIndex[n]));
        foreach (var (i, node) in (network.Feeder.Nodes ?? []).Index())
        {
            var at = fields.Within("nodes", i);
            Has(wiring, node.Id, node.EarthOhm is null ? "" : "n", at, "earthOhm");
            foreach (var (k, shunt) in (node.Shunts ?? []).Index())
                Has(wiring, node.Id, shunt.Across, at, $"shunts[{k}].across");
        }
        if (fields.Faults.Count == before)
            CheckVoltages(new CircuitEquations(wiring), fields);
    }

    public static void CheckConnection(Network network, string node, string? phases, bool isDelta, Fields fields)
    {
        if (!network.Feeder.IsUnbalanced())
        {
            PhaseRules.NeedConductors(fields, ("phases", phases), ("delta", isDelta ? isDelta : null));
            return;
        }
        var circuit = Circuit.Of(network);
        if (
            phases is not null
            && !(
                PhaseRules.CheckLetters(fields, "phases", phases, "abc")
                && Has(circuit.Wiring, node, phases, fields, "phases")
            )
        )
            return;
        var connection = circuit.Connect(node, phases, isDelta);
        if (connection.Phases.Length == 0)
            fields.Fail("node", $"The node '{node}' has only a neutral.");
        else if (isDelta && connection.Phases.Length < 2)
            fields.Fail(
                "delta",
                $"A delta connection needs two or three phases, and this has only {connection.Phases}."
            );
        else if (
            circuit
                .BranchesOf(connection)
                .Any(branch => branch.Across(circuit.NoLoadVolts).Magnitude < 0.1 * circuit.BaseVolts(connection.Node))
        )
            fields.Fail("delta", $"There is no voltage between the phases \"{connection.Phases}\" of '{node}'.");
    }

    private static bool Has(Wiring wiring, string node, string ends, Fields fields, string field)
    {
        var there = wiring.Conductors[wiring.Network.NumberOf(node)];
        var missing = ends.FirstOrDefault(end => end is not ('e' or 's') && !there.Contains(end));
        return missing == default
            || fields.Fail(
                field,
                $"The node '{node}' has no {(missing == 'n' ? "neutral" : $"phase {missing}")}: its conductors are \"{there}\"."
            );
    }

    private static void CheckTies(Wiring wiring, IReadOnlyList<Tie> ties, Fields fields)
    {
        HashSet<(string, char)> fed = [];
        foreach (var (i, tie) in ties.Index())
        {
            var own = wiring.LineAbove(wiring.Network.NumberOf(tie.To))?.Conductors ?? Wiring.All;
            if (
                Has(wiring, tie.From, tie.Conductors, fields, $"ties[{i}].conductors")
                && tie.Conductors.Any(c => own.Contains(c) || !fed.Add((tie.To, c)))
            )
                fields.Fail(
                    $"ties[{i}].conductors",
                    $"The tie closes a loop: '{tie.To}' already has one of \"{tie.Conductors}\"."
                );
        }
    }

    private static void CheckLine(Wiring wiring, int n, Fields fields)
    {
        var (line, ids) = (wiring.LineAbove(n)!, wiring.Network.Ids);
        Has(
            wiring,
            ids[wiring.Network.Parent[n]],
            line.Wires,
            fields,
            line.Transformers is null ? "conductors" : "through"
        );
        foreach (var (t, transformer) in (line.Transformers ?? []).Index())
        {
            foreach (var (w, winding) in transformer.Windings.Index())
            {
                var (ends, field) = (string.Concat(winding.Coils), $"transformers[{t}].windings[{w}].coils");
                if (
                    Has(wiring, winding.Node, ends, fields, field)
                    && winding.Node == ids[n]
                    && !ends.All($"{line.Conductors}es".Contains)
                )
                    fields.Fail(
                        field,
                        $"A coil ends on a conductor that is not among the line's, \"{line.Conductors}\"."
                    );
            }
        }
    }

    private static void CheckVoltages(CircuitEquations equations, Fields fields)
    {
        var (wiring, ids) = (equations.Wiring, equations.Wiring.Network.Ids);
        if (equations.Tree.Floating is { } floating)
        {
            fields.Fail(
                LineOf(floating),
                $"Nothing fixes the voltages to earth at '{ids[floating]}': a neutral floats, a section is not earthed, or no coil feeds a conductor. Give a node there earthOhm, or shunts to earth."
            );
            return;
        }
        if (!equations.IsSolvable)
        {
            fields.Fail("ties", $"The ties join conductors that nothing supplies.");
            return;
        }
        var astray = Array.Find(new Circuit(equations).Quantities, q =>
            q.IsVoltage && q.NoLoad.Magnitude / q.BaseVolts is not (> 0.45 and < 1.55)
        );
        if (astray is not null)
            fields.Fail(
                LineOf(astray.Node),
                $"With no load, phase {astray.Conductor} of '{ids[astray.Node]}' is at {astray.NoLoad.Magnitude:G4} V, where 1 pu is {astray.BaseVolts:G4} V. Check the windings above it, and give each node of another voltage level its baseKv."
            );

        string LineOf(int node) => node == 0 ? "sourceNode" : $"lines[{wiring.LineIndex[node]}]";
    }
}
