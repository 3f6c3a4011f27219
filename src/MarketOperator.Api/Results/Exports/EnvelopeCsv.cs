using MarketOperator.Api.Http;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Exports;

internal static class EnvelopeCsv
{
    private static readonly string[] Columns =
    [
        "prosumer",
        "interval",
        "start",
        "minKw",
        "maxKw",
        "allocatedMinKw",
        "allocatedMaxKw",
        "notes",
    ];

    /// <param name="prosumer">Null for all that the caller may see.</param>
    public static async Task<IResult> AnswerAsync(
        Export export,
        string? prosumer,
        bool withLimits,
        CancellationToken ct
    )
    {
        if (withLimits)
            throw Refuse.Invalid("?limits", "The shares and trades of constraints come only as JSON.");
        var sites = await export.SitesAsync(prosumer, "envelope");
        return CsvAnswer.Of(
            "envelopes.csv",
            Columns,
            async sheet =>
            {
                await foreach (var (_, plan, allocated, _) in sites)
                {
                    for (var t = 0; t < plan.Horizon.Intervals; t++)
                    {
                        sheet.Text(plan.Prosumer);
                        sheet.Interval(plan.Horizon, t);
                        sheet.Quantity(plan.Envelope.MinKw[t]);
                        sheet.Quantity(plan.Envelope.MaxKw[t]);
                        sheet.Quantity(allocated?.MinKw[t]);
                        sheet.Quantity(allocated?.MaxKw[t]);
                        sheet.Text(plan.NotesAt(t).Words());
                        await sheet.EndRowAsync(ct);
                    }
                }
            },
            ct
        );
    }
}
