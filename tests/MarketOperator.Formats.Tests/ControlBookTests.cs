using MarketOperator.Formats.Csip;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Tests;

public sealed class ControlBookTests
{
    private static readonly SiteLimits Fallback = new(3000, 0, null, EnvelopeNotes.None);

    // The device follows the standard: it keeps what vanishes from the list, drops what is cancelled, and obeys the latest made.
    [Fact]
    public void A_device_that_misses_polls_holds_just_the_timeline_after_its_next_one()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var (random, book, now) = (new Random(seed), new ControlBook([], Fallback, 0), 1000L);
            Dictionary<string, Control> held = [],
                ever = [];
            for (var step = 0; step < 30; step++, now += random.Next(8))
            {
                var wanted = Timeline(random, now, Math.Max(now + 30, book.OfferedUntil));
                book = book.Following(wanted, Fallback, now, (created, start) => $"{created}/{start}");
                Assert.Equal(book.Controls, book.Following(wanted, Fallback, now, (_, _) => "needless").Controls);
                Assert.All(book.Controls, control =>
                    Assert.Equal(
                        control with
                        {
                            CancelledAt = null,
                        },
                        ever.GetValueOrDefault(control.Mrid) ?? (ever[control.Mrid] = control)
                    )
                );
                if (random.Next(3) == 0)
                    continue;

                foreach (var control in book.ListedAt(now))
                    held[control.Mrid] = control;
                for (var at = now; at < wanted[^1].End + 20; at++)
                {
                    var obeyed = held
                        .Values.Where(control => control.CancelledAt is null && control.Start <= at && control.End > at)
                        .MaxBy(control => control.Created);
                    Assert.Equal(
                        at < wanted[^1].End ? wanted.First(span => span.End > at).Limits : Fallback,
                        obeyed?.Limits ?? Fallback
                    );
                }
            }
        }
    }

    // The example of IEEE 2030.5, clause 6.3.
    [Fact]
    public void The_short_id_has_its_check_digit() =>
        Assert.Equal(167_261_211_391, Lfdi.ShortForm(Lfdi.Tidy("3e4f-45ab-31ed-fe5b-67e3-43e5-e456-2e31-984e-23e5")));

    private static List<WantedSpan> Timeline(Random random, long now, long until)
    {
        List<WantedSpan> spans = [];
        var length = random.Next(2) == 0 ? 5 : 15;
        for (var start = now - now % length; start < until; start += length)
            spans.Add(
                random.Next(3) is var kw && kw == 0
                    ? new(start, start + length, Fallback, IsDefault: true)
                    : new(start, start + length, Fallback with { ExportW = 1000 * kw }, IsDefault: false)
            );
        return spans;
    }
}
