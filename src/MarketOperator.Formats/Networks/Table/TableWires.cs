using System.Numerics;
using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>A row's conductors and their impedances, from sequence values or wire by wire.</summary>
/// <param name="named">The column that names a line's conductors, if there is one.</param>
/// <param name="namesNeutrals">Whether any row of it has an n. If none has, it lists only the phases.</param>
internal sealed class TableWires(
    TableColumns columns,
    Lettering letters,
    Quantity? named,
    bool namesNeutrals,
    ImportWarnings warnings
)
{
    /// <summary>What a phase has of its own, less what it shares with another.</summary>
    public static Complex PositiveSequenceOhm(TableRow row, TableColumns columns)
    {
        var phases = string.Concat("abc".Where(phase => row.Gives(Quantity.Own) || row.Gives(Entry(phase, phase))));
        if (phases == "")
            return row.Ohm(columns.Has(Quantity.Own) ? Quantity.Own : Quantity.Entries.Values.First(columns.Has));
        var all = phases
            .SelectMany(_ => phases, (i, j) => (IsOwn: i == j, Ohm: Between(row, columns, i, j)))
            .ToLookup(entry => entry.IsOwn, entry => entry.Ohm);
        var ohm = Mean(all[true]) - Mean(all[false]);
        return ohm.Real >= 0 || row.IsOpen()
            ? ohm
            : throw row.Fault(Quantity.Mutual.R, "The mutual resistance is above the conductors' own.");

        static Complex Mean(IEnumerable<Complex> values) =>
            values.Distinct().Count() <= 1 ? values.FirstOrDefault() : values.Aggregate(Complex.Add) / values.Count();
    }

    public Wires Read(TableRow row, string name)
    {
        var conductors = Conductors(row);
        var (hasNeutral, hasSequences) = (conductors.Contains('n'), row.Gives(Quantity.ZeroSequence));
        if (namesNeutrals && !hasNeutral)
            warnings.Add(
                "These lines have no neutral, so a load from phase to neutral beyond them returns through earth, and not along the street's neutral",
                name
            );
        if (!hasSequences)
        {
            if (hasNeutral && !row.Gives(Quantity.Neutral))
                warnings.Add("Without Rn and Xn, or R0 and X0, a neutral is taken to be like the phases", name);
            return Of(conductors, (i, j) => Between(row, columns, i, j));
        }

        if (Quantity.Entries.Values.Concat([Quantity.Neutral, Quantity.Mutual]).FirstOrDefault(row.Gives) is { } wire)
            throw row.Fault(
                row.Gives(wire.R) ? wire.R : wire.X,
                "A line takes sequence impedances or those of its wires, and this row has both. Leave one kind empty."
            );
        var own = row.Ohm(Quantity.Own);
        var back = (row.Ohm(Quantity.ZeroSequence) - own) / 3;
        if (!hasNeutral)
            return Of(conductors, (i, j) => i == j ? own + back : back);

        // Z0 = Z1 + 3 Zn, which gives every voltage from phase to neutral that the sequences do.
        if (back.Real < 0)
            throw row.Fault(
                Quantity.ZeroSequence.R,
                "With a neutral, the zero-sequence resistance is a phase's and three times the neutral's, so it cannot be below R."
            );
        if (columns[Quantity.Earthing] is not null)
            warnings.Add(
                "R0 and X0 are taken to be for a return through the neutral alone. If they already count the earth, leave the earthing out",
                name
            );
        return Of(conductors, (i, j) => i != j ? 0
            : i == 'n' ? back
            : own);
    }

    private static Impedance Entry(char one, char other) =>
        one == 'n' && other == 'n'
            ? Quantity.Neutral
            : Quantity.Entries[one < other ? $"{one}{other}" : $"{other}{one}"];

    private static Complex Between(TableRow row, TableColumns columns, char one, char other)
    {
        var (entry, usual) = (Entry(one, other), one == other ? Quantity.Own : Quantity.Mutual);
        if (row.Gives(entry))
            return row.Ohm(entry);
        if (one == 'n' && other == 'n')
            return Between(row, columns, Like(), Like());
        if (row.Gives(usual) || (one != other && !columns.Has(entry)))
            return row.Gives(usual) ? row.Ohm(usual) : 0;

        // Rows that give R and X need nothing in the columns of a matrix. Any other empty entry is refused by its column.
        return one != other && row.Gives(Quantity.Own) ? 0
            : columns.Has(entry) ? row.Ohm(entry)
            : columns.Has(usual) ? row.Ohm(usual)
            : throw row.Fault(
                entry.R,
                $"The line has phase {one}, and no column gives {entry.R.Label}. Head one {entry.R.Example}."
            );

        char Like() => "abc".FirstOrDefault(phase => row.Gives(Entry(phase, phase)), 'a');
    }

    private static Wires Of(string conductors, Func<char, char, Complex> entry) =>
        new(conductors, Dense.Of(conductors.Length, conductors.Length, (i, j) => entry(conductors[i], conductors[j])));

    private string Conductors(TableRow row)
    {
        if (named is not null && !row.Gives(named))
            throw row.Fault(named, "This is empty. Name the line's conductors, as in abcn or an.");
        var conductors = named is null ? "abc" : letters.Read(row, named, isLine: true);

        // Sequence values hold the way back, so they need a neutral only where something else joins it.
        var needsNeutral =
            !row.Gives(Quantity.ZeroSequence)
            || columns.Has(Quantity.Neutral)
            || columns[Quantity.Earthing] is not null;
        return !namesNeutrals && needsNeutral ? conductors + 'n' : conductors;
    }
}
