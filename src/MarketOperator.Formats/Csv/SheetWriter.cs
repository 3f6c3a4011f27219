using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using MarketOperator.Core.Cases;

namespace MarketOperator.Formats.Csv;

/// <summary>Writes RFC 4180 CSV in which a spreadsheet finds numbers as numbers, and no text as a formula.</summary>
internal sealed partial class SheetWriter(Stream destination) : IAsyncDisposable
{
    // Without the mark, Excel reads the file in the machine's legacy code page.
    private static readonly CsvWriterOptions Options = new()
    {
        Injection = CsvInjection.Escape,
        WriteByteOrderMark = true,
        FormatProvider = CultureInfo.InvariantCulture,
    };

    private readonly CsvWriter csv = CsvWriter.Create(destination, Options, leaveOpen: true);

    public void Text(string? text) =>
        csv.WriteField(string.IsNullOrEmpty(text) ? "" : HiddenFormula().Replace(text, "'"));

    public void Number(decimal number, int places = 0) => csv.WriteField(number, $"F{places}");

    /// <summary>With every digit that JSON has. What is missing or not finite leaves the cell empty.</summary>
    public void Quantity(double? number)
    {
        if (number is { } value && double.IsFinite(value))
            csv.WriteField(value + 0.0, "R");
        else
            csv.WriteField("");
    }

    /// <summary>Two cells: its number and its start.</summary>
    public void Interval(Horizon horizon, int interval)
    {
        Number(interval);
        Instant(horizon.StartOf(interval));
    }

    public void Instant(DateTimeOffset instant) => csv.WriteField(instant, "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFzzz");

    public async Task EndRowAsync(CancellationToken cancellation) => await csv.EndRecordAsync(cancellation);

    public ValueTask DisposeAsync() => csv.DisposeAsync();

    // The library looks at a field's first character. A spreadsheet may trim spaces, or split at semicolons whatever the quotes.
    [GeneratedRegex("""(?<=^\s+|;[\s"]*)(?=[=+\-@])""")]
    private static partial Regex HiddenFormula();
}
