using MarketOperator.Api.Tests.WebConsole;

namespace MarketOperator.Api.Tests.Pushing;

public sealed class EnvoyTests
{
    private static readonly DateTimeOffset Start = PushRig.Start;

    [Theory, OnBoth]
    public async Task Sites_get_the_default_then_the_market_and_then_a_day_of_the_default(Database database)
    {
        await using var rig = await PushRig.StartAsync(database);
        var envoy = await rig.EnvoyAsync();
        await rig.AddTargetAsync();
        Assert.Equal((25_000, 0), envoy.LimitsAt(1, Start));

        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();

        var target = await rig.StateAsync();
        await rig.AssertHeldAsync();
        Assert.InRange(envoy.LimitsAt(1, Start)!.Value.ExportW!.Value, 5999, 6000);
        Assert.Equal(Start.AddHours(26), (DateTimeOffset)target["heldUntil"]!);
        Assert.Equal(0, envoy.LimitsAt(1, Start.AddHours(26).AddSeconds(-1))!.Value.ExportW);
        Assert.Null(envoy.LimitsAt(1, Start.AddHours(26)));
        Assert.Equal(["delivered"], await rig.Operator.ListAll($"{PushRig.Target}/deliveries", "state"));
        Assert.Equal($"market:{rig.Day.Feeder}", (string?)Assert.Single(envoy.Groups)["description"]);

        var writes = envoy.Writes.Count;
        rig.Day.Service.Clock.Advance(TimeSpan.FromSeconds(61.5));
        await rig.PushAsync();
        Assert.Equal(writes, envoy.Writes.Count);
    }

    [Theory, OnBoth]
    public async Task A_delivery_that_is_retried_after_a_later_market_brings_back_nothing_old(Database database)
    {
        await using var rig = await PushRig.StartAsync(database);
        var envoy = await rig.EnvoyAsync();
        await rig.AddTargetAsync();
        envoy.Outage = 503;
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        Assert.Contains("503", (string?)(await rig.StateAsync("failing"))["lastError"], StringComparison.Ordinal);
        var earlier = await rig.EnvelopeAsync(rig.Day.Dairy, Start.AddHours(1));

        await rig.ClearLaterAsync("later", Start.AddHours(1), dairyKw: 2);
        envoy.Outage = null;
        rig.Day.Service.Clock.Advance(TimeSpan.FromMinutes(1));

        await rig.StateAsync();
        await rig.AssertHeldAsync();
        Assert.NotEqual(earlier, await rig.EnvelopeAsync(rig.Day.Dairy, Start.AddHours(1)));
        Assert.DoesNotContain(envoy.Controls, each =>
            each.Site == 1 && each.Start == Start.AddHours(1) && each.ExportW > 5000
        );
        Assert.Equal(["delivered"], (await rig.Operator.ListAll($"{PushRig.Target}/deliveries", "state")).Distinct());
    }

    [Theory, OnBoth]
    public async Task A_stop_between_sending_and_recording_doubles_nothing(Database database)
    {
        await using var rig = await PushRig.StartAsync(database);
        var envoy = await rig.EnvoyAsync();
        await rig.AddTargetAsync();
        var before = envoy.Writes.Count;
        envoy.HangsAfter = "/controls";
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        await Eventually.TrueAsync(() => Task.FromResult(envoy.Writes.Count > before));
        var stored = envoy.Controls.Count;

        await rig.Day.Service.DisposeAsync();
        rig.Day.Service = rig.Replica();
        Assert.Equal(["0"], await rig.Operator.ListAll($"{PushRig.Target}/deliveries?state=pending", "attempts"));
        rig.Day.Service.Clock.Advance(TimeSpan.FromMinutes(11));

        await rig.StateAsync();
        Assert.Equal((stored, before + 1), (envoy.Controls.Count, envoy.Writes.Count));
        await rig.AssertHeldAsync();
    }

    [Fact]
    public async Task A_replica_that_was_paused_past_its_lease_writes_nothing_when_it_wakes()
    {
        await using var rig = await PushRig.StartAsync(Database.Postgres);
        var (envoy, paused) = (await rig.EnvoyAsync(), rig.Day.Service);
        var wake = new TaskCompletionSource();
        envoy.NextListOfControls = wake.Task;
        await rig.AddTargetAsync(expected: "pending");
        await Eventually.TrueAsync(() => Task.FromResult(envoy.NextListOfControls is null));

        // Only the other's clock moves on.
        await using var other = rig.Replica();
        other.Clock.Advance(TimeSpan.FromMinutes(11));
        await other.Operator.Get(PushRig.Target).Is(200);
        await rig.StateAsync();
        var writes = envoy.Writes.Count;
        wake.SetResult();

        await Eventually.TrueAsync(() =>
            Task.FromResult(paused.Log.Any(line => line.Contains("lost its turn", StringComparison.Ordinal)))
        );
        Assert.Equal(writes, envoy.Writes.Count);
        Assert.Equal("current", (string?)(await rig.Operator.Get(PushRig.Target).Is(200))["state"]);
    }

