using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Meters;

/// <summary>One series of one meter: a column, or the rows of one register.</summary>
/// <param name="meter">Empty where the file names none.</param>
/// <param name="place">Where it first appears.</param>
internal sealed class Channel(string meter, string name, string place)
{
    public string Meter => meter;

    public string Name => name;

    public string Place => place;

    /// <summary>Null until a parameter gives the direction that the file does not.</summary>
    public Role? Role { get; set; }

    public Unit? Unit { get; set; }

    /// <summary>Whether it is known to be separate from others of its role, as a controlled load is.</summary>
    public bool IsAdditive { get; set; }

    /// <summary>Whether its name says that it is a balance.</summary>
    public bool IsNet { get; set; }

    /// <summary>That of its column, where its register has several.</summary>
    public string? Heading { get; set; }

    /// <summary>The same for series that measure the same, such as one register's kWh and its kW.</summary>
    public string? Flow { get; set; }

    /// <summary>Whether its format leaves open that it is a running total.</summary>
    public bool MayBeTotal { get; set; }

    /// <summary>Whether its name or the file's title has a word for one.</summary>
    public bool IsCalledTotal { get; set; }

    /// <summary>What it counts for in the net supply: 1, −1 or 0.</summary>
    public int Weight { get; set; }

    public List<Reading> Readings { get; } = [];

    public static string Quoted(string text) => $"'{Quote.Shorten(text, 60)}'";

    public override string ToString() =>
        meter.Length == 0 || name.StartsWith(meter, StringComparison.Ordinal)
            ? Quoted(name)
            : $"{Quoted(name)} of {Quoted(meter)}";
}
