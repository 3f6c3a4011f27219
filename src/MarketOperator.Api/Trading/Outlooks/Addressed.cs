using MarketOperator.Api.Http;
using MarketOperator.Core.Cases;

namespace MarketOperator.Api.Outlooks;

/// <summary>A document for one prosumer, with the places of both in the request.</summary>
internal sealed record Addressed<T>(string Prosumer, string ProsumerPath, T Document, string Path);

internal static class Addressed
{
    /// <param name="named">The prosumer that the body names, if any.</param>
    public static Addressed<T> One<T>(string prosumer, string? named, T document) =>
        (named ?? prosumer) == prosumer
            ? new(prosumer, "{prosumer}", document, "$")
            : throw Refuse.Invalid("$.prosumer", $"It must be that of the route, '{prosumer}', or be left out.");

    public static List<Addressed<T>> Each<T>(List<T> documents, Func<T, string?> prosumerOf)
    {
        var faults = new Faults();
        foreach (var (i, _) in documents.Index().Where(each => prosumerOf(each.Item) is null))
            faults.Add($"$[{i}].prosumer", "This field is required.");
        Refuse.IfAny(faults);
        return
        [
            .. documents.Select(
                (document, i) => new Addressed<T>(prosumerOf(document)!, $"$[{i}].prosumer", document, $"$[{i}]")
            ),
        ];
    }
}
