namespace MarketOperator.Formats.Networks.Matpower;

/// <summary>Works out the arithmetic of one statement: numbers, matrices, ranges, subscripts and a few pure functions, with MATLAB's precedence.</summary>
internal sealed class Expressions(List<Token> tokens, Workspace workspace)
{
    private const int Deepest = 60;

    private int at,
        depth;
    private bool isInBrackets;

    // What `end` means in the subscript being read.
    private int? extent;

    public Token Next => tokens[at];

    private Token AfterNext => tokens[Math.Min(at + 1, tokens.Count - 1)];

    public bool Take(string symbol)
    {
        var isThere = Next.Text == symbol;
        at += isThere ? 1 : 0;
        return isThere;
    }

    public void Expect(string symbol)
    {
        if (!Take(symbol))
            throw Unexpected();
    }

    public ImportException Unexpected() => NotUnderstood($"{Next} is not expected here");

    public ImportException NotUnderstood(string why) =>
        workspace.Fault(
            Next.Line,
            $"This statement may change the network but is not understood: {why}. Case files are not run; save this one with MATPOWER's savecase to get plain numbers."
        );

    /// <summary>A name and its fields, as in mpc.bus.</summary>
    public List<string> Path()
    {
        List<string> path = [Next.Kind == TokenKind.Name ? tokens[at++].Text : throw Unexpected()];
        for (; Next.Text == "." && AfterNext.Kind == TokenKind.Name; at += 2)
            path.Add(AfterNext.Text);
        return path;
    }

    /// <summary>The rest of the statement.</summary>
    public Matrix Rest() => Range() is var value && Next.Kind == TokenKind.End ? value : throw Unexpected();

    /// <summary>Reads (rows, columns) as indices from 0. A null stands for a colon.</summary>
    public (int[]? Rows, int[]? Columns) Subscripts(Matrix of)
    {
        Expect("(");
        var rows = Subscript(of.Rows);
        var columns = Take(",")
            ? Subscript(of.Columns)
            : throw NotUnderstood("a matrix needs a row and a column subscript");
        Expect(")");
        return (rows, columns);
    }

    private int[]? Subscript(int size)
    {
        if (Take(":"))
            return null;
        var indices = Nested(inBrackets: false, size).Cells;
        if (Next.Text is not ("," or ")"))
            throw Unexpected();
        return Array.ConvertAll(indices, index =>
            index is >= 1 and <= int.MaxValue && double.IsInteger(index)
                ? (int)index - 1
                : throw NotUnderstood($"{ImportWarnings.Amount(index)} is no subscript")
        );
    }

    private Matrix Nested(bool inBrackets, int? size)
    {
        if (++depth > Deepest)
            throw NotUnderstood($"it nests more than {Deepest} deep");
        var outer = (isInBrackets, extent);
        (isInBrackets, extent) = (inBrackets, size);
        var value = Range();
        (isInBrackets, extent, depth) = (outer.isInBrackets, outer.extent, depth - 1);
        return value;
    }

    private Matrix Range()
    {
        var first = Sum();
        if (!Take(":"))
            return first;
        var second = Sum();
        var (start, step, stop) = Take(":")
            ? (Whole(first), Whole(second), Whole(Sum()))
            : (Whole(first), 1, Whole(second));
        return workspace.Make(
            1,
            step == 0 ? 0 : (long)Math.Max(0, Math.Floor((stop - start) / step) + 1),
            Next.Line,
            (_, i) => start + i * step
        );

        double Whole(Matrix bound) =>
            bound.Cells is [var only] && double.IsInteger(only)
                ? only
                : throw NotUnderstood("a range needs whole numbers");
    }

    private Matrix Sum()
    {
        var value = Product();
        while (Next.Text is "+" or "-" && !(isInBrackets && Next.IsSpaced && !AfterNext.IsSpaced))
            value = Combine(value, tokens[at++].Text, Product());
        return value;
    }

    private Matrix Product()
    {
        var value = Signed(withPowers: true);
        while (Next.Text is "*" or "/" or ".*" or "./")
            value = Combine(value, tokens[at++].Text, Signed(withPowers: true));
        return value;
    }

    private Matrix Signed(bool withPowers)
    {
        var isNegative = false;
        while (Next.Text is "+" or "-")
            isNegative ^= tokens[at++].Text == "-";
        var value = Operand();
        while (withPowers && Next.Text is "^" or ".^" or "'")
            value = Take("'") ? Transposed(value) : Combine(value, tokens[at++].Text, Signed(withPowers: false));
        return isNegative ? Combine(Matrix.Of(0), "-", value) : value;

        Matrix Transposed(Matrix m) => workspace.Make(m.Columns, m.Rows, Next.Line, (row, column) => m[column, row]);
    }

