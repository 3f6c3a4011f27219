using System.Globalization;
using System.Text.RegularExpressions;

namespace MarketOperator.Formats.Networks.Matpower;

internal enum TokenKind
{
    Symbol,
    Number,
    Name,
    Text,
    End,
}

/// <param name="IsSpaced">Whether a space comes before it, which inside brackets tells [1 -2] from [1 - 2].</param>
internal readonly record struct Token(TokenKind Kind, string Text, int Line, bool IsSpaced, double Number = 0)
{
    public override string ToString() =>
        Kind switch
        {
            TokenKind.End => "the end of the statement",
            TokenKind.Number => $"the number {ImportWarnings.Amount(Number)}",
            TokenKind.Text => "a text",
            _ => $"'{Json.Quote.Shorten(Text, 60)}'",
        };
}

/// <summary>Splits MATLAB or Octave text into statements. A line break inside brackets becomes the semicolon that it stands for.</summary>
internal sealed partial class Statements(string text, string file)
{
    private const int MostTokens = 2_000_000;

    private static readonly string[] Ascii = [.. Enumerable.Range(0, 128).Select(code => $"{(char)code}")];

    private readonly Stack<Token> open = new();
    private int at,
        line = 1;

    /// <returns>Tokens that finish with an End, or null after the last statement.</returns>
    public List<Token>? Next()
    {
        var tokens = new List<Token>();
        for (var isSpaced = SkipBlanks(); at < text.Length; isSpaced = SkipBlanks())
        {
            var token = Read(isSpaced, tokens.Count == 0 ? default : tokens[^1]);
            if (open.Count > 0 || token.Text is not (";" or ","))
                tokens.Add(token);
            else if (tokens.Count > 0)
                break;
            Match(token);
            if (tokens.Count > MostTokens)
                throw new ImportException(
                    new Place(file, tokens[0].Line),
                    $"This statement is too long: the limit is {MostTokens} numbers and signs."
                );
        }
        if (open.TryPeek(out var unclosed))
            throw new ImportException(
                new Place(file, unclosed.Line),
                $"This {unclosed} is never closed. Is the file cut short?"
            );
        if (tokens.Count == 0)
            return null;
        tokens.Add(new Token(TokenKind.End, "", tokens[^1].Line, IsSpaced: false));
        return tokens;
    }

    private void Match(Token token)
    {
        if (token.Text is "(" or "[" or "{")
            open.Push(token);
        else if (
            token.Text is ")" or "]" or "}"
            && !(open.TryPop(out var opening) && opening.Text + token.Text is "()" or "[]" or "{}")
        )
            throw new ImportException(
                new Place(file, token.Line),
                $"This {token} does not match the bracket before it."
            );
        else if (
            token.Text == "="
            && open.TryPeek(out var unclosed)
            && unclosed.Text == "["
            && unclosed.Line < token.Line
        )
            throw new ImportException(
                new Place(file, unclosed.Line),
                $"This {unclosed} is not closed before the assignment on line {token.Line}."
            );
    }

    private Token Read(bool isSpaced, Token last)
    {
        var (start, c) = (at, text[at]);
        if (char.IsAsciiDigit(c) || (c == '.' && at + 1 < text.Length && char.IsAsciiDigit(text[at + 1])))
        {
            foreach (var match in NumberPattern().EnumerateMatches(text, at))
            {
                at += match.Length;
                break;
            }
            var digits = text.AsSpan(start..at);
            var number = double.Parse(
                digits.IndexOfAny('d', 'D') is >= 0 and var d ? $"{digits[..d]}e{digits[(d + 1)..]}" : digits,
                CultureInfo.InvariantCulture
            );
            return new Token(TokenKind.Number, "", line, isSpaced, number);
        }
        if (char.IsLetter(c))
        {
            while (at < text.Length && (char.IsLetterOrDigit(text[at]) || text[at] == '_'))
                at++;
            return new Token(TokenKind.Name, text[start..at], line, isSpaced);
        }
        var transposes =
            !isSpaced
            && (last.Kind is TokenKind.Number or TokenKind.Name || last.Text is ")" or "]" or "}" or "'" or ".");
        if (c == '"' || (c == '\'' && !transposes))
            return ReadText(c, isSpaced);
        if (text[at++] == '\n')
            return new Token(TokenKind.Symbol, ";", line++, isSpaced);
        if (char.IsControl(c))
            throw new ImportException(
                new Place(file, line),
                $"The control character U+{(int)c:X4} stands outside a comment."
            );
        if (text.AsSpan(start) is ['.', '*' or '/' or '^', ..] or ['=' or '~' or '!' or '<' or '>', '=', ..])
            return new Token(TokenKind.Symbol, text[start..++at], line, isSpaced);
        return new Token(TokenKind.Symbol, c < Ascii.Length ? Ascii[c] : $"{c}", line, isSpaced);
    }

    // A quote inside a text is doubled.
    private Token ReadText(char quote, bool isSpaced)
    {
        while (at < text.Length && text[at] == quote)
        {
            var length = text.AsSpan(at + 1).IndexOfAny(quote, '\n');
            if (length < 0 || text[at + 1 + length] == '\n')
                throw new ImportException(
                    new Place(file, line),
                    $"The text that begins with {quote} is not closed on its line."
                );
            at += length + 2;
        }
        return new Token(TokenKind.Text, "", line, isSpaced);
    }

    private bool SkipBlanks()
    {
        var start = at;
        while (at < text.Length && text[at] != '\n')
        {
            if (char.IsWhiteSpace(text[at]))
                at++;
            else if (text[at] is '%' or '#')
                SkipComment();
            else if (text.AsSpan(at).StartsWith("..."))
                (at, line) = (Math.Min(text.Length, EndOfLine() + 1), line + 1);
            else
                break;
        }
        return at > start;
    }

    // %{ and %} on lines of their own enclose a block, and blocks nest.
    private void SkipComment()
    {
        for (var (depth, first) = (0, line); ; (at, line) = (at + 1, line + 1))
        {
            var whole = text.AsSpan((text.AsSpan(0, at).LastIndexOf('\n') + 1)..EndOfLine()).Trim();
            depth +=
                whole is "%{" or "#{" ? 1
                : whole is "%}" or "#}" ? -1
                : 0;
            at = EndOfLine();
            if (depth <= 0)
                return;
            if (at == text.Length)
                throw new ImportException(new Place(file, first), "This block comment is never closed.");
        }
    }

    private int EndOfLine() => text.IndexOf('\n', at) is >= 0 and var end ? end : text.Length;

    [GeneratedRegex(@"\G[0-9]*(\.(?![*/^]|\.\.)[0-9]*)?([eEdD][+-]?[0-9]+)?", RegexOptions.ExplicitCapture)]
    private static partial Regex NumberPattern();
}
