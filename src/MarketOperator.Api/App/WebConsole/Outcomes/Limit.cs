using System.Globalization;
using System.Text.RegularExpressions;
using MarketOperator.Api.WebConsole.Shell;

namespace MarketOperator.Api.WebConsole.Outcomes;

/// <summary>A constraint's name, taken apart for people.</summary>
/// <param name="Conductor">On an unbalanced feeder: a, b, c or n.</param>
/// <param name="Degrees">Of a current: the side of its polygon. 0 faces export, and 180 import.</param>
internal sealed partial record Limit(string Kind, string Node, string? Conductor = null, int? Degrees = null)
{
    public bool IsVoltage => Kind.StartsWith("voltage", StringComparison.Ordinal);

    /// <summary>Whether exports at its own node and phase use it up, and not imports.</summary>
    public bool HoldsExports => Kind is "voltageMax" or "flowUp" || Degrees is < 90 or > 270;

    public string Unit =>
        IsVoltage ? "pu²"
        : Degrees is null ? "kW"
        : "A";

    public string Label
    {
        get
        {
            var (way, phase) = (
                HoldsExports ? "from" : "to",
                Conductor is null ? "" : $", {Show.Conductor(Conductor)}"
            );
            return this switch
            {
                { IsVoltage: true } => $"{(HoldsExports ? "Upper" : "Lower")} voltage at {Node}{phase}",
                { Degrees: null } => $"Line {way} {Node}",
                { Conductor: "n" } => $"Neutral current at {Node} ({Degrees}°)",
                { Degrees: 90 or 270 } => $"Reactive current at {Node}{phase} ({Degrees}°)",
                { Degrees: 0 or 180 } => $"Current {way} {Node}{phase}",
                _ => $"Current {way} {Node}{phase} ({Degrees}°)",
            };
        }
    }

    /// <summary>Null for what is no limit of the grid, such as the balance.</summary>
    /// <param name="isUnbalanced">The name cannot tell, since a node's own id may end in ".a".</param>
    public static Limit? Of(string? constraint, bool isUnbalanced) =>
        (isUnbalanced ? ByPhase() : Balanced()).Match(constraint ?? "") is { Success: true, Groups: var parts }
            ? new(
                parts["kind"].Value,
                parts["node"].Value,
                isUnbalanced ? parts["conductor"].Value : null,
                parts["degrees"].Success ? int.Parse(parts["degrees"].Value, CultureInfo.InvariantCulture) : null
            )
            : null;

    [GeneratedRegex(@"\A(?<kind>voltageMax|voltageMin|flowUp|flowDown):(?<node>.+)\z", RegexOptions.Singleline)]
    private static partial Regex Balanced();

    [GeneratedRegex(
        @"\A(?<kind>voltageMax|voltageMin|current):(?<node>.+)\.(?<conductor>[abcn])(:(?<degrees>[0-9]{1,3}))?\z",
        RegexOptions.Singleline
    )]
    private static partial Regex ByPhase();
}
