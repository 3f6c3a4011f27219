using System.Text.RegularExpressions;
using MarketOperator.Formats.Sheets;

namespace MarketOperator.Formats.Meters.Tables;

/// <param name="Meter">The one that its heading names, if any.</param>
internal sealed record ValueColumn(int Index, string? Meter, Label Label);

/// <summary>What each column of a table is for. A column that is not there is −1.</summary>
internal sealed partial class TableLayout
{
    // The more particular first.
    private static readonly string[] MeterNames =
    [
        "prosumer",
        "nmi",
        "mpan",
        "mprn",
        "icp",
        "lcl",
        "meter",
        "customer",
        "site",
        "household",
        "home",
        "connection",
        "account",
    ];

    public TableLayout(Header header, List<SheetRow> sample, MeterBook book)
    {
        (Header, Times) = (header, new TimeColumns(header, sample, book));
        var labels = Array.ConvertAll(header.Headings, Label.Of);
        var free = Enumerable
            .Range(0, labels.Length)
            .Where(c => !Times.All.Contains(c) && header.Across?[c] is null)
            .ToList();

        // A prosumer may be called "home" or "unit", and then its column holds numbers.
        int Take(Func<int, bool> test)
        {
            var column = free.Where(c =>
                    test(c) && !(book.Knows(header.Headings[c]) && sample.Exists(row => Header.IsNumber(row[c])))
                )
                .DefaultIfEmpty(-1)
                .First();
            free.Remove(column);
            return column;
        }

        int Named(Func<string, bool> test) => Take(c => labels[c].Unit is null && test(labels[c].Key));
        var named = MeterNames.Select(name => Named(key => IsCalled(key, name))).Where(c => c >= 0).ToList();
        Meter =
            named.Count > 0
                ? named.OrderByDescending(c => book.Knows(sample[0][c].Text)).First()
                : Take(c =>
                    (labels[c].Key is "id" or "name" || !Header.IsNumber(sample[0][c]))
                    && sample.Exists(row => book.Knows(row[c].Text))
                );
        if (Meter < 0)
            Meter = Take(c =>
                (labels[c].Key is "id" or "name" || (c == 0 && labels[c] is { Key: "", Unit: null }))
                && (header.Across is not null || sample.CountBy(row => row[c].Text).Any(id => id.Value > 1))
            );
        NamesProsumers = Meter >= 0 && IsProsumer(labels[Meter].Key);
        Unit = Named(key =>
            key
                is "unit"
                    or "units"
                    or "uom"
                    or "unitofmeasure"
                    or "readunit"
                    or "einheit"
                    or "eenheid"
                    or "unite"
                    or "unité"
        );
        Zone = Named(key => key is "timezone" or "tz" or "utcoffset" or "zeitzone" or "tijdzone");
        Quality = Named(key => key.Contains("quality", StringComparison.Ordinal) || key is "status");
        Length = Take(c =>
            labels[c].Key is "intervalminutes" or "durationminutes" or "intervallength" or "minutes"
            || sample[0][c].Text is ['P', 'T', >= '0' and <= '9', ..]
        );
        for (int column; (column = Named(ChannelName().IsMatch)) >= 0; )
            Channels.Add(column);
        for (int column; (column = Take(c => HoldsLabels(labels[c], sample.Select(row => row[c])))) >= 0; )
            Channels.Add(column);
        IsAusgrid =
            header.Across is not null && Meter >= 0 && Channels.Exists(c => labels[c].Key == "consumptioncategory");
        if (header.Across is null)
            ChooseValues([.. free.Select(c => ValueColumnOf(c, labels[c], book))], sample, book);
        Unread = [.. free.Except(Values.Select(column => column.Index)), .. named.Where(c => c != Meter)];

        // An id that is no one's may be that of a register.
        if (Meter >= 0 && labels[Meter].Key is "id" or "name" && !book.Knows(sample[0][Meter].Text))
            Unread.Add(Meter);
        Instruments = [.. Channels, .. Unread.Where(c => Instrument().IsMatch(labels[c].Key))];
    }

