namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>A constraint's name, taken apart for people.</summary>
internal sealed record Limit(string Kind, string Node)
{
    public bool IsVoltage => Kind.StartsWith("voltage", StringComparison.Ordinal);

    /// <summary>Whether exports use it up, and not imports.</summary>
    public bool HoldsExports => Kind is "voltageMax" or "flowUp";

    public string Label =>
        IsVoltage
            ? $"{(HoldsExports ? "Upper" : "Lower")} voltage at {Node}"
            : $"Line {(HoldsExports ? "from" : "to")} {Node}";

    /// <summary>Null for what is no limit of the grid, such as the balance.</summary>
    public static Limit? Of(string? constraint) =>
        constraint?.Split(':', 2) is [var kind, var node] ? new(kind, node) : null;
}
