using System.Buffers;
using System.Globalization;
using System.Text;

namespace MarketOperator.Core.Cases;

/// <summary>Checks the fields of the object at one JSON path. Each check says whether it passed.</summary>
internal readonly record struct Fields(string Path, Faults Faults, int Intervals = 0)
{
    /// <summary>Larger numbers leave no digits for the rest of a market.</summary>
    public const double Largest = 1e9;

    public const int LongestId = 128;

    public Fields Within(string field) => this with { Path = $"{Path}.{field}" };

    public Fields Within(string field, int index) => this with { Path = $"{Path}.{field}[{index}]" };

    public bool Fail(string field, FormattableString message)
    {
        Faults.Add(field.Length == 0 ? Path : $"{Path}.{field}", message.ToString(CultureInfo.InvariantCulture));
        return false;
    }

    public bool Id(string field, string id)
    {
        if (string.IsNullOrWhiteSpace(id))
            return Fail(field, $"An id cannot be blank.");
        if (id.Length > LongestId)
            return Fail(field, $"An id has at most {LongestId} characters; this has {id.Length}.");
        for (var rest = id.AsSpan(); !rest.IsEmpty; )
        {
            if (
                Rune.DecodeFromUtf16(rest, out var rune, out var length) != OperationStatus.Done
                || Rune.IsControl(rune)
            )
                return Fail(field, $"An id cannot hold a control character or broken Unicode.");
            rest = rest[length..];
        }
        return true;
    }

    public bool Number(string field, double? value, double least = -Largest, double most = Largest) =>
        value is null
        || (least <= value && value <= most)
        || Fail(field, $"{value} is out of range: it must be from {least} to {most}.");

    public bool AtMost(string field, int count, int limit, string things) =>
        count <= limit || Fail(field, $"There are {count} {things}; the limit is {limit}.");

    public bool Series(string field, Series? series, double least = -Largest, double most = Largest)
    {
        if (series is not { } given)
            return true;
        if (given.IsConstant)
            return Number(field, given[0], least, most);
        var values = given.Values;
        if (values.Length != Intervals)
            return Fail(
                field,
                $"There are {values.Length} numbers for {Intervals} intervals. Give one for each interval, or a single number for all."
            );
        for (var t = 0; t < values.Length; t++)
        {
            if (!(least <= values[t] && values[t] <= most))
                return Number($"{field}[{t}]", values[t], least, most);
        }
        return true;
    }

    /// <summary>Checks two series, and that the first is nowhere above the second.</summary>
    public bool Ordered(string lowField, Series? low, string highField, Series? high)
    {
        if (!(Series(lowField, low) & Series(highField, high)))
            return false;
        if (low is not { } lower || high is not { } upper)
            return true;
        for (var t = 0; t < (lower.IsConstant && upper.IsConstant ? 1 : Intervals); t++)
        {
            if (lower[t] > upper[t])
                return Fail(
                    lower.IsConstant ? lowField : $"{lowField}[{t}]",
                    $"{lowField} ({lower[t]}) is above {highField} ({upper[t]}) in interval {t}."
                );
        }
        return true;
    }
}
