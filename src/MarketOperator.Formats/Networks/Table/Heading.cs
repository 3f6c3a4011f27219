using System.Text;

namespace MarketOperator.Formats.Networks.Table;

/// <summary>What a column's heading means, however it is spaced, bracketed or capitalised: R (Ω/km), r_ohm_per_km and rOhmPerKm are the same.</summary>
/// <param name="Unit">Null if the heading names none that is known.</param>
/// <param name="HasOtherUnit">Whether it names one that cannot be used, such as pu.</param>
internal readonly record struct Heading(Quantity Quantity, Unit? Unit, bool HasOtherUnit = false)
{
    private const int Longest = 100;

    private static readonly Dictionary<string, Heading> Known = Spellings();

    public static Heading? Of(string text)
    {
        // Rm (ohm) is mutual, though it has the letters of R (mohm).
        if (text is ['R' or 'r' or 'X' or 'x', 'm', ' ' or '_' or '(' or '[', ..] or ['R' or 'r' or 'X' or 'x', 'm'])
            text = $"{text[0]} mutual{text[2..]}";
        if (Known.TryGetValue(Key(text), out var heading))
            return heading;

        // As in "R (pu)" or "Load [kVA]": leaving such a column out with a warning would lose too much. In "Status (open/closed)" it is a remark.
        return
            text.IndexOfAny(['(', '[']) is var bracket and > 0 && Known.TryGetValue(Key(text[..bracket]), out heading)
            ? heading with
            {
                HasOtherUnit = heading.Quantity.Units is not null,
            }
            : null;
    }

    /// <summary>Small letters and digits only, with Ω, / and % in words.</summary>
    public static string Key(string text)
    {
        var key = new StringBuilder();
        foreach (var letter in text.Length > Longest ? "?" : text)
        {
            key.Append(
                letter switch
                {
                    '\u03A9' or '\u2126' or '\u03C9' => "ohm",
                    '/' => "per",
                    '%' => "percent",
                    _ => char.IsLetterOrDigit(letter) ? char.ToLowerInvariant(letter).ToString() : "",
                }
            );
        }
        return key.Replace("ohms", "ohm").ToString();
    }

    private static Dictionary<string, Heading> Spellings()
    {
        var known = new Dictionary<string, Heading>(StringComparer.Ordinal);
        foreach (
            var (quantity, name) in Quantity.All.SelectMany(
                quantity => quantity.Names.Split(' '),
                (quantity, name) => (quantity, name)
            )
        )
        {
            known.TryAdd(name, new(quantity, name == "ampacity" ? quantity.Units!["a"] : null));
            foreach (var (spelling, unit) in quantity.Units ?? [])
            {
                foreach (var joint in (string[])["", "in", "per"])
                    known.TryAdd(name + joint + spelling, new(quantity, unit));
            }
        }

        // Units that say it all.
        foreach (
            var (quantity, unit) in new[]
            {
                (Quantity.Load, "kw"),
                (Quantity.ReactiveLoad, "kvar"),
                (Quantity.Voltage, "kv"),
                (Quantity.Rating, "amps"),
            }
        )
            known.Add(unit, new(quantity, quantity.Units![unit]));

        // As in "kW L1" and "Load (kW) A".
        for (var phase = 0; phase < 3; phase++)
        {
            foreach (
                var (quantity, unit) in new[]
                {
                    (Quantity.PhaseLoads[phase], "kw"),
                    (Quantity.PhaseReactiveLoads[phase], "kvar"),
                }
            )
            {
                foreach (
                    var name in Quantity
                        .PhaseNames(phase)
                        .SelectMany(name => new[] { unit + name, name + unit, $"load{unit}{name}" })
                )
                    known.TryAdd(name, new(quantity, quantity.Units![unit]));
            }
        }
        return known;
    }
}
