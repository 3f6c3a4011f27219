namespace MarketOperator.Formats.Networks.Matpower;

/// <summary>Goes through a case file's statements once, from top to bottom. There are no loops and no calls, and nothing outside the text is reached.</summary>
internal sealed class CaseScript
{
    private const int MostSetAside = 1_000;

    private readonly Workspace workspace;
    private List<string> outputs = ["mpc"];
    private int setAside,
        openIfs;

    public CaseScript(string text, string file)
    {
        workspace = new Workspace(file);
        var statements = new Statements(text, file);
        for (var (isFirst, hasEnded) = (true, false); statements.Next() is { } tokens; isFirst = false)
        {
            if (isFirst && tokens[0].Text == "function")
                ReadHeader(tokens);
            else if (tokens[0].Text is "function" or "return")
                break;
            else if (hasEnded)
                throw workspace.Fault(tokens[0].Line, "This statement stands after the end of the function.");
            else if (tokens[0].Text is "end" or "endfunction" && openIfs == 0)
                hasEnded = true;
            else if (!Branches(tokens, statements))
                Follow(tokens);
        }
    }

    public string? Name { get; private set; }

    /// <summary>A field of the case. Version 1 of the format returns its fields one by one.</summary>
    public Matrix? this[string field] =>
        outputs is [var only] ? workspace.Find(only, field)
        : Array.IndexOf(["baseMVA", "bus", "gen", "branch"], field) is >= 0 and var i && i < outputs.Count
            ? workspace.Find(outputs[i])
        : null;

    private void ReadHeader(List<Token> tokens)
    {
        var equals = tokens.FindIndex(token => token.Text == "=");
        if (equals > 0)
            outputs = [.. tokens[1..equals].Where(token => token.Kind == TokenKind.Name).Select(token => token.Text)];
        Name = tokens[Math.Max(equals, 0) + 1].Text;
    }

    private bool Branches(List<Token> tokens, Statements statements)
    {
        var parser = new Expressions(tokens, workspace);
        if (parser.Take("if"))
        {
            var isTrue = parser.Rest().Cells is [var condition]
                ? condition != 0
                : throw parser.NotUnderstood("its condition is not one number");
            openIfs += isTrue || SkipBlock(statements, tokens[0].Line) == "else" ? 1 : 0;
        }
        else if (openIfs > 0 && tokens is [{ Text: "else" or "end" or "endif" } word, _])
        {
            openIfs--;
            if (word.Text == "else")
                SkipBlock(statements, word.Line);
        }
        else
        {
            return false;
        }
        return true;
    }

    private string SkipBlock(Statements statements, int line)
    {
        for (var depth = 0; statements.Next() is [var first, ..] tokens; )
        {
            if (first.Text is "elseif" or "else" && tokens.Count > 2)
                throw new Expressions(tokens, workspace).Unexpected();
            if (depth == 0 && first.Text is "else" or "end" or "endif")
                return first.Text;
            depth +=
                first.Text is "if" or "for" or "parfor" or "while" or "switch" or "try" ? 1
                : first.Text is "end" or "endif" or "endfor" or "endwhile" or "endswitch" ? -1
                : 0;
        }
        throw workspace.Fault(line, "This block has no end.");
    }

