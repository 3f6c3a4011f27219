using System.Text.RegularExpressions;
using MarketOperator.Formats.Networks.Table;

namespace MarketOperator.Formats.Customers;

internal enum CustomerField
{
    Id,
    Name,
    Nmi,
    Node,
    Phases,
    MaxExportKw,
    MaxImportKw,
    Aggregator,
    Dispatchable,
    Lfdi,
}

/// <summary>What a heading of a customer sheet means, however it is spaced, bracketed or capitalised.</summary>
/// <param name="KwPerUnit">For a limit.</param>
internal sealed partial record CustomerColumn(CustomerField Field, int Index, string Title, double KwPerUnit = 1)
{
    private static readonly Dictionary<string, CustomerField> Known = new (CustomerField Field, string Spellings)[]
    {
        (
            CustomerField.Id,
            "id customerid prosumerid prosumer siteid connectionid customerno customernumber customerref ref reference"
        ),
        (CustomerField.Name, "name customername sitename prosumername fullname label"),
        (
            CustomerField.Nmi,
            "nmi nmino nminumber meter meterid meterno meternumber mpan icp nationalmeteringidentifier"
        ),
        (
            CustomerField.Node,
            "node nodeid nodename bus busid busname pole poleid pillar connectionpoint connectionnode"
        ),
        (CustomerField.Phases, "phases phase phasing connectedphase connectedphases"),
        (CustomerField.Aggregator, "aggregator aggregatorid aggregatorname"),
        (CustomerField.Dispatchable, "dispatchable isdispatchable"),
        (CustomerField.Lfdi, "lfdi devicelfdi"),
    }
        .SelectMany(each => each.Spellings.Split(' '), (each, spelling) => KeyValuePair.Create(spelling, each.Field))
        .ToDictionary();

    /// <summary>Null for a heading that is not known.</summary>
    public static CustomerColumn? Of(string title, int index)
    {
        var key = Heading.Key(title);
        if (Limit().Match(key) is { Success: true, Groups: var parts })
            return new(
                parts["way"].Value == "export" ? CustomerField.MaxExportKw : CustomerField.MaxImportKw,
                index,
                title,
                KwPer(parts["unit"].Value) ?? 1
            );

        // A remark may follow, as in "Dispatchable (y/n)".
        return
            Known.TryGetValue(key, out var field) || Known.TryGetValue(Heading.Key(title.Split('(', '[')[0]), out field)
            ? new(field, index, title)
            : null;
    }

    public static double? KwPer(string unit) =>
        unit switch
        {
            "w" => 0.001,
            "kw" => 1,
            "mw" => 1000,
            _ => null,
        };

    /// <summary>Whether an unknown heading may be a limit, which must not become no limit by being left out.</summary>
    public static bool MayMatter(string title) => Telling().IsMatch(Heading.Key(title));

    [GeneratedRegex(
        @"\A(max|maximum|connection)?(?<way>export|import)(limit|max|maximum|capacity|cap)?(in)?(?<unit>w|kw|mw)?\z"
    )]
    private static partial Regex Limit();

    [GeneratedRegex("exp|imp|limit|max|kw|phas|disp|aggr")]
    private static partial Regex Telling();
}
