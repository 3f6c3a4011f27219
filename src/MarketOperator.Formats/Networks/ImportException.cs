using MarketOperator.Formats.Json;

namespace MarketOperator.Formats.Networks;

/// <summary>One reason why a network cannot be imported.</summary>
/// <param name="File">Its path in the upload, unless the fault lies in no one file.</param>
/// <param name="Line">Counted from 1.</param>
public sealed record ImportFault(string? File, int? Line, string Message)
{
    internal ImportFault(Place place, string message)
        : this(place.File, place.Line, message) { }

    public override string ToString() => string.IsNullOrEmpty(File) ? Message : $"{new Place(File, Line)}: {Message}";
}

/// <summary>A network is refused. Bad input raises nothing else.</summary>
public sealed class ImportException : Exception
{
    internal ImportException(IReadOnlyList<ImportFault> faults)
        : base(string.Join('\n', Readable(faults))) => Faults = [.. Readable(faults)];

    internal ImportException(Place place, string message)
        : this([new ImportFault(place, message)]) { }

    internal ImportException(string message)
        : this([new ImportFault(null, null, message)]) { }

    public IReadOnlyList<ImportFault> Faults { get; }

    // Messages repeat the sender's text, so they are kept short and free of what a terminal would act on.
    private static IEnumerable<ImportFault> Readable(IEnumerable<ImportFault> faults) =>
        faults
            .Take(Core.Cases.Faults.MostListed)
            .Select(fault => new ImportFault(
                fault.File is null ? null : Quote.Shorten(fault.File, 500),
                fault.Line,
                Quote.Shorten(fault.Message, 8_000)
            ));
}
