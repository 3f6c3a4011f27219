using System.Buffers.Text;
using System.Globalization;
using System.Text;
using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Http;

/// <summary>Part of a list.</summary>
/// <param name="Next">The cursor of the next page; absent on the last.</param>
internal sealed record Page<T>(IEnumerable<T> Items, string? Next = null)
{
    /// <summary>Each item is made while it is written out.</summary>
    public Page<TOther> Select<TOther>(Func<T, TOther> map) => new(Items.Select(map), Next);
}

/// <summary>Which page of a list is wanted. A cursor holds the last key seen, so a page costs the same anywhere in a list.</summary>
internal sealed record PageQuery([FromQuery(Name = "cursor")] string? Cursor, [FromQuery(Name = "limit")] string? Limit)
{
    public const int DefaultLimit = 100;
    public const int LargestLimit = 1000;

    public static int? WholeNumber(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    /// <summary>The rows after the cursor, in the byte order of a unique text column.</summary>
    public IQueryable<T> After<T>(IQueryable<T> rows, string column)
        where T : class
    {
        var last = LastKey();
        return rows.Where(row => EF.Property<string>(row, column).CompareTo(last) > 0)
            .OrderBy(row => EF.Property<string>(row, column));
    }

    /// <summary>For a list of versions, the last one seen; 0 at the start.</summary>
    public int LastVersion() => LastKey() is { Length: > 0 } key ? WholeNumber(key) ?? throw BadCursor() : 0;

    /// <summary>The same for a list of numbered rows.</summary>
    public long LastNumber() =>
        LastKey() is not { Length: > 0 } key ? 0
        : long.TryParse(key, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw BadCursor();

    public async Task<Page<T>> TakeAsync<T>(IQueryable<T> ordered, Func<T, string> key, CancellationToken ct)
    {
        return Of(await ordered.Take(Size() + 1).ToListAsync(ct), key);
    }

    /// <param name="read">Gives so many items after a key.</param>
    public async Task<Page<T>> TakeAsync<T>(Func<string, int, Task<List<T>>> read, Func<T, string> key) =>
        Of(await read(LastKey(), Size() + 1), key);

    /// <summary>From a list in memory, in the ordinal order of its keys.</summary>
    public Page<T> Take<T>(IEnumerable<T> ordered, Func<T, string> key)
    {
        var last = LastKey();
        return Of([.. ordered.SkipWhile(item => string.CompareOrdinal(key(item), last) <= 0).Take(Size() + 1)], key);
    }

    private static string CursorAfter(string key) => Base64Url.EncodeToString(Encoding.UTF8.GetBytes(key));

    private static RefusalException BadCursor() =>
        Refuse.Invalid("?cursor", "A cursor must be the 'next' of an earlier page of this list.");

    private int Size() =>
        (Limit is null ? DefaultLimit : WholeNumber(Limit)) is >= 1 and <= LargestLimit and var limit
            ? limit
            : throw Refuse.Invalid("?limit", $"The limit must be a whole number from 1 to {LargestLimit}.");

    private Page<T> Of<T>(List<T> items, Func<T, string> key) =>
        Size() is var size && items.Count > size ? new(items[..size], CursorAfter(key(items[size - 1]))) : new(items);

    private string LastKey()
    {
        var cursor = Cursor ?? "";
        var key = Base64Url.IsValid(cursor) ? Encoding.UTF8.GetString(Base64Url.DecodeFromChars(cursor)) : "";
        return CursorAfter(key) == cursor && !key.Any(char.IsControl) ? key : throw BadCursor();
    }
}
