using MarketOperator.Formats.Archives;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Networks.Intake;

/// <summary>Makes a feeder of OpenDSS, MATPOWER or pandapower files, or of a table of lines. The format is told from the content, and nothing is ever run.</summary>
public static class NetworkImport
{
    /// <summary>One file, or a zip of several. It can refer to nothing outside itself.</summary>
    /// <param name="name">What faults call it.</param>
    /// <param name="beforeAllocating">Is told, in parts, about how many bytes of memory the reading will take, and may throw to prevent it.</param>
    /// <exception cref="ImportException"/>
    public static ImportedNetwork Read(
        ReadOnlyMemory<byte> bytes,
        string name,
        ImportOptions options,
        Action<long>? beforeAllocating = null
    )
    {
        name = name.Split('/', '\\')[^1] is { Length: > 0 } last and not ("." or "..") ? last : "upload";
        var (files, budget) = (new NetworkFiles(), new UnpackingBudget(beforeAllocating: beforeAllocating));
        var entries = Zip.Is(bytes.Span) ? Recognition.In(name, () => Zip.Read(bytes, budget)) : null;
        if (entries is null || Workbook.Is(entries))
            return new Selection(files, options, budget, beforeAllocating).ReadOne(files.Add(name, bytes), entries);

        entries.ForEach(entry => files.Add(entry.Path, entry.Bytes));
        return new Selection(files, options, budget, beforeAllocating).ReadAny(name);
    }

    /// <summary>A file on the user's own disk. Unless it is a zip, it may refer to files beside and above it.</summary>
    /// <param name="bytes">Its content.</param>
    /// <exception cref="ImportException"/>
    public static ImportedNetwork ReadLocalFile(string path, ReadOnlyMemory<byte> bytes, ImportOptions options)
    {
        if (Zip.Is(bytes.Span))
            return Read(bytes, path, options);
        var budget = new UnpackingBudget();
        var files = new NetworkFiles { Disk = new LocalDisk(Path.GetDirectoryName(Path.GetFullPath(path))!, budget) };
        return new Selection(files, options, budget, null).ReadOne(files.Add(Path.GetFileName(path), bytes), null);
    }

    /// <summary>A folder on the user's own disk, with the folders in it. Its files may refer to files above it.</summary>
    /// <exception cref="ImportException"/>
    public static ImportedNetwork ReadLocalFolder(string path, ImportOptions options)
    {
        var budget = new UnpackingBudget();
        var disk = new LocalDisk(Path.GetFullPath(path), budget);
        var files = new NetworkFiles { Disk = disk };
        foreach (var file in disk.List(path))
            files.Add(file, disk.Bytes(file));
        return new Selection(files, options, budget, null).ReadAny(path);
    }
}
