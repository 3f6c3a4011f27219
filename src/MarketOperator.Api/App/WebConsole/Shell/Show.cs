using System.Globalization;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;

namespace MarketOperator.Api.WebConsole.Shell;

/// <summary>Numbers and names as the pages show them, the same in every culture.</summary>
internal static class Show
{
    public static string Number(double value, int places = 0) =>
        (Math.Round(value, places) + 0.0).ToString($"N{places}", CultureInfo.InvariantCulture).Replace('-', '−');

    public static string Money(double amount) => Number(amount, 2);

    public static string Price(double price) => Number(price, Math.Abs(price) < 10 ? 4 : 2);

    public static string Kw(double kw) => $"{Number(kw, Math.Abs(kw) < 100 ? 1 : 0)} kW";

    public static string Amps(double amps) => $"{Number(amps, amps < 100 ? 1 : 0)} A";

    public static string Percent(double share) => $"{Number(100 * share)} %";

    /// <summary>Of the line to a node, if it has one.</summary>
    public static string? Rating(TreeNode node) =>
        node.LimitKw is { } kw ? Kw(kw)
        : node.Line?.LimitAmps is { } amps ? Amps(amps)
        : null;

    public static string Conductor(string letter) => letter == "n" ? "neutral" : $"phase {letter}";

    public static string Change(double value, int places) =>
        Math.Round(value, places) switch
        {
            0 => "none",
            > 0 => $"+{Number(value, places)}",
            _ => Number(value, places),
        };

    /// <summary>With all its digits, as a form takes it back.</summary>
    public static string Exact(double? value) => value?.ToString(CultureInfo.InvariantCulture) ?? "";

    public static string Tiny(double value) => value == 0 ? "0" : value.ToString("0.0e0", CultureInfo.InvariantCulture);

    public static string Count(int count, string thing) => $"{Number(count)} {thing}{(count == 1 ? "" : "s")}";

    public static string Utc(DateTimeOffset instant) =>
        instant.UtcDateTime.ToString("d MMM yyyy HH:mm 'UTC'", CultureInfo.InvariantCulture);

    public static string Duration(TimeSpan time) =>
        time switch
        {
            { TotalDays: >= 1 } => $"{time.Days} d {time.Hours} h",
            { TotalHours: >= 1, Minutes: 0 } => $"{time.Hours} h",
            { TotalHours: >= 1 } => $"{time.Hours} h {time.Minutes} min",
            { TotalMinutes: >= 1, Seconds: 0 } => $"{time.Minutes} min",
            { TotalMinutes: >= 1 } => $"{time.Minutes} min {time.Seconds} s",
            _ => $"{time.Seconds} s",
        };

    public static string Name(Mechanism mechanism) =>
        mechanism switch
        {
            Mechanism.LimitTrading => "Limit trading",
            Mechanism.Envelopes => "Envelopes alone",
            _ => "Locational pricing",
        };

    public static string Name(EnvelopePolicy policy) =>
        policy switch
        {
            EnvelopePolicy.Equal => "Equal shares",
            EnvelopePolicy.MaxExport => "Most export",
            EnvelopePolicy.FairExport => "Fair export",
            _ => "Equal kW",
        };

    /// <summary>The mechanism, the policy, and what else is not the default.</summary>
    public static string Name(Rules rules) =>
        string.Join(
            " · ",
            new[]
            {
                rules.Preset is null ? null : "Field preset",
                Name(rules.Mechanism),
                Name(rules.EnvelopePolicy),
                rules.CounterFlow == CounterFlow.Registered ? "Firm envelopes" : null,
                rules.Absent == Absence.Reserve ? "Room for the absent" : null,
                rules.AcSafe ? "AC-safe" : null,
            }.OfType<string>()
        );

    /// <summary>A name in camelCase as words.</summary>
    public static string Words(string name) =>
        string.Concat(
            name.Select(
                (letter, i) =>
                    i == 0 ? $"{char.ToUpperInvariant(letter)}"
                    : char.IsUpper(letter) ? $" {char.ToLowerInvariant(letter)}"
                    : $"{letter}"
            )
        );
}
