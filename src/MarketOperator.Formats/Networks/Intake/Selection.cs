using System.Text;
using MarketOperator.Formats.Archives;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Networks.OpenDss;
using MarketOperator.Formats.Text;

namespace MarketOperator.Formats.Networks.Intake;

/// <summary>Finds the one network among an upload's files, and reads it.</summary>
internal sealed class Selection(
    NetworkFiles files,
    ImportOptions options,
    UnpackingBudget budget,
    Action<long>? beforeAllocating
)
{
    private const string Accepted =
        "What can be imported: OpenDSS scripts, a MATPOWER case (.m), pandapower JSON, a table of lines as CSV or xlsx "
        + "with columns such as From, To, R (ohm) and X (ohm), or a feeder in this service's JSON; each alone or in a zip.";

    private readonly Recognition recognition = new(files, options, budget, beforeAllocating);

    /// <param name="parts">A workbook's, if they are unpacked already.</param>
    public ImportedNetwork ReadOne(string path, List<ZipFileEntry>? parts)
    {
        var found = recognition.NetworksIn(path, parts);
        if (found.Count == 0)
            throw Unknown(path);
        return Read(Choose(found, path), []);
    }

    /// <param name="name">Of the zip or the folder.</param>
    public ImportedNetwork ReadAny(string name)
    {
        if (files.Paths.Count == 1 && options.Entry is null)
            return ReadOne(files.Paths.Single(), null);
        if (options.Entry is { } entry && files.Paths.Where(path => IsNamed(path, entry)).ToList() is [var named])
            return ReadOne(named, null);

        List<Candidate> found = [];
        List<ImportFault> unreadable = [];
        foreach (var path in files.Paths.Order(StringComparer.Ordinal))
        {
            try
            {
                found.AddRange(recognition.NetworksIn(path, null));
            }
            catch (ImportException refusal)
            {
                unreadable.AddRange(refusal.Faults);
            }
        }

        // Most OpenDSS scripts are parts of another.
        var scripts = found.Where(one => one.Kind == CandidateKind.Script).Select(one => one.Path).ToList();
        var masters = Masters.Among(files, scripts);
        found.RemoveAll(one => one.Kind == CandidateKind.Script && !masters.Contains(one.Path));
        if (found.Count == 0)
        {
            var why =
                scripts.Count > 0
                    ? "None of its OpenDSS scripts has a New Circuit. Send the whole folder, with the master script."
                    : $"There is no network among its {files.Paths.Count} files. {Accepted}";
            throw new ImportException([new(name, null, why), .. unreadable]);
        }

        // Models often come with the tables that they were made from.
        var models =
            options.Entry is null && found.FindAll(one => one.Kind != CandidateKind.Table) is [_, ..] some
                ? some
                : found;
        var chosen = Choose(models, name);
        var network = Read(chosen, chosen.Kind == CandidateKind.Script ? scripts : []);
        var others = found
            .Except(models)
            .Select(table => table.Name)
            .Concat(unreadable.Select(fault => fault.File!))
            .ToList();
        return others.Count == 0
            ? network
            : network with
            {
                Warnings =
                [
                    .. network.Warnings,
                    $"The network is that of {chosen.Name}. These were not read as networks of their own: {ImportWarnings.Some(others)}.",
                ],
            };
    }

    private static bool IsNamed(string path, string entry) =>
        NetworkFiles.Normalise(entry, "") is { } wanted
        && $"/{path}".EndsWith($"/{wanted}", StringComparison.OrdinalIgnoreCase);

    /// <param name="parts">Other files that may hold its names.</param>
    private ImportedNetwork Read(Candidate chosen, List<string> parts)
    {
        var network = chosen.Read();
        string[] doubtful =
        [
            .. network
                .Feeder.Lines.SelectMany(line => new[] { line.From, line.To, line.Id ?? "" })
                .Append(network.Feeder.Id)
                .Where(name => !Ascii.IsValid(name))
                .Distinct(),
        ];
        var isGuessed =
            doubtful.Length > 0
            && chosen.Sheet is null
            && parts.Append(chosen.Path).Any(path => TextFile.IsGuessed(files.Bytes(path).Span));

        // A reader may have said so itself.
        return !isGuessed || network.Warnings.Any(warning => warning.Contains("Windows-1252", StringComparison.Ordinal))
            ? network
            : network with
            {
                Warnings =
                [
                    .. network.Warnings,
                    $"The text is not all UTF-8, and the rest was read as Windows-1252. If these names look wrong, save it as UTF-8: {ImportWarnings.Some(doubtful)}.",
                ],
            };
    }

    private Candidate Choose(List<Candidate> found, string name)
    {
        var meant =
            options.Entry is not { } entry ? found
            : found.FindAll(one => one.Name == entry) is [_] exact ? exact
            : found.FindAll(one =>
                IsNamed(one.Name, entry)
                || IsNamed(one.Path, entry)
                || entry.Equals(one.Sheet, StringComparison.OrdinalIgnoreCase)
            );
        return meant switch
        {
            [var only] => only,
            [] => throw new ImportException(
                new Place(name),
                $"The entry '{Quote.Shorten(options.Entry!, 200)}' is not one of its networks: {Names(found)}."
            ),
            _ => throw new ImportException(
                new Place(name),
                $"This holds {meant.Count} networks. Name one as entry (--entry on the command line): {Names(meant)}."
            ),
        };

        static string Names(List<Candidate> some) => ImportWarnings.Some(some.Select(one => one.Name), 20);
    }

    private ImportException Unknown(string path) =>
        new(
            new Place(path),
            files.Bytes(path).Span switch
            {
                [] => "This is empty. ",
                [0x1F, 0x8B, ..] => "This is gzip. Unpack it, or over HTTP send it with Content-Encoding: gzip. ",
                [(byte)'M', (byte)'A', (byte)'T', (byte)'L', (byte)'A', (byte)'B', ..] =>
                    "This is a binary MAT-file. Write the case as text with MATPOWER's savecase. ",
                [(byte)'P', (byte)'K', 3, 4, ..] => "This is a zip within a zip, or a document other than xlsx. ",
                _ => "The format of this is not known. ",
            } + Accepted
        );
}
