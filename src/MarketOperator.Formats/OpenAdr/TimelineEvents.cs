using System.Text.Json.Nodes;
using System.Xml;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.OpenAdr;

/// <summary>A site's timeline as one standing event, which is replaced whole. So two of its limits never compete in a VEN.</summary>
internal static class TimelineEvents
{
    private const string NamePrefix = "envelope:";

    /// <summary>Null for another client's event. The name tells, since it has one form in both versions.</summary>
    public static string? TargetOf(VtnEvent held) =>
        held.EventName?.StartsWith(NamePrefix, StringComparison.Ordinal) == true
            ? held.EventName[NamePrefix.Length..]
            : null;

    /// <summary>An event has one currency: that of its first price. Prices in another are left out.</summary>
    public static string? CurrencyOf(IEnumerable<PushedSpan> spans) =>
        spans.Select(span => span.Prices?.Currency).FirstOrDefault(code => code is not null);

    /// <param name="hasTypedTargets">As version 3.0 has.</param>
    public static VtnEvent Of(string program, string target, bool hasTypedTargets, List<PushedSpan> spans)
    {
        var currency = CurrencyOf(spans);
        var prices = spans.ConvertAll(span => span.Prices?.Currency == currency ? span.Prices : null);
        var (descriptors, intervals) = OpenAdrEvents.Contents(
            [.. spans.Select(span => span.Limits)],
            currency,
            t => (prices[t]?.PerKwh, prices[t]?.UniformPerKwh, prices[t]?.PerKvarh),
            t => Math.Sign(spans[t].Limits.SetPointW ?? 0)
        );
        JsonNode addressee = hasTypedTargets
            ? new JsonObject { ["type"] = "RESOURCE_NAME", ["values"] = new JsonArray(target) }
            : JsonValue.Create(target);
        return new(
            program,
            NamePrefix + target,
            [addressee],
            [
                .. descriptors.Select(each => new VtnDescriptor(
                    each.ObjectType,
                    each.PayloadType,
                    each.Units,
                    each.Currency
                )),
            ],
            PeriodOf(spans[0]),
            [
                .. intervals.Select(each => new VtnInterval(
                    each.Id,
                    PeriodOf(spans[each.Id]),
                    [.. each.Payloads.Select(VtnPayload.Of)]
                )),
            ]
        );
    }

    /// <summary>What is left of the event of a site that is no longer a prosumer's: no export and no prices. Deleting it would lift its limits.</summary>
    public static List<PushedSpan> Withdrawing(VtnEvent held, DateTimeOffset now) =>
        [
            .. from left in Remaining(held, now)
            let importKw = left.Payloads.Find(payload => payload.Type == "IMPORT_CAPACITY_LIMIT")?.Number()
            let importW = importKw is { } kw ? WattScale.WholeWatts.Down(kw) : (long?)null
            where left.End > now
            select new PushedSpan(left.Start, left.End, new(importW, 0, null, EnvelopeNotes.None)),
        ];

    /// <summary>Whether both say the same from now on, however the VTN spells times and numbers.</summary>
    public static bool Agree(VtnEvent held, VtnEvent wanted, DateTimeOffset now)
    {
        var (has, wants) = (Remaining(held, now), Remaining(wanted, now));
        return JsonNode.DeepEquals(held.Targets, wanted.Targets)
            && Units(wanted).All(Units(held).Contains)
            && has.Count == wants.Count
            && has.Zip(wants)
                .All(pair =>
                    (pair.First.Start, pair.First.End, pair.First.Payloads.Count)
                        == (pair.Second.Start, pair.Second.End, pair.Second.Payloads.Count)
                    && pair.Second.Payloads.TrueForAll(payload =>
                        pair.First.Payloads.Exists(other =>
                            other.Type == payload.Type && other.Number() - payload.Number() is > -1e-9 and < 1e-9
                        )
                    )
                );

        static IEnumerable<VtnDescriptor> Units(VtnEvent of) =>
            (of.PayloadDescriptors ?? []).Select(each => each with { ObjectType = null });
    }

    private static OpenAdrPeriod PeriodOf(PushedSpan span) =>
        new(span.Start, FormattableString.Invariant($"PT{(long)(span.End - span.Start).TotalSeconds}S"));

    private static List<(DateTimeOffset Start, DateTimeOffset End, List<VtnPayload> Payloads)> Remaining(
        VtnEvent of,
        DateTimeOffset now
    ) =>
        [
            .. from interval in of.Intervals ?? []
            let start = interval.IntervalPeriod?.Start ?? now
            let end = EndOf(interval.IntervalPeriod)
            // One without a period of its own is not as it was sent. It is kept, so that it differs.
            where end is null || end > now
            select (start > now ? start : now, end ?? now, (interval.Payloads ?? []).ToList()),
        ];

    private static DateTimeOffset? EndOf(OpenAdrPeriod? period)
    {
        try
        {
            return period?.Duration is null ? null : period.Start + XmlConvert.ToTimeSpan(period.Duration);
        }
        catch (Exception error) when (error is FormatException or OverflowException or ArgumentOutOfRangeException)
        {
            return null;
        }
    }
}
