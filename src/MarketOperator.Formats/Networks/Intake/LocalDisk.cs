using MarketOperator.Formats.Archives;

namespace MarketOperator.Formats.Networks.Intake;

/// <summary>The user's own files, for the command line only. Paths are relative to one folder, with forward slashes, and may begin with "..".</summary>
internal sealed class LocalDisk(string home, UnpackingBudget budget)
{
    private readonly Dictionary<string, byte[]> read = new(StringComparer.Ordinal);

    /// <param name="name">What faults call the folder.</param>
    public List<string> List(string name) => Guarded(name, () =>
        {
            List<string> paths = [];
            for (var folders = new Stack<DirectoryInfo>([new(home)]); folders.TryPop(out var folder); )
            {
                foreach (var item in folder.EnumerateFileSystemInfos().Where(item => !Zip.IsClutter(item.Name)))
                {
                    budget.TakeFiles(1);

                    // A link to a folder could lead round in a circle.
                    if (item is DirectoryInfo { LinkTarget: null } inner)
                        folders.Push(inner);
                    else if (item is FileInfo && Target(item.FullName).Exists)
                        paths.Add(Relative(item.FullName));
                }
            }
            return paths.Order(StringComparer.Ordinal).ToList();
        });

    /// <summary>In any letter case, since most of these files were written on Windows.</summary>
    /// <returns>Null if there is no such file, or the path is absolute.</returns>
    public string? Find(string path, string folder) =>
        path is ['/' or '\\', ..] or [_, ':', ..] ? null : Guarded(path, () =>
            {
                var at = Path.GetFullPath(Path.Join(home, folder));
                foreach (var part in path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries))
                {
                    if (!Directory.Exists(at))
                        return null;
                    string[] found = Path.Exists(Path.Join(at, part))
                        ? [Path.GetFullPath(Path.Join(at, part))]
                        :
                        [
                            .. Directory
                                .EnumerateFileSystemEntries(at)
                                .Where(other =>
                                    Path.GetFileName(other).Equals(part, StringComparison.OrdinalIgnoreCase)
                                ),
                        ];
                    if (found.Length == 0)
                        return null;
                    at = found is [var only]
                        ? only
                        : throw new ImportException(
                            new Place(path),
                            "This could mean several files, which differ only in letter case."
                        );
                }
                return File.Exists(at) ? Relative(at) : null;
            });

    public byte[] Bytes(string path) => read.GetValueOrDefault(path) ?? (read[path] = Guarded(path, () =>
            {
                // A pipe or a device has no length, and is not opened: it might never end.
                var file = Target(Path.Join(home, path));
                budget.TakeBytes(file.Length);
                return file.Length == 0 ? [] : File.ReadAllBytes(file.FullName);
            }));

    private static FileInfo Target(string path) =>
        File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path);

    private static T Guarded<T>(string name, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentException or UnreadableFileException)
        {
            throw new ImportException(new Place(name), error.Message);
        }
    }

    private string Relative(string path) => Path.GetRelativePath(home, path).Replace(Path.DirectorySeparatorChar, '/');
}
