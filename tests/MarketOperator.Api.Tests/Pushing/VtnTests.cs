namespace MarketOperator.Api.Tests.Pushing;

public sealed class VtnTests
{
    private static readonly DateTimeOffset Start = PushRig.Start;

    [Theory, InlineData(Database.Sqlite, "3.1"), InlineData(Database.Postgres, "3.0")]
    public async Task Each_prosumer_has_one_event_that_follows_its_timeline_and_prices(
        Database database,
        string version
    )
    {
        await using var rig = await PushRig.StartAsync(database);
        var (vtn, day) = (await rig.VtnAsync(version), rig.Day);
        await rig.AddTargetAsync(version);
        await day.BidAsync();
        await day.ClearAsync();

        await rig.StateAsync();
        await rig.AssertHeldAsync();
        Assert.Equal(0.06, vtn.PayloadsAt(day.Dairy, Start)!["EXPORT_PRICE"], 1e-5);
        Assert.Equal(0.38, vtn.PayloadsAt(day.School, Start.AddHours(1))!["PRICE"], 1e-5);
        Assert.DoesNotContain("PRICE", vtn.PayloadsAt(day.School, Start.AddHours(2))!.Keys);
        Assert.Equal("EUR", (string?)vtn.Events[0]["payloadDescriptors"]![0]!["currency"]);

        // With 2 kW to spare the line is not full, and the school pays 0.5 − 0.02 × 2.
        await rig.ClearLaterAsync("later", Start.AddHours(1), dairyKw: 2);
        await rig.StateAsync();
        await rig.AssertHeldAsync();
        Assert.Equal(0.46, vtn.PayloadsAt(day.School, Start.AddHours(1))!["PRICE"], 1e-5);
        Assert.Equal(0.38, vtn.PayloadsAt(day.School, Start)!["PRICE"], 1e-5);

        var writes = vtn.Writes.Count;
        day.Service.Clock.Advance(TimeSpan.FromMinutes(2));
        await rig.PushAsync();
        Assert.Equal((1, 2, writes), (vtn.Programs.Count, vtn.Events.Count, vtn.Writes.Count));
    }

    [Theory, InlineData(Database.Sqlite, "/programs"), InlineData(Database.Postgres, "/events")]
    public async Task A_stop_between_sending_and_recording_doubles_nothing(Database database, string path)
    {
        await using var rig = await PushRig.StartAsync(database);
        var vtn = await rig.VtnAsync("3.1");
        vtn.HangsAfter = path;
        await rig.AddTargetAsync(expected: "pending");
        await Eventually.TrueAsync(() => Task.FromResult(vtn.Writes.Contains($"POST {path}")));

        await rig.Day.Service.DisposeAsync();
        (vtn.HangsAfter, rig.Day.Service) = (null, rig.Replica());
        await rig.StateAsync("pending");
        rig.Day.Service.Clock.Advance(TimeSpan.FromMinutes(11));

        await rig.StateAsync();
        Assert.Equal(["POST /programs", "POST /events", "POST /events"], vtn.Writes);
        await rig.AssertHeldAsync();
    }

    [Fact]
    public async Task Ids_that_look_alike_stay_apart_over_many_pages_and_an_unknown_currency_is_reported()
    {
        await using var rig = await PushRig.StartAsync(Database.Sqlite, currency: "ABC");
        var vtn = await rig.VtnAsync("3.1");
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        foreach (var id in Enumerable.Range(0, 20).SelectMany(i => new[] { $"a {i}", $"a.{i}", $"a_{i}" }))
            await rig.RegisterAsync(id, "owner", "town", null);

        await rig.AddTargetAsync();
        await rig.PushAsync();

        Assert.Equal(62, vtn.Events.Select(each => each["targets"]!.ToJsonString()).Distinct().Count());
        Assert.Equal(63, vtn.Writes.Count);
        Assert.Contains(("currency", rig.Day.Dairy), await rig.FindingsAsync());
        await rig.AssertHeldAsync();
    }

    [Fact]
    public async Task One_refused_event_does_not_hold_up_the_others_and_a_copy_is_deleted()
    {
        await using var rig = await PushRig.StartAsync(Database.Sqlite);
        var vtn = await rig.VtnAsync("3.1");
        vtn.Refuses = rig.Day.Dairy;

        var target = await rig.AddTargetAsync(expected: "failing");

        Assert.Contains("1 of 2", (string?)target["lastError"], StringComparison.Ordinal);
        Assert.NotNull(vtn.PayloadsAt(rig.Day.School, Start));
        vtn.Events.Add(vtn.Events[0].With("id", "\"copy\""));
        vtn.Refuses = null;
        await rig.PushAsync();
        await rig.AssertHeldAsync();
    }

    [Fact]
    public async Task The_event_of_a_prosumer_that_is_gone_loses_its_export_and_goes_when_it_is_over()
    {
        await using var rig = await PushRig.StartAsync(Database.Sqlite);
        var vtn = await rig.VtnAsync("3.1");
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();
        await rig.AddTargetAsync();
        vtn.Events.Add(
            vtn.Events[0].With("id", "\"old\"").With("eventName", "\"envelope:gone\"").With("targets", """["gone"]""")
        );
        vtn.Events.Add(
            vtn.Events[0].With("id", "\"theirs\"").With("eventName", "\"other\"").With("targets", """["other"]""")
        );

        await rig.PushAsync();

        Assert.Equal(0, vtn.PayloadsAt("gone", Start)!["EXPORT_CAPACITY_LIMIT"]);
        Assert.Contains(("withdrawn", null), await rig.FindingsAsync());
        rig.Day.Service.Clock.Advance(TimeSpan.FromDays(2));
        await rig.PushAsync();
        Assert.Equal(["e2", "e3", "theirs"], vtn.Events.Select(each => (string?)each["id"]));
    }
}
