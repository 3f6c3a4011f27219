using System.Globalization;

namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

/// <summary>OpenDSS's reverse Polish arithmetic. Angles are in degrees.</summary>
internal static class Calculator
{
    private const int Registers = 10;
    private const double Degree = Math.PI / 180;

    /// <returns>Null unless the word is a finite number, or a quoted calculation that gives one.</returns>
    public static double? Evaluate(Word word)
    {
        if (Plain(word.Text) is { } number)
            return number;
        if (!word.IsQuoted)
            return null;
        var stack = new List<double>();
        foreach (var step in new Words(word.Text).Rest())
        {
            if (step.Name is not null || !Apply(step.Text.ToLowerInvariant(), stack) || stack.Count > Registers)
                return null;
        }
        return stack is [.., var top] && double.IsFinite(top) ? top : null;
    }

    public static double? Plain(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : null;

    private static bool Apply(string step, List<double> stack)
    {
        if ((step == "pi" ? Math.PI : Plain(step)) is { } number)
        {
            stack.Add(number);
        }
        else if (stack is [.., var x] && Unary(step, x) is { } changed)
        {
            stack[^1] = changed;
        }
        else if (
            stack is [.., var left, var right]
            && (step == "rolldn" ? left : Binary(step, left, right)) is { } joined
        )
        {
            stack.RemoveAt(stack.Count - 1);
            stack[^1] = joined;
        }
        else if (step == "swap" && stack.Count > 1)
        {
            stack.Reverse(stack.Count - 2, 2);
        }
        else if (step == "rollup" && stack.Count > 0)
        {
            stack.Add(stack[^1]);
        }
        else
        {
            return false;
        }
        return true;
    }

    private static double? Unary(string step, double x) =>
        step switch
        {
            "sqrt" => Math.Sqrt(x),
            "sqr" => x * x,
            "inv" => 1 / x,
            "ln" => Math.Log(x),
            "log10" => Math.Log10(x),
            "exp" => Math.Exp(x),
            "sin" => Math.Sin(x * Degree),
            "cos" => Math.Cos(x * Degree),
            "tan" => Math.Tan(x * Degree),
            "asin" => Math.Asin(x) / Degree,
            "acos" => Math.Acos(x) / Degree,
            "atan" => Math.Atan(x) / Degree,
            _ => null,
        };

    private static double? Binary(string step, double left, double right) =>
        step switch
        {
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            "/" => left / right,
            "^" => Math.Pow(left, right),
            "atan2" => Math.Atan2(left, right) / Degree,
            _ => null,
        };
}
