using MarketOperator.Formats.Envoy;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Tests.Envoy;

public sealed class ControlChangesTests
{
    private static readonly DateTimeOffset Noon = new(2030, 1, 1, 12, 0, 0, TimeSpan.Zero);

    [Fact]
    public void A_rolling_market_sends_only_the_intervals_that_changed_and_the_rest_of_one_hour()
    {
        var held = Changes([.. Enumerable.Repeat<long?>(3000, 48)], Noon, []).ToSend;
        var next = Noon.AddMinutes(5);

        var changes = Changes(
            [3000, 1500, .. Enumerable.Repeat<long?>(3000, 46)],
            next,
            held.FindAll(each => each.End > next)
        );

        Assert.Equal(
            [(10, 15, 1500), (240, 245, 3000), (245, 300, 0), (1680, 1740, 0)],
            changes.ToSend.Select(each =>
                ((int)(each.Start - Noon).TotalMinutes, (int)(each.End - Noon).TotalMinutes, (int)each.ExportW!)
            )
        );
    }

    [Fact]
    public void The_replacement_of_a_running_control_starts_when_that_did()
    {
        var held = Changes([3000], Noon, []).ToSend;

        var changes = ControlChanges.For(1, Timeline([1000], Noon, Noon.AddMinutes(2)), held, Noon.AddMinutes(2));

        Assert.Equal([new(1, Noon, Noon.AddMinutes(5), 5000, 1000)], changes.ToSend);
    }

    [Fact]
    public void A_limit_that_cannot_be_lifted_is_named()
    {
        SiteControl old = new(1, Noon, Noon.AddMinutes(5), null, 3000);

        Assert.Equal([old], Changes([null], Noon, [old]).Stuck);
    }

    [Fact]
    public void A_market_beyond_the_lookahead_is_not_sent_and_what_is_sent_ends_in_no_export()
    {
        var timeline = Timeline([.. Enumerable.Repeat<long?>(3000, 12 * 60)], Noon, Noon);

        var sent = ControlChanges.For(1, timeline, [], Noon).ToSend;

        Assert.Equal(Noon.AddHours(49), sent.FindLast(each => each.ExportW > 0)!.End);
        Assert.Equal(new(1, Noon.AddHours(72), Noon.AddHours(73), 5000, 0), sent[^1]);
    }

    [Fact]
    public void Through_random_markets_each_instant_has_one_control_and_it_is_the_timelines()
    {
        var (random, held, id) = (new Random(1), HeldControls.Unread("", Noon), 0);
        for (var (round, now) = (0, Noon); round < 200; round++, now = now.AddSeconds(random.Next(400)))
        {
            long?[] exportsW = [.. Enumerable.Range(0, random.Next(30)).Select(_ => random.Next(3) * 1000L)];
            var timeline = Timeline(exportsW, now.AddSeconds(-random.Next(200)), now);
            held.ForgetEnded(now);
            var rows = ControlChanges
                .For(1, timeline, held.BySite.GetValueOrDefault(1, []), now)
                .ToSend.ConvertAll(each => new EnvoyControl(
                    ++id,
                    1,
                    each.Start,
                    (long)(each.End - each.Start).TotalSeconds,
                    false,
                    each.ImportW,
                    each.ExportW
                ));
            Assert.True(
                held.TryAdd(
                    [
                        .. held.Seen > 0
                            ? [new EnvoyControl(held.LastId, 1, now, 1, true)]
                            : Array.Empty<EnvoyControl>(),
                        .. rows,
                    ],
                    now
                )
            );

            for (var at = now; at < timeline.Until; at = at.AddSeconds(at < now.AddHours(4) ? 97 : 1999))
                Assert.Equal(
                    timeline.Spans.Single(span => span.Start <= at && at < span.End).Limits.ExportW,
                    held.BySite[1].Single(each => each.Start <= at && at < each.End).ExportW
                );
            Assert.Empty(ControlChanges.For(1, timeline, held.BySite[1], now).ToSend);
        }
    }

    private static ControlChanges Changes(long?[] exportsW, DateTimeOffset now, List<SiteControl> held) =>
        ControlChanges.For(1, Timeline(exportsW, now, now), held, now);

    private static PushedTimeline Timeline(long?[] exportsW, DateTimeOffset start, DateTimeOffset now) =>
        PushedTimeline.Of(
            [
                .. exportsW.Select(
                    (exportW, t) =>
                        new PushedSpan(
                            start.AddMinutes(5 * t),
                            start.AddMinutes(5 * t + 5),
                            new(5000, exportW, null, default)
                        )
                ),
                new(start.AddMinutes(5 * exportsW.Length), now + PushedTimeline.Longest, new(5000, 0, null, default))
                {
                    IsDefault = true,
                },
            ],
            now,
            defaultHours: 24
        );
}