    public Header Header { get; }

    public TimeColumns Times { get; }

    public int Meter { get; }

    public int Unit { get; }

    public int Zone { get; }

    public int Quality { get; }

    public int Length { get; }

    /// <summary>Columns whose cells may say what a row measures.</summary>
    public List<int> Channels { get; } = [];

    public List<int> Unread { get; }

    /// <summary>Columns in which rows of one series differ if they come from different instruments.</summary>
    public List<int> Instruments { get; }

    /// <summary>Empty where the times are the headings.</summary>
    public List<ValueColumn> Values { get; } = [];

    public bool IsAusgrid { get; }

    public bool NamesProsumers { get; }

    public static bool IsProsumer(string key) => IsCalled(key, MeterNames[0]);

    public static bool IsMeter(string key) => MeterNames.Skip(1).Any(name => IsCalled(key, name));

    private static bool IsCalled(string key, string name) =>
        key.StartsWith(name, StringComparison.Ordinal)
        && key[name.Length..] is "" or "id" or "number" or "no" or "name";

    // Under a heading that is not known for it, one word of direction could be a remark. Both directions are none.
    private static bool HoldsLabels(Label heading, IEnumerable<Cell> cells)
    {
        var filled = cells.Where(cell => !cell.IsEmpty);
        if (heading.Unit is not null || filled.Any(Header.IsReading))
            return false;
        var labels = filled.Select(cell => cell.Text).Distinct().Take(20).Select(Label.Of).ToList();
        return labels.Count > 0
            && (
                LabelName().IsMatch(heading.Key)
                || labels.TrueForAll(label => label.Key is ['e' or 'b' or 'q' or 'k', >= '0' and <= '9'])
                    && heading.Key is "code" or "reg" or "ch" or "chan"
                || (
                    cells.All(cell => !cell.IsEmpty)
                    && labels.TrueForAll(label => label.Role is not null || label.IsOther)
                    && labels.Exists(label => label.Role == Role.Export)
                    && labels.Exists(label => label.Role is Role.Import or Role.Load)
                )
            );
    }

    // The heading may be an id, or an id and then a role. An id is not read for what its words mean: "solar-farm" may well import.
    private ValueColumn ValueColumnOf(int column, Label label, MeterBook book)
    {
        if (Meter >= 0)
            return new(column, null, label);
        if (book.Knows(label.Text) || book.Knows(label.Name))
            return new(
                column,
                book.Knows(label.Text) ? label.Text : label.Name,
                label with
                {
                    Role = null,
                    IsOther = false,
                    Unit = book.Knows(label.Text) ? null : label.Unit,
                    Qualifier =
                        book.Knows(label.Text) ? Qualifier.None
                        : label.Text.StartsWith(label.Name, StringComparison.Ordinal)
                            ? Label.Of(label.Text[label.Name.Length..]).Qualifier
                        : label.Qualifier,
                }
            );
        for (var cut = label.Text.Length - 1; cut > 0; cut--)
        {
            if (
                !char.IsLetterOrDigit(label.Text[cut])
                && book.Knows(label.Text[..cut])
                && Label.Of(label.Text[(cut + 1)..]) is var rest
                && (rest.Role is not null || rest.IsOther || rest.IsNet || rest is { Key: "", Unit: not null })
            )
                return new(column, label.Text[..cut], rest with { Text = label.Text });
        }
        return new(
            column,
            label is { Role: null, IsOther: false, IsNet: false } && !Plain().IsMatch(label.Key) ? label.Name : null,
            label
        );
    }