    private Matrix Combine(Matrix left, string sign, Matrix right)
    {
        var isByElement = sign switch
        {
            "*" => left.IsScalar || right.IsScalar,
            "/" => right.IsScalar,
            "^" => left.IsScalar && right.IsScalar,
            _ => true,
        };
        if (!isByElement || !(Fits(left.Rows, right.Rows) && Fits(left.Columns, right.Columns)))
            throw NotUnderstood(
                $"'{sign}' does not work element by element on {left.Rows}×{left.Columns} and {right.Rows}×{right.Columns} numbers"
            );
        return workspace.Make(
            left.Rows == 1 ? right.Rows : left.Rows,
            left.Columns == 1 ? right.Columns : left.Columns,
            Next.Line,
            (row, column) =>
            {
                var (a, b) = (
                    left[row % left.Rows, column % left.Columns],
                    right[row % right.Rows, column % right.Columns]
                );
                return sign[^1] switch
                {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a / b,
                    _ => Math.Pow(a, b),
                };
            },
            left.Lines
        );

        static bool Fits(int one, int other) => one == other || one == 1 || other == 1;
    }

    private Matrix Operand()
    {
        if (Next.Kind == TokenKind.Number)
            return Matrix.Of(tokens[at++].Number);
        if (Take("["))
            return Bracketed();
        if (Take("("))
        {
            var inner = Nested(inBrackets: false, extent);
            Expect(")");
            return inner;
        }
        if (extent is { } size && Take("end"))
            return Matrix.Of(size);

        var path = Path();
        var hasArguments = Next.Text == "(" && !(isInBrackets && Next.IsSpaced);
        if (workspace.Find(path) is not { } variable)
        {
            var (name, arguments) = (string.Join('.', path), new List<Matrix>());
            if (!Functions.IsKnown(name))
                throw NotUnderstood($"'{name}' is neither a matrix set above nor a known function");
            for (var before = "("; hasArguments && Take(before); before = ",")
                arguments.Add(Nested(inBrackets: false, extent));
            if (hasArguments)
                Expect(")");
            return Functions.Call(name, arguments, workspace, Next.Line)
                ?? throw NotUnderstood($"'{name}' does not take these arguments");
        }

        // Always a copy, so that assignments may work in place.
        var (rows, columns) = hasArguments ? Subscripts(variable) : default;
        if (
            rows?.Any(row => row >= variable.Rows) == true
            || columns?.Any(column => column >= variable.Columns) == true
        )
            throw NotUnderstood(
                $"a subscript lies outside the {variable.Rows}×{variable.Columns} numbers of '{string.Join('.', path)}'"
            );
        return workspace.Make(
            rows?.Length ?? variable.Rows,
            columns?.Length ?? variable.Columns,
            Next.Line,
            (row, column) => variable[rows?[row] ?? row, columns?[column] ?? column],
            rows is null ? variable.Lines : null
        );
    }

    private Matrix Bracketed()
    {
        var (cells, lines, width) = (new List<double>(), new List<int>(), 0);
        while (!Take("]"))
        {
            var line = Next.Line;
            if (Take(";") || Row() is not [var first, ..] parts)
                continue;
            var columns = parts.Sum(part => part.Columns);
            if (parts.Exists(part => part.Rows != first.Rows))
                throw workspace.Fault(line, "The parts of this row differ in height.");
            if (lines.Count > 0 && columns != width)
                throw workspace.Fault(
                    line,
                    $"This row has {columns} numbers, but the one on line {lines[^1]} has {width}."
                );
            workspace.Spend((long)first.Rows * (width = columns), line);
            for (var row = 0; row < first.Rows; row++)
            {
                foreach (var part in parts)
                    cells.AddRange(part.Cells.AsSpan(row * part.Columns, part.Columns));
                lines.Add(first.Lines.Count == first.Rows ? first.Lines[row] : line);
            }
        }
        return new Matrix(lines.Count, width, [.. cells]) { Lines = lines };
    }

    private List<Matrix> Row()
    {
        var (parts, hasSpaces, hasTightComma) = (new List<Matrix>(), false, false);
        while (Next.Text is not (";" or "]"))
        {
            if (Nested(inBrackets: true, extent) is { Cells.Length: > 0 } part)
                parts.Add(part);
            hasTightComma |=
                Next is { Text: ",", IsSpaced: false }
                && AfterNext is { Kind: TokenKind.Number, IsSpaced: false }
                && tokens[at - 1].Kind == TokenKind.Number;
            if (!Take(",") && Next.Text is not (";" or "]"))
                hasSpaces = Next.IsSpaced ? true : throw Unexpected();
            if (hasSpaces && hasTightComma)
                throw workspace.Fault(
                    Next.Line,
                    "This row seems to have decimal commas, which MATLAB would take as separators. Write decimal points, or a space after each comma."
                );
        }
        return parts;
    }
}
