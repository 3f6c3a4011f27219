using System.Text.Json;
using MarketOperator.Api.Http;
using MarketOperator.Core.Settlement;
using MarketOperator.Formats.Csv;

namespace MarketOperator.Api.Ledger;

/// <summary>Entries as a file. It reads them in batches, so a slow reader holds neither memory nor a connection to the database.</summary>
internal static class StatementCsv
{
    public const int BatchSize = 2000;

    private static readonly string[] Columns =
    [
        "market",
        "horizonStart",
        "account",
        "aggregator",
        "currency",
        "prosumers",
        "energy",
        "limits",
        "amount",
        "postedAt",
        "reactive",
        "imbalance",
        "breach",
        "run",
        "prosumer",
    ];

    public static string NameOf(Account account) => JsonNamingPolicy.CamelCase.ConvertName(account.ToString());

    public static async Task<IResult> AnswerAsync(IEntries entries, string fileName, CancellationToken ct)
    {
        // Before the answer begins, while an outage can still be a 503. A later one breaks the connection.
        var batch = await AfterAsync("");
        return CsvAnswer.Of(fileName, Columns, WriteAsync, ct);

        Task<List<EntryRow>> AfterAsync(string last) => entries.AfterAsync(last, BatchSize, ct);

        async Task WriteAsync(SheetWriter sheet)
        {
            for (; batch.Count > 0; batch = batch.Count < BatchSize ? [] : await AfterAsync(batch[^1].SortKey))
            {
                foreach (var entry in batch)
                {
                    Write(sheet, entry);
                    await sheet.EndRowAsync(ct);
                }
            }
        }
    }

    private static void Write(SheetWriter sheet, EntryRow entry)
    {
        sheet.Text(entry.MarketId);
        sheet.Instant(entry.LocalStart());
        sheet.Text(NameOf(entry.Account));
        sheet.Text(entry.AggregatorId);
        sheet.Text(entry.Currency);
        sheet.Number(entry.Prosumers);
        sheet.Number(entry.Energy, Money.Places);
        sheet.Number(entry.Limits, Money.Places);
        sheet.Number(entry.Amount, Money.Places);
        sheet.Instant(entry.PostedAt);
        sheet.Number(entry.Reactive, Money.Places);
        sheet.Number(entry.Imbalance, Money.Places);
        sheet.Number(entry.Breach, Money.Places);
        sheet.Number(entry.Run);
        sheet.Text(entry.Prosumer);
    }
}
