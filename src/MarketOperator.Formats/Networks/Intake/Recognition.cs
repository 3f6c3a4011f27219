using MarketOperator.Formats.Archives;
using MarketOperator.Formats.Networks.Matpower;
using MarketOperator.Formats.Networks.OpenDss;
using MarketOperator.Formats.Networks.Pandapower;
using MarketOperator.Formats.Networks.Table;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Networks.Intake;

internal enum CandidateKind
{
    Model,

    /// <summary>OpenDSS, which may be only a part of a network.</summary>
    Script,
    Table,
}

/// <summary>A file, or a sheet of one, that looks like a network.</summary>
internal sealed record Candidate(string Path, CandidateKind Kind, Func<ImportedNetwork> Read, string? Sheet = null)
{
    public string Name => NameOf(Path, Sheet);

    public static string NameOf(string path, string? sheet) => sheet is null ? path : $"{path}#{sheet}";
}

/// <summary>Tells a file's format from its content.</summary>
internal sealed class Recognition(
    NetworkFiles files,
    ImportOptions options,
    UnpackingBudget budget,
    Action<long>? beforeAllocating
)
{
    // Text takes twice its bytes, and what is parsed from it several times that.
    private const int MemoryPerByte = 8;

    private long largestBytes;

    public static T In<T>(string file, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (UnreadableFileException error)
        {
            throw new ImportException(new Place(file, error.Row), error.Message);
        }
    }

    /// <param name="parts">A workbook's, if they are unpacked already.</param>
    public List<Candidate> NetworksIn(string path, List<ZipFileEntry>? parts) => In(path, () => Recognise(path, parts));

    private List<Candidate> Recognise(string path, List<ZipFileEntry>? parts)
    {
        var bytes = files.Bytes(path);
        if (Zip.Is(bytes.Span))
        {
            parts ??= Zip.Read(bytes, budget);
            if (!Workbook.Is(parts))
                return [];
            beforeAllocating?.Invoke(parts.Sum(part => (long)part.Bytes.Length) * MemoryPerByte / 2);
            return Tables(path, Workbook.Sheets(parts));
        }
        if (Workbook.IsLegacy(bytes.Span))
            throw new UnreadableFileException(Workbook.LegacyAdvice);

        // Files are looked at one by one, and only scripts are read together.
        beforeAllocating?.Invoke(Math.Max(0, bytes.Length - largestBytes) * MemoryPerByte);
        largestBytes = Math.Max(largestBytes, bytes.Length);
        var text = files.Text(path);
        if (PandapowerReader.Recognises(text))
            return [Model(path, PandapowerReader.Read)];
        if (FeederDocument.Recognises(text))
            return [new(path, CandidateKind.Model, () => FeederDocument.Read(files, path, options, beforeAllocating))];
        if (MatpowerReader.Recognises(text))
            return [Model(path, MatpowerReader.Read)];
        if (OpenDssReader.Recognises(text))
        {
            beforeAllocating?.Invoke((long)bytes.Length * MemoryPerByte / 2);
            return
            [
                new(path, CandidateKind.Script, () =>
                    Reduction.Import(OpenDssReader.Open(files, path, options), options)
                ),
            ];
        }
        try
        {
            return Tables(path, [DelimitedText.Read(text)]);
        }
        catch (UnreadableFileException)
            when (text.Contains('\0', StringComparison.Ordinal) || text.AsSpan().TrimStart() is ['{' or '[' or '<', ..])
        {
            // Its quotes are not those of a table.
            return [];
        }
    }

    private Candidate Model(string path, Func<NetworkFiles, string, ImportOptions, ParsedNetwork> read) =>
        new(path, CandidateKind.Model, () => Reduction.Import(chosen => read(files, path, chosen), options));

    private List<Candidate> Tables(string path, List<Sheet> sheets) =>
        sheets
            .FindAll(TableReader.Recognises)
            .ConvertAll(sheet =>
            {
                var name = Candidate.NameOf(path, sheet.Name);
                return new Candidate(path, CandidateKind.Table, () => In(name, () => Reduction.Import(
                                chosen =>
                                {
                                    var network = TableReader.Read(sheet, name, chosen);
                                    foreach (var other in sheets.Where(other => other != sheet && other.Rows.Any()))
                                        network.Warnings.Add(
                                            $"Only the sheet '{sheet.Name}' was read, and not",
                                            other.Name!
                                        );
                                    return network;
                                },
                                options
                            )), sheet.Name);
            });
}
