using MarketOperator.Formats.OpenAdr;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Targets;

/// <summary>Where a timeline says more than its path can.</summary>
internal static class Shortfalls
{
    private static readonly (EnvelopeNotes Note, FindingKind Kind, string Fact, string Envoy, string Vtn)[] Notes =
    [
        (
            EnvelopeNotes.ExcludesZero,
            FindingKind.ExcludesZero,
            "The site must export or must import, which limits cannot demand.",
            "envoy has the outer limit and zero the other way, so the site can still stay idle.",
            "A set-point goes with the limits, but a VEN that reads only limits can stay idle."
        ),
        (
            EnvelopeNotes.Vars,
            FindingKind.NeedsVars,
            "The envelope holds only at the reactive power that the market set.",
            "envoy has the limits, and cannot carry the reactive power.",
            "That goes as REACTIVE_SETPOINT, which is not a standard payload."
        ),
        (
            EnvelopeNotes.Empty,
            FindingKind.Empty,
            "No power is within the envelope.",
            "envoy has zero both ways.",
            "The VTN has zero both ways."
        ),
        (
            EnvelopeNotes.Unsafe,
            FindingKind.Unsafe,
            "The background alone breaks a limit of the grid.",
            "envoy has the limits, and cannot carry this warning.",
            "The interval is marked ENVELOPE_UNSAFE, which is not a standard payload."
        ),
    ];

    public static IEnumerable<TargetFinding> Of(ProsumerTimeline own, TargetKind path)
    {
        var spans = own.Timeline.Spans;
        var currency = TimelineEvents.CurrencyOf(spans);
        return Notes
            .Select(each =>
                Where(
                    span => span.Limits.Notes.HasFlag(each.Note),
                    each.Kind,
                    $"{each.Fact} {(path == TargetKind.Envoy ? each.Envoy : each.Vtn)}"
                )
            )
            .Append(
                Where(
                    span => span.Prices?.Currency is { } code && code == currency && VtnNames.Currency(code) is null,
                    FindingKind.Currency,
                    $"{currency} is not an ISO 4217 code, so the prices go without a currency."
                )
            )
            .Append(
                Where(
                    span => span.Prices?.Currency is { } code && code != currency,
                    FindingKind.Currency,
                    $"An event has one currency, now {currency}, so prices in another are left out."
                )
            )
            .OfType<TargetFinding>();

        TargetFinding? Where(Func<PushedSpan, bool> holds, FindingKind kind, string message) =>
            spans.Where(holds).ToList() is [var first, ..] found
                ? new(kind, message, own.Prosumer, first.Start, found[^1].End)
                : null;
    }
}
