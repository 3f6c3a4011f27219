using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>What <c>var @name=value</c> has defined.</summary>
internal sealed partial class Variables(Budget budget)
{
    private readonly Dictionary<string, string> values = new(StringComparer.OrdinalIgnoreCase);

    public void Define(List<Word> words, Place place)
    {
        foreach (var word in words.Where(word => word.Name is not null))
        {
            var value = new Value(Value.Shown(word.Name!), word, place);
            if (word.Name is not ['@', _, ..])
                throw value.Fault("is not a variable, whose name begins with @");
            // A calculation is done now, so that it stays one item in an array.
            var isCalculation =
                word.IsQuoted
                && new Words(value.Text).Rest() is [_, .., var last]
                && Calculator.Plain(last.Text) is null;
            values[word.Name] =
                isCalculation && Calculator.Evaluate(word) is { } number
                    ? FormattableString.Invariant($"{number}")
                    : value.Text;
        }
    }

    public Word Expand(Word word, Place place) =>
        values.Count == 0 || !word.Text.Contains('@', StringComparison.Ordinal)
            ? word
            : word with
            {
                Text = Reference()
                    .Replace(word.Text, match =>
                    {
                        var text = values.GetValueOrDefault(match.Value, match.Value);
                        budget.Spend(text.Length, place);
                        return text;
                    }),
            };

    [GeneratedRegex(@"(?<!\w)@[^\s,.^|=()\[\]{}""']+")]
    private static partial Regex Reference();
}
