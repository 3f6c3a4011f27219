namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>One parameter of a command.</summary>
/// <param name="Name">What stands before the equals sign; null if it is given by position.</param>
/// <param name="IsQuoted">Only a quoted number may be a calculation.</param>
/// <param name="Flaw">A slip in how it is written, which is a fault only if the value is needed.</param>
internal readonly record struct Word(string? Name, string Text, bool IsQuoted = false, string? Flaw = null);

/// <summary>Splits a line at blanks and commas, as far as a comment. A quote ends at its first closing mark: quotes of one kind do not nest.</summary>
internal struct Words(string text, int start, int end)
{
    private const string Opening = "(\"'[{“‘";
    private const string Closing = ")\"']}”’";

    private int at = start;

    public Words(string text)
        : this(text, 0, text.Length) { }

    public Word? Next()
    {
        while (at < end && (char.IsWhiteSpace(text[at]) || text[at] == ','))
            at++;
        if (IsOver)
            return null;
        if (text[at] == '~')
            return new Word(null, text[at++].ToString());
        var first = Token();
        SkipBlanks();
        if (at == end || text[at] != '=')
            return first;
        at++;
        SkipBlanks();
        if (IsOver)
            return new Word(first.Text, "", Flaw: "has no value");
        var value = Token() with { Name = first.Text };
        return HasDecimalComma(value) ? value with { Flaw = "has a decimal comma; OpenDSS needs a point" } : value;
    }

    /// <summary>The items of an array.</summary>
    public List<Word> Rest()
    {
        var rest = new List<Word>();
        while (Next() is { } word)
            rest.Add(word);
        return rest;
    }

    private readonly bool IsOver =>
        at == end || text[at] == '!' || (text[at] == '/' && at + 1 < end && text[at + 1] == '/');

    // OpenDSS would take length=0,5 as no length and five phases.
    private readonly bool HasDecimalComma(Word value) =>
        !value.IsQuoted
        && at + 1 < end
        && text[at] == ','
        && char.IsAsciiDigit(text[at + 1])
        && long.TryParse(value.Text, out _);

    private void SkipBlanks()
    {
        while (at < end && char.IsWhiteSpace(text[at]))
            at++;
    }

    private Word Token()
    {
        var from = at;
        if (Opening.IndexOf(text[at], StringComparison.Ordinal) is >= 0 and var kind)
        {
            var close = text.IndexOf(Closing[kind], from + 1, end - from - 1);
            at = close < 0 ? end : close + 1;
            return new Word(
                null,
                text[(from + 1)..(close < 0 ? end : close)],
                true,
                close < 0 ? $"lacks its closing {Closing[kind]}" : null
            );
        }
        while (!IsOver && text[at] is not (',' or '=') && !char.IsWhiteSpace(text[at]))
            at++;
        return new Word(null, text[from..at]);
    }
}
