using System.Globalization;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Api.Feeders;

/// <summary>One of an import's options, as a query parameter and as a flag.</summary>
/// <param name="Apply">Gives null if the text is not what the option takes.</param>
internal sealed record ImportParameter(
    string Name,
    string Flag,
    string Description,
    Func<ImportOptions, string, ImportOptions?> Apply,
    string Takes = "text"
)
{
    public static IReadOnlyList<ImportParameter> All { get; } =
    [
        new(
            "model",
            "--model",
            "`balanced`, the default, gives one voltage at each node. `unbalanced` keeps the conductors, and each load's name and phases.",
            (options, text) =>
                text.ToLowerInvariant() switch
                {
                    "balanced" => options with { Model = NetworkModel.Balanced },
                    "unbalanced" => options with { Model = NetworkModel.Unbalanced },
                    _ => null,
                },
            "balanced or unbalanced"
        ),
        new(
            "source",
            "--source",
            "Which source's feeder to take, by its name or its node. Needed where the file has several, or a table does not show it.",
            (options, text) => options with { Source = text }
        ),
        new("entry", "--entry", "The file or the sheet to read, where there are several networks.", (options, text) =>
            options with
            {
                Entry = text,
            }
        ),
        new("id", "--id", "The feeder's id. Default: the network's own name.", (options, text) =>
            options with
            {
                Id = text,
            }
        ),
        Number(
            "baseKv",
            "--base-kv",
            "The nominal voltage in kV, line-to-line, for a file that does not say.",
            0.001,
            2000,
            (options, kv) => options with { BaseKv = kv }
        ),
        Number(
            "sourceVoltagePu",
            "--source-voltage-pu",
            "The voltage held at the source, in place of the file's.",
            0.5,
            1.5,
            (options, pu) => options with { SourceVoltagePu = pu }
        ),
        Number(
            "minVoltagePu",
            "--min-voltage-pu",
            "The lowest voltage allowed at every node, in place of the file's limits.",
            0,
            2,
            (options, pu) => options with { MinVoltagePu = pu }
        ),
        Number(
            "maxVoltagePu",
            "--max-voltage-pu",
            "The highest voltage allowed at every node, in place of the file's limits.",
            0,
            2,
            (options, pu) => options with { MaxVoltagePu = pu }
        ),
    ];

    /// <param name="given">A parameter's text. Empty text, as a form sends it, is none.</param>
    /// <param name="refuse">Is told of each that is wrong.</param>
    public static ImportOptions Read(
        Func<ImportParameter, string?> given,
        CaseLimits limits,
        Action<ImportParameter, string> refuse
    )
    {
        var options = new ImportOptions { Limits = limits };
        foreach (var parameter in All)
        {
            if (given(parameter) is not { Length: > 0 } text)
                continue;
            if (parameter.Apply(options, text) is { } applied)
                options = applied;
            else
                refuse(parameter, $"This takes {parameter.Takes}.");
        }
        return options;
    }

    private static ImportParameter Number(
        string name,
        string flag,
        string description,
        double min,
        double max,
        Func<ImportOptions, double, ImportOptions> apply
    ) =>
        new(
            name,
            flag,
            description,
            (options, text) =>
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                && value >= min
                && value <= max
                    ? apply(options, value)
                    : null,
            FormattableString.Invariant($"a number from {min} to {max}, with a decimal point")
        );
}
