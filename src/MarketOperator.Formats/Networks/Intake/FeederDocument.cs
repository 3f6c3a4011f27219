using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Networks.Intake;

/// <summary>The service's own JSON passes through: a feeder, an import's answer, or a case.</summary>
internal static class FeederDocument
{
    public static bool Recognises(string text) =>
        text.AsSpan().TrimStart() is ['{', ..]
        && (Has(text, "sourceNode") || Has(text, "feeder") || Has(text, "lines"));

    public static ImportedNetwork Read(
        NetworkFiles files,
        string entry,
        ImportOptions options,
        Action<long>? beforeAllocating
    )
    {
        var (text, faults) = (files.Text(entry), new Faults());
        var (path, given) =
            !Has(text, "feeder") ? ("$", Parse<Feeder>() is { } alone ? new PowerFlowQuery { Feeder = alone } : null)
            : !Has(text, "prosumers") ? ("$.feeder", Parse<PowerFlowQuery>())
            : (
                "$.feeder",
                Parse<MarketCase>() is { } market
                    ? new()
                    {
                        Feeder = market.Feeder,
                        Background = market.Background,
                        Warnings = ["This is a case: only its feeder and background were taken."],
                    }
                    : null
            );
        var feeder = given is null ? null : Amended(given.Feeder, options);
        if (feeder is not null)
            CaseRules.CheckFeeder(feeder, options.Limits, path, faults);
        if (!faults.Any)
            CaseRules.CheckBackground(feeder!, given!.Background, options.Limits, faults);
        if (faults.Any)
            throw new ImportException([
                .. faults.Listed.Select(fault => new ImportFault(entry, null, $"{fault.Path}: {fault.Message}")),
            ]);
        if (options.Source is { } source && source != feeder!.SourceNode)
            throw new ImportException(
                new Place(entry),
                $"This feeder's source is '{feeder.SourceNode}', not '{Quote.Shorten(source, 60)}'."
            );
        string[] unused =
            options.BaseKv is { } kv && kv != feeder!.BaseKv
                ? ["The feeder gives its own baseKv, so the parameter was not used."]
                : [];
        if (options.Model == NetworkModel.Unbalanced && !feeder!.IsUnbalanced())
            throw new ImportException(
                new Place(entry),
                "This feeder is balanced: its lines have no conductors, so there are no phases for model=unbalanced to keep."
            );
        return new ImportedNetwork
        {
            Feeder = feeder!,
            Background = given!.Background,
            Warnings = [.. given.Warnings ?? [], .. unused],
        };

        T? Parse<T>()
            where T : class => MarketJson.Read<T>(files.Bytes(entry).Span, faults, out _, beforeAllocating);
    }

    // As a field's name, not as a value.
    private static bool Has(string text, string field)
    {
        for (var rest = text.AsSpan(); rest.IndexOf($"\"{field}\"") is var at and >= 0; )
        {
            if ((rest = rest[(at + field.Length + 2)..].TrimStart()) is [':', ..])
                return true;
        }
        return false;
    }

    private static Feeder Amended(Feeder feeder, ImportOptions options) =>
        feeder with
        {
            Id = options.Id ?? feeder.Id,
            SourceVoltagePu = options.SourceVoltagePu ?? feeder.SourceVoltagePu,
            MinVoltagePu = options.MinVoltagePu ?? feeder.MinVoltagePu,
            MaxVoltagePu = options.MaxVoltagePu ?? feeder.MaxVoltagePu,
            Nodes = feeder
                .Nodes?.Select(node =>
                    node with
                    {
                        MinVoltagePu = options.MinVoltagePu is null ? node.MinVoltagePu : null,
                        MaxVoltagePu = options.MaxVoltagePu is null ? node.MaxVoltagePu : null,
                    }
                )
                .ToList(),
        };
}
