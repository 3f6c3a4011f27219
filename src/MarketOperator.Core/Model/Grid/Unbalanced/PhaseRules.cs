using System.Numerics;
using MarketOperator.Core.Cases;

namespace MarketOperator.Core.Grid;

/// <summary>What makes each element of an unbalanced feeder valid by itself, and that a balanced feeder has none.</summary>
internal static class PhaseRules
{
    private const int MostTies = 50,
        MostInOnePlace = 100;

    public static void CheckElements(Feeder feeder, Fields fields)
    {
        var isUnbalanced = feeder.IsUnbalanced();
        foreach (var (i, line) in feeder.Lines.Index())
        {
            var at = fields.Within("lines", i);
            if (line.Conductors is not null != isUnbalanced)
                at.Fail(
                    "conductors",
                    $"Either all lines have conductors or none has, and the first line has {(isUnbalanced ? "them" : "none")}."
                );
            else if (isUnbalanced)
                CheckLine(line, at);
            else
                NeedConductors(
                    at,
                    ("rOhmMatrix", line.ROhmMatrix),
                    ("xOhmMatrix", line.XOhmMatrix),
                    ("bSiemensMatrix", line.BSiemensMatrix),
                    ("limitAmps", line.LimitAmps),
                    ("transformers", line.Transformers),
                    ("through", line.Through)
                );
        }
        foreach (var (i, node) in (feeder.Nodes ?? []).Index())
        {
            if (isUnbalanced)
                CheckNode(node, fields.Within("nodes", i));
            else
                NeedConductors(fields.Within("nodes", i), ("earthOhm", node.EarthOhm), ("shunts", node.Shunts));
        }
        if (isUnbalanced)
            CheckSupply(feeder, fields);
        else
            NeedConductors(
                fields,
                ("sourceImpedance", feeder.SourceImpedance),
                ("sourcePhases", feeder.SourcePhases),
                ("ties", feeder.Ties)
            );
    }

    public static void NeedConductors(Fields fields, params ReadOnlySpan<(string Name, object? Value)> given)
    {
        foreach (var (name, value) in given)
        {
            if (value is not null)
                fields.Fail(name, $"Only an unbalanced feeder, whose lines have conductors, takes {name}.");
        }
    }

    public static bool CheckLetters(Fields fields, string field, string letters, string allowed) =>
        (letters.Length > 0 && allowed.Count(letters.Contains) == letters.Length)
        || fields.Fail(field, $"Give one or more of the letters \"{allowed}\", in lower case and each at most once.");

    private static bool CheckEnds(Fields fields, string field, string ends, string allowed) =>
        (ends.Length == 2 && allowed.Count(ends.Contains) == 2)
        || fields.Fail(field, $"Give its two ends as two different letters of \"{allowed}\".");

    private static void Replaced(Fields fields, string field, bool isGiven, string replacement)
    {
        if (isGiven)
            fields.Fail(field, $"An unbalanced feeder takes {replacement} in place of {field}.");
    }

    private static void CheckSupply(Feeder feeder, Fields fields)
    {
        if (feeder.SourceImpedance is { } source)
        {
            var at = fields.Within("sourceImpedance");
            at.Number("r1Ohm", source.R1Ohm, 0);
            at.Number("x1Ohm", source.X1Ohm);
            at.Number("r0Ohm", source.R0Ohm, 0);
            at.Number("x0Ohm", source.X0Ohm);
        }
        if (feeder.SourcePhases is { Count: not 3 })
            fields.Fail("sourcePhases", $"Give three, for a, b and c.");
        foreach (var (i, phase) in (feeder.SourcePhases ?? []).Take(3).Index())
        {
            fields.Within("sourcePhases", i).Number("scale", phase.Scale, 0.5, 1.5);
            fields.Within("sourcePhases", i).Number("angleDegrees", phase.AngleDegrees, -360, 360);
        }
        if (feeder.Ties is not { } ties || !fields.AtMost("ties", ties.Count, MostTies, "ties"))
            return;
        foreach (var (i, tie) in ties.Index())
        {
            var at = fields.Within("ties", i);
            at.Id("from", tie.From);
            at.Id("to", tie.To);
            CheckLetters(at, "conductors", tie.Conductors, Wiring.All);
        }
    }

    private static void CheckNode(FeederNode node, Fields fields)
    {
        Replaced(fields, "shuntKw", node.ShuntKw is not null, "shunts");
        Replaced(fields, "shuntKvar", node.ShuntKvar is not null, "shunts");
        fields.Number("earthOhm", node.EarthOhm, 0);
        foreach (var (i, shunt) in (node.Shunts ?? []).Index())
        {
            var at = fields.Within("shunts", i);
            CheckEnds(at, "across", shunt.Across, "abcne");
            at.Number("gSiemens", shunt.GSiemens, 0);
            at.Number("bSiemens", shunt.BSiemens);
        }
    }

    private static void CheckLine(Line line, Fields fields)
    {
        Replaced(fields, "rOhm", line.HasROhm, "rOhmMatrix");
        Replaced(fields, "xOhm", line.XOhm != 0, "xOhmMatrix");
        Replaced(fields, "limitKw", line.LimitKw is not null, "limitAmps");
        Replaced(fields, "ratio", line.Ratio is not null, "transformers");
        fields.Number("limitAmps", line.LimitAmps, 1e-6);
        if (!CheckLetters(fields, "conductors", line.Conductors!, Wiring.All))
            return;
        if (line.Transformers is null && line.Through is not null)
            fields.Fail("through", $"Only a line with transformers takes through.");
        else if (line.Through is null || CheckLetters(fields, "through", line.Through, line.Conductors!))
            CheckWires(line, fields);
        if (
            line.Transformers is { } transformers
            && fields.Number("transformers", transformers.Count, 1, MostInOnePlace)
        )
        {
            foreach (var (i, transformer) in transformers.Index())
                CheckTransformer(transformer, line, fields.Within("transformers", i));
        }
    }

