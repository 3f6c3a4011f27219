using MarketOperator.Core.Cases;
using MarketOperator.Formats.Archives;
using MarketOperator.Formats.Json;
using MarketOperator.Formats.Meters.Nem12;
using MarketOperator.Formats.Meters.Tables;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters;

/// <summary>Reads meter files and forecasts: NEM12, tables as CSV or xlsx, and JSON, alone or in a zip. The format is told from the content.</summary>
internal sealed class MeterImport
{
    private const string Unknown =
        "This is not NEM12, JSON with timestamps, or a table with a row of headings above rows that have a date, a time and numbers.";

    private readonly MeterBook book;
    private readonly UnpackingBudget budget;
    private readonly List<Page> pages = [];
    private Func<int, string> placeOf;

    private MeterImport(MeterBook book, string name) =>
        (this.book, budget, placeOf) = (book, new(beforeAllocating: book.Reserve), Places(name));

    /// <param name="name">What faults call it.</param>
    /// <param name="beforeAllocating">Is told, in parts, about how many bytes of memory the reading will take, and may throw to prevent it.</param>
    /// <returns>Null when faults were added.</returns>
    public static MeterFile? Read(
        ReadOnlyMemory<byte> bytes,
        string name,
        MeterOptions options,
        Faults faults,
        Action<long>? beforeAllocating = null
    )
    {
        var import = new MeterImport(new(options, faults, beforeAllocating), name);
        try
        {
            import.Open(bytes, name, depth: 0);
            import.ReadPages(name);
        }
        catch (UnreadableFileException error)
        {
            faults.Add(import.placeOf(error.Row ?? 0), error.Message);
        }
        finally
        {
            import.pages.ForEach(page => page.Dispose());
        }
        return faults.Any ? null : new(import.book);
    }

    private static Func<int, string> Places(string name)
    {
        var shown = Quote.Shorten(name, 200);
        return line => line > 0 ? FormattableString.Invariant($"{shown}:{line}") : shown;
    }

    private void Open(ReadOnlyMemory<byte> bytes, string name, int depth)
    {
        placeOf = Places(name);
        var stem = Path.GetFileNameWithoutExtension(name);
        if (Zip.Is(bytes.Span))
        {
            var entries = Zip.Read(bytes, budget);
            if (Workbook.Is(entries))
                Workbook
                    .Sheets(entries)
                    .ForEach(sheet =>
                        Add(sheet, "xlsx", sheet.Name, Places($"{name}[{sheet.Name}]"), mayBeOther: true)
                    );
            else if (depth < 2)
                entries.ForEach(entry => Open(entry.Bytes, entry.Path, depth + 1));
            else
                throw new UnreadableFileException("Zips lie more than two deep here. Unpack the inner ones.");
            return;
        }

        book.Reserve(4L * bytes.Length);
        if (depth > 0 && Path.GetExtension(name).ToUpperInvariant() is ".PDF" or ".MD" or ".HTML" or ".PNG" or ".JPG")
            book.Warnings.Add("These hold no readings, and are left out", name);
        else if (bytes.Span is [0x1F, 0x8B, ..])
            throw new UnreadableFileException("This is gzip. Unpack it, or send it with Content-Encoding: gzip.");
        else if (!JsonRows.Is(bytes.Span))
            Add(
                Sheet.AllOf(bytes, budget)[0],
                "csv",
                depth > 0 ? stem : null,
                placeOf,
                mayBeOther: depth > 0 && name.EndsWith(".txt", StringComparison.OrdinalIgnoreCase)
            );
        else if (JsonRows.Read(bytes.Span, depth > 0 ? placeOf(0) + ":" : "", book) is { } json)
            Add(json.Sheet, "json", depth > 0 ? stem : null, json.PlaceOf, mayBeOther: false);
    }

    private void Add(Sheet sheet, string format, string? title, Func<int, string> places, bool mayBeOther)
    {
        placeOf = places;
        pages.Add(new Page(sheet, format, title, book.AddSource(places), mayBeOther));
        pages[^1].ReadHead(book);
    }

    private void ReadPages(string name)
    {
        // Who owns a meter decides how a heading is read, so those tables come first.
        var (nem12, hasReadings) = (new Nem12Meters(book), false);
        foreach (var page in pages.FindAll(page => !OwnerTable.TryRead(Begin(page), book)).Select(Begin))
        {
            if (Nem12Reader.TryRead(page, nem12, book) || TableReader.TryRead(page, book))
                hasReadings = true;
            else if (page.MayBeOther && pages.Count > 1)
                book.Warnings.Add("These hold no readings, and are left out", placeOf(0));
            else
                throw Header.WhyNone(page.Head)
                    ?? new UnreadableFileException(
                        page.Head.Count switch
                        {
                            0 => "This is empty.",
                            1 => "This has only one row, so it lacks either its headings or its readings.",
                            _ => Unknown,
                        },
                        page.Head.FirstOrDefault()?.Number ?? 1
                    );
        }

        placeOf = Places(name);
        nem12.Finish();
        if (hasReadings)
            book.Choice.RequireAllMet(book.Conventions);
        if (book.Meters.Count > 0)
            Netting.Weigh(book);
        else if (book.Skipped.Count > 0)
            book.Conventions.Refuse(
                book.Options.Meter is null ? "meters" : "meter",
                $"The file has no such meter. It has {Skipped()}."
            );
        else if (!book.Faults.Any)
            throw new UnreadableFileException(
                hasReadings ? "This holds no readings of active power or energy." : Unknown
            );
        if (book.Options.SkipsOthers && book.Skipped.Count > 0)
            book.Warnings.Add($"These meters belong to no prosumer, and are left out: {Skipped()}.");

        string Skipped() =>
            ImportWarnings.Some(
                book.Skipped.Select(meter => meter.Length == 0 ? "one without an id" : Channel.Quoted(meter)),
                10
            );
    }

    private Page Begin(Page page)
    {
        placeOf = line => book.Place(page.Source, line);
        return page;
    }
}