    private void Follow(List<Token> tokens)
    {
        var parser = new Expressions(tokens, workspace);

        // These could change any variable from inside an expression.
        if (
            tokens.Find(token => token.Text is "eval" or "evalc" or "evalin" or "assignin" or "feval" or "run") is
            { Kind: TokenKind.Name } runner
        )
            throw parser.NotUnderstood($"it calls {runner}");
        if (tokens is [{ Text: "define_constants" }, _])
        {
            foreach (var (name, value) in Functions.Indices.Values.SelectMany(names => names))
                workspace.Set([name], Matrix.Of(value));
        }
        else if (
            tokens is [{ Text: "[" }, .., { Text: "]" }, { Text: "=" }, var function, _]
            && Functions.Indices.TryGetValue(function.Text, out var indices)
        )
        {
            foreach (var (target, index) in tokens[1..^4].Where(token => token.Text != ",").Zip(indices))
                workspace.Set(
                    [
                        target.Kind == TokenKind.Name || target.Text == "~"
                            ? target.Text
                            : throw parser.NotUnderstood($"{target} is no name"),
                    ],
                    Matrix.Of(index.Value)
                );
        }
        else if (
            tokens is [{ Kind: TokenKind.Name }, { Text: "=" or "." or "(" or "{" }, ..]
            && tokens[0].Text is not ("for" or "parfor" or "while" or "switch")
            && tokens.Exists(token => token.Text == "=")
        )
        {
            AssignOrSetAside(parser, tokens);
        }
        else if (tokens[0].Text is not ("disp" or "fprintf" or "warning" or "format" or "clc" or "clear" or "close"))
        {
            throw parser.NotUnderstood($"it begins with {tokens[0]} and is no plain assignment");
        }
    }

    private void AssignOrSetAside(Expressions parser, List<Token> tokens)
    {
        var path = parser.Path();
        try
        {
            var isEmptyStruct =
                tokens
                is [_, { Text: "=" }, { Text: "struct" }, _]
                    or [_, { Text: "=" }, { Text: "struct" }, { Text: "(" }, { Text: ")" }, _];
            workspace.Set(
                path,
                isEmptyStruct ? null
                    : parser.Take("=") ? parser.Rest()
                    : AssignPart(
                        parser,
                        workspace.Find(path)
                            ?? throw parser.NotUnderstood($"'{string.Join('.', path)}' is not a matrix set above")
                    )
            );
        }
        catch (ImportException fault) when (!workspace.IsExhausted && ++setAside <= MostSetAside)
        {
            workspace.Set(path, null, fault);
        }
    }

    private Matrix AssignPart(Expressions parser, Matrix old)
    {
        var line = parser.Next.Line;
        var (rows, columns) = parser.Subscripts(old);
        parser.Expect("=");
        var value = parser.Rest();
        if (value.Cells.Length == 0 && rows is not null && columns is null && rows.All(row => row < old.Rows))
        {
            var kept = Enumerable.Range(0, old.Rows).Except(rows).ToList();
            workspace.Spend(old.Rows, line);
            return workspace.Make(
                kept.Count,
                old.Columns,
                line,
                (row, column) => old[kept[row], column],
                kept.ConvertAll(row => old.Lines.ElementAtOrDefault(row) is > 0 and var known ? known : line)
            );
        }

        var (height, width) = (rows?.Length ?? old.Rows, columns?.Length ?? old.Columns);
        var isVector =
            Math.Min(height, width) == 1
            && Math.Min(value.Rows, value.Columns) == 1
            && value.Cells.Length == Math.Max(height, width);
        if (!value.IsScalar && !isVector && (value.Rows, value.Columns) != (height, width))
            throw parser.NotUnderstood($"{value.Rows}×{value.Columns} numbers do not fit {height}×{width} places");

        // A subscript past the edge makes the matrix grow, with zeros.
        var (tall, wide) = (
            Math.Max(old.Rows, rows?.DefaultIfEmpty(-1).Max() + 1 ?? 0),
            Math.Max(old.Columns, columns?.DefaultIfEmpty(-1).Max() + 1 ?? 0)
        );
        var target =
            (tall, wide) == (old.Rows, old.Columns)
                ? old
                : workspace.Make(
                    tall,
                    wide,
                    line,
                    (row, column) => row < old.Rows && column < old.Columns ? old[row, column] : 0,
                    old.Lines
                );
        workspace.Spend((long)height * width, line);
        for (var i = 0; i < height * width; i++)
            target[rows?[i / width] ?? i / width, columns?[i % width] ?? i % width] = value.Cells[
                value.IsScalar ? 0 : i
            ];
        return target;
    }
}
