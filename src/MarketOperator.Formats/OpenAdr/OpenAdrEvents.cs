using System.Text.Json;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.OpenAdr;

/// <summary>A site's prices and envelope as one OpenADR 3.1 event.</summary>
internal static class OpenAdrEvents
{
    private const string Descriptor = "EVENT_PAYLOAD_DESCRIPTOR";

    /// <param name="feeder">All markets on a feeder are one program.</param>
    /// <param name="price">What one more kWh earns or costs the site. Null unless the market cleared.</param>
    /// <param name="uniformPrice">Only where energy is settled at a price other than that.</param>
    public static OpenAdrEvent Of(
        SitePlan plan,
        string feeder,
        string currency,
        double[]? price,
        double[]? uniformPrice,
        double[]? reactivePrice = null
    )
    {
        var (descriptors, intervals) = Contents(
            plan.Limits(WattScale.WholeWatts),
            currency,
            t => (price?[t], uniformPrice?[t], reactivePrice?[t]),
            t =>
                plan.Envelope.MaxKw[t] < 0 ? -1
                : plan.Envelope.MinKw[t] > 0 ? 1
                : 0
        );
        return new OpenAdrEvent(
            plan.IdOf("event"),
            plan.PublishedAt,
            plan.PublishedAt,
            "EVENT",
            SitePlan.Digest($"program\n{feeder}"),
            plan.Market,
            [VtnNames.Target(plan.Prosumer)],
            descriptors,
            new OpenAdrPeriod(plan.Horizon.Start, Duration(plan.Horizon.IntervalMinutes)),
            intervals
        );
    }

    /// <param name="duty">For each interval, 1 if the site must export, -1 if it must import, and else 0.</param>
    public static (OpenAdrDescriptor[] Descriptors, OpenAdrInterval[] Intervals) Contents(
        SiteLimits[] limits,
        string? currency,
        Func<int, (double? Own, double? Uniform, double? Reactive)> prices,
        Func<int, int> duty
    )
    {
        var money = currency is null ? null : VtnNames.Currency(currency);
        (OpenAdrDescriptor Descriptor, Func<int, double?> At)[] kinds =
        [
            (new(Descriptor, "PRICE", "KWH", money), t => prices(t).Own),
            (new(Descriptor, "EXPORT_PRICE", "KWH", money), t => prices(t).Own),
            (new(Descriptor, "UNIFORM_PRICE", "KWH", money), t => prices(t).Uniform),
            (new(Descriptor, "REACTIVE_PRICE", "KVARH", money), t => prices(t).Reactive),
            (new(Descriptor, "IMPORT_CAPACITY_LIMIT", "KW"), t => limits[t].ImportW / 1000.0),
            (new(Descriptor, "EXPORT_CAPACITY_LIMIT", "KW"), t => limits[t].ExportW / 1000.0),
            // The first is a consumption and cannot be negative. The standard leaves the meaning of the second to the program.
            (new(Descriptor, "DISPATCH_SETPOINT", "KW"), t => duty(t) < 0 ? -limits[t].SetPointW / 1000.0 : null),
            (new(Descriptor, "CONTROL_SETPOINT", "KW"), t => duty(t) > 0 ? limits[t].SetPointW / 1000.0 : null),
            (new(Descriptor, "REACTIVE_SETPOINT", "KVAR"), t => limits[t].TargetVar / 1000.0),
            .. limits.Aggregate(EnvelopeNotes.None, (all, each) => all | each.Notes).Each().Select(Flag),
        ];

        var times = Enumerable.Range(0, limits.Length);
        kinds = Array.FindAll(kinds, kind => times.Any(t => kind.At(t) is not null));
        return (Array.ConvertAll(kinds, kind => kind.Descriptor), [.. times.Select(Interval)]);

        (OpenAdrDescriptor, Func<int, double?>) Flag(EnvelopeNotes note) =>
            (new(Descriptor, $"ENVELOPE_{JsonNamingPolicy.SnakeCaseUpper.ConvertName(note.ToString())}"), t =>
                limits[t].Notes.HasFlag(note) ? 1 : null
            );

        OpenAdrInterval Interval(int t)
        {
            List<OpenAdrPayload> payloads = [];
            foreach (var (descriptor, at) in kinds)
            {
                if (at(t) is { } value)
                    payloads.Add(new(descriptor.PayloadType, [value]));
            }

            return new(t, payloads);
        }
    }

    // Never P1D, which is 23 or 25 hours when the clocks change.
    private static string Duration(double minutes) =>
        FormattableString.Invariant(
            minutes % 60 == 0 ? (FormattableString)$"PT{minutes / 60}H"
            : minutes % 1 == 0 ? (FormattableString)$"PT{minutes}M"
            : $"PT{minutes * 60:0.#######}S"
        );
}
