using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Meters;

/// <summary>The columns or channels that the sender asked for. Names match by their letters and digits, in any case.</summary>
internal sealed class ColumnChoice(IReadOnlyList<(string Name, Role? Role)> columns)
{
    private readonly Dictionary<string, (string Name, Role? Role)> byKey = columns
        .DistinctBy(column => Label.KeyOf(column.Name))
        .ToDictionary(column => Label.KeyOf(column.Name));
    private readonly HashSet<string> met = [];

    public bool IsMade => columns.Count > 0;

    /// <summary>The label with the role that was given for it; null if it was not asked for.</summary>
    public Label? Find(Label label)
    {
        if (
            !IsMade
            || (byKey.ContainsKey(Label.KeyOf(label.Text)) ? Label.KeyOf(label.Text) : label.Key) is var key
                && !byKey.ContainsKey(key)
        )
            return null;
        met.Add(key);
        return label with { Role = byKey[key].Role ?? label.Role, IsOther = false, IsChosen = true };
    }

    public static void LeaveOut(string name, ImportWarnings warnings) =>
        warnings.Add("These are not named in ?columns=, and are not read", name);

    public void RequireAllMet(Conventions conventions)
    {
        if (
            byKey
                .Where(column => !met.Contains(column.Key))
                .Select(column => Channel.Quoted(column.Value.Name))
                .ToList()
            is [_, ..] missing
        )
            conventions.Refuse("columns", $"The file has no column or channel {ImportWarnings.Some(missing)}.");
    }
}