    private static void CheckWires(Line line, Fields fields)
    {
        var wires = line.Wires;
        var isGiven =
            wires.Length == 0 || line.ROhmMatrix is not null || fields.Fail("rOhmMatrix", $"This field is required.");
        if (
            !(
                isGiven
                & CheckMatrix("rOhmMatrix", line.ROhmMatrix, wires, 0, fields)
                & CheckMatrix("xOhmMatrix", line.XOhmMatrix, wires, -Fields.Largest, fields)
                & CheckMatrix("bSiemensMatrix", line.BSiemensMatrix, wires, -Fields.Largest, fields)
            )
        )
            return;

        // A wire without any impedance is a switch, and takes no part.
        var ohm = Admittances.WireOhm(line);
        var all = Enumerable.Range(0, wires.Length);
        int[] rest = [.. all.Where(i => all.Any(j => ohm[i, j] != Complex.Zero))];
        if (Dense.Inverse(Dense.Of(rest.Length, rest.Length, (i, j) => ohm[rest[i], rest[j]])) is null)
            fields.Fail(
                "rOhmMatrix",
                $"The impedance matrix is singular. A conductor's own impedance, on the diagonal, must be more than it shares with others."
            );
    }

    private static bool CheckMatrix(
        string field,
        IReadOnlyList<double[]>? matrix,
        string wires,
        double leastSelf,
        Fields fields
    )
    {
        if (matrix is null)
            return true;
        var size = wires.Length;
        if (size == 0)
            return fields.Fail(
                field,
                $"Beside transformers a matrix is for the conductors named in through, and there are none."
            );
        if (matrix.Count != size || matrix.Any(row => row.Length != size))
            return fields.Fail(field, $"The conductors \"{wires}\" need a matrix of {size} rows of {size} numbers.");
        for (var k = 0; k < size * size; k++)
        {
            var (i, j) = Math.DivRem(k, size);
            var (value, mirrored, least) = (matrix[i][j], matrix[j][i], i == j ? leastSelf : -Fields.Largest);
            if (!(least <= value && value <= Fields.Largest))
                return fields.Number($"{field}[{i}][{j}]", value, least);
            if (j < i && Math.Abs(value - mirrored) > 1e-9 * (Math.Abs(value) + Math.Abs(matrix[i][i])))
                return fields.Fail(
                    $"{field}[{i}][{j}]",
                    $"The matrix must be symmetric, but this is {value} and [{j}][{i}] is {mirrored}."
                );
        }
        return true;
    }

    private static void CheckTransformer(Transformer transformer, Line line, Fields fields)
    {
        var (before, windings) = (fields.Faults.Count, transformer.Windings);
        if (transformer.Id is not null)
            fields.Id("id", transformer.Id);
        fields.Number("kva", transformer.Kva, 0.001);
        fields.Number("noLoadLossPercent", transformer.NoLoadLossPercent, 0, 100);
        fields.Number("magnetisingPercent", transformer.MagnetisingPercent, -100, 100);
        if (windings.Count is not (2 or 3))
        {
            fields.Fail("windings", $"A transformer has two or three windings; this has {windings.Count}.");
            return;
        }
        if (transformer.XPercent.Length != 2 * windings.Count - 3)
            fields.Fail("xPercent", $"Give one reactance for two windings, and three for three.");
        foreach (var (i, percent) in transformer.XPercent.Index())
            fields.Number($"xPercent[{i}]", percent, -1e6, 1e6);
        foreach (var (i, winding) in windings.Index())
            CheckWinding(winding, windings[0].Coils.Count, line, fields.Within("windings", i));
        if (windings.All(winding => winding.Node == windings[0].Node))
            fields.Fail("windings", $"A transformer needs a winding at each of its line's nodes.");
        if (fields.Faults.Count == before && Admittances.PerUnit(transformer) is null)
            fields.Fail(
                "xPercent",
                $"A transformer needs an impedance between its windings. For an ideal regulator give a small one, such as 0.001."
            );
    }

    private static void CheckWinding(Winding winding, int legs, Line line, Fields fields)
    {
        if (fields.Id("node", winding.Node) && winding.Node != line.From && winding.Node != line.To)
            fields.Fail("node", $"The node '{winding.Node}' is at neither end of this line.");
        fields.Number("kv", winding.Kv, 0.001, 2000);
        fields.Number("tap", winding.Tap, 0.5, 2);
        fields.Number("rPercent", winding.RPercent, -1e6, 1e6);
        fields.Number("starROhm", winding.StarROhm, 0);
        fields.Number("starXOhm", winding.StarXOhm);
        if (winding.Coils.Count != legs || legs is < 1 or > 3)
            fields.Fail("coils", $"Every winding has the same number of coils, from 1 to 3.");
        foreach (var (i, coil) in winding.Coils.Index())
            CheckEnds(fields, $"coils[{i}]", coil, "abcnes");
        if ((winding.StarROhm ?? winding.StarXOhm) is not null && !winding.Coils.Any(coil => coil.Contains('s')))
            fields.Fail("coils", $"The star point is earthed, but no coil ends at s.");
    }
}