    private void ChooseValues(List<ValueColumn> columns, List<SheetRow> sample, MeterBook book)
    {
        bool IsKnown(ValueColumn column) => column.Meter is { } meter && book.Knows(meter);
        static bool IsDescribed(ValueColumn column) =>
            column.Label is { Unit: not null } or { Role: not null } or { IsNet: true };

        // Beside bare numbers, a cell such as "5 kW" more likely gives a size than a reading.
        var anyIsBare = columns.Exists(column =>
            !column.Label.IsOther && sample.Exists(row => Header.IsNumber(row[column.Index]))
        );
        bool HasNumbers(ValueColumn column) =>
            sample.Exists(row =>
                anyIsBare && !IsDescribed(column) && !IsKnown(column) && !Plain().IsMatch(column.Label.Key)
                    ? Header.IsNumber(row[column.Index])
                    : Header.IsReading(row[column.Index])
            );
        bool IsPlain(ValueColumn column) =>
            Plain().IsMatch(column.Label.Key)
            && (HasNumbers(column) || sample.TrueForAll(row => row[column.Index].IsEmpty));

        foreach (var column in columns)
        {
            if (book.Choice.Find(column.Label) is { } chosen)
                Values.Add(column with { Label = chosen, Meter = IsKnown(column) ? column.Meter : null });
        }

        if (Values.Count > 0)
        {
            var chosen = Values.Select(column => column.Index).ToHashSet();
            foreach (
                var column in columns.Where(column =>
                    !chosen.Contains(column.Index) && !column.Label.IsOther && HasNumbers(column)
                )
            )
                ColumnChoice.LeaveOut(column.Label.Text, book.Warnings);
            return;
        }

        var flows = columns.FindAll(column =>
            !column.Label.IsOther
            && column.Label.Text.Length > 0
            && (IsKnown(column) || IsDescribed(column) || !Numbering().IsMatch(Label.Words(column.Label.Text)))
        );

        // A heading that says nothing is passed over only beside one that has a unit, or is plainly the values.
        // Among prosumers' ids, it is more likely misspelt than something else.
        var isPlainTable = !flows.Exists(IsDescribed) && flows.Exists(IsPlain);
        var takesAny =
            flows.Exists(IsKnown)
            || !(
                isPlainTable
                || flows.Exists(column => column.Label.Unit is not null || (Unit >= 0 && IsDescribed(column)))
            );
        Values.AddRange(
            flows.Where(column =>
                IsDescribed(column)
                || IsKnown(column)
                || (takesAny ? HasNumbers(column) : isPlainTable && IsPlain(column))
            )
        );
        foreach (var column in columns.Except(Values).Where(HasNumbers))
            book.Warnings.Add(
                "These columns are not read",
                column.Label.Text.Length > 0 ? column.Label.Text : $"number {column.Index + 1}"
            );
    }

    [GeneratedRegex(
        @"\A(?!customer|account|prosumer|site)(?:(?:nmi)?suffix|(?:channel|register)(?:id|identifier|code|name)?|.*direction|.*richtung|flow|congen|series|variable|metric|.*category|.*type(?:description)?)\z"
    )]
    private static partial Regex ChannelName();

    [GeneratedRegex(@"suffix|obis|kanal|channel|register|\A(?:(?:data)?stream|flow|dir\z|importexport|measurement\z)")]
    private static partial Regex LabelName();

    [GeneratedRegex(
        "serial|phase|circuit|device|inverter|meter|nmi|mpan|site|customer|account|name|building|block|flat|room|bus|node"
    )]
    private static partial Regex Instrument();

    [GeneratedRegex(
        @"(?:\b(?:id|ean|prm)|number|nummer)\z|\A(?:unnamed [0-9]+|interval|period|hour|day|weekday|month|year)\z"
    )]
    private static partial Regex Numbering();

    [GeneratedRegex(
        @"\A(?:values?|active|real|average|avg|mean|power|energy|amount|quantity|volume|read|reading|profile|forecast|p|wert|valeur)*\z"
    )]
    private static partial Regex Plain();
}