    [Fact]
    public async Task Two_replicas_send_each_control_once()
    {
        await using var rig = await PushRig.StartAsync(Database.Postgres);
        await using var other = rig.Replica();
        await other.Operator.Get("/v1/targets").Is(200);
        var envoy = await rig.EnvoyAsync();
        await rig.AddTargetAsync();
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        await rig.ClearLaterAsync("later", Start.AddHours(2), dairyKw: 2);

        await rig.StateAsync();
        await rig.AssertHeldAsync();
        Assert.Single(envoy.Groups);
        Assert.Distinct(envoy.Controls.Where(each => each.ExportW > 0).Select(each => (each.Site, each.Start)));
    }

    [Fact]
    public async Task Sites_are_found_on_any_page_and_those_unknown_or_ambiguous_are_reported()
    {
        await using var rig = await PushRig.StartAsync(Database.Sqlite);
        var envoy = await rig.EnvoyAsync();
        envoy.Nmis.AddRange([
            .. Enumerable.Repeat<string?>(null, 600),
            .. Enumerable.Range(0, 80).Select(i => $"HOME{i}"),
        ]);
        for (var i = 0; i < 80; i++)
            await rig.RegisterAsync($"home{i}", "owner", "town", $"home{i}");
        await rig.RegisterAsync("barn", "owner", "field", "NOWHERE");
        await rig.RegisterAsync("cabin", "owner", "field", null);
        envoy.Nmis.Add(PushRig.SchoolNmi);

        await rig.AddTargetAsync();

        Assert.Equal(
            [("unknownSite", "barn"), ("noNmi", "cabin"), ("ambiguousSite", rig.Day.School)],
            await rig.FindingsAsync()
        );
        Assert.Equal((25_000, 0), envoy.LimitsAt(682, Start));
        Assert.DoesNotContain(envoy.Controls, each => each.Site is 2 or 683);
        await rig.PushAsync();
        Assert.Equal(81 * 25, envoy.Controls.Count);
    }

    [Fact]
    public async Task Controls_that_the_utility_deleted_come_back_unasked_and_a_site_that_was_given_up_loses_its_export()
    {
        await using var rig = await PushRig.StartAsync(Database.Sqlite);
        var envoy = await rig.EnvoyAsync();
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        await rig.AddTargetAsync();
        await rig.PushAsync();

        envoy.Controls.RemoveAll(each => each.Start == Start);
        rig.Day.Service.Clock.Advance(TimeSpan.FromMinutes(5));
        await Eventually.TrueAsync(() => Task.FromResult(envoy.LimitsAt(1, Start) is not null));
        await rig.AssertHeldAsync();

        await rig.RegisterAsync(rig.Day.Dairy, "owner", "field", "ANOTHER");
        await rig.PushAsync();
        Assert.Equal(0, envoy.LimitsAt(1, Start)!.Value.ExportW);
        Assert.Contains(("withdrawn", null), await rig.FindingsAsync());
    }

    [Fact]
    public async Task An_envelope_that_excludes_zero_is_reported_logged_and_shown()
    {
        // The line brings 6 kW, so the dairy must supply the rest.
        await using var rig = await PushRig.StartAsync(Database.Sqlite, fieldLoadKw: 8);
        await rig.EnvoyAsync();
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        var span = await rig.Operator.Get($"/v1/prosumers/{rig.Day.Dairy}/envelope?at=2030-01-01T02:00:00Z").Is(200);
        Assert.True((double)span["minKw"]! > 0.001, span.ToJsonString());

        await rig.AddTargetAsync();

        Assert.Contains(("excludesZero", rig.Day.Dairy), await rig.FindingsAsync());
        await Eventually.TrueAsync(() =>
            Task.FromResult(rig.Day.Service.Log.Any(line => line.Contains("ExcludesZero", StringComparison.Ordinal)))
        );
        var grid = await Visitor.SignInAsync(rig.Day.Service);
        Assert.Matches($@"{rig.Day.Dairy}\s+The site must export", (await grid.GetAsync("/console/targets")).Text);
        Assert.Equal(303, (await grid.PostAsync("/console/targets/utility/push")).Status);
        var aggregator = await Visitor.SignInAsync(rig.Day.Service, rig.Day.OwnerKey);
        Assert.Equal(403, (await aggregator.GetAsync("/console/targets")).Status);
    }
}
