using System.Net;
using MarketOperator.Api.Tests.WebConsole;
using MarketOperator.Testing;
using static MarketOperator.Api.Tests.Sep2.DeviceBench;

namespace MarketOperator.Api.Tests.Sep2;

public sealed class DeviceTests : IAsyncDisposable
{
    private readonly DeviceBench bench = new();

    public ValueTask DisposeAsync() => bench.DisposeAsync();

    [Theory, OnBoth]
    public async Task A_device_follows_the_timeline_on_any_replica_and_ends_at_its_default(Database database)
    {
        await bench.StartAsync(database);
        await bench.ClearAsync("first", minutes: 30, intervals: 4, takenKw: 1);
        var (fallback, first) = await PollAsync(bench.Connect(bench.Dairy), exportW: 5000);

        // An hour of the two, and only what binds wants a response.
        Assert.Equal(["03", "00"], first.Select(control => (string?)control.Attribute("responseRequired")));
        Assert.Equal(
            (0, 7000, 0),
            (Limit(fallback, "opModExpLimW"), Limit(fallback, "opModImpLimW"), Number(fallback, "setGradW"))
        );

        bench.Day.Service.Clock.Advance(TimeSpan.FromMinutes(35));
        await bench.ClearAsync("later", minutes: 5, intervals: 12, takenKw: 4);
        var (_, later) = await PollAsync(bench.Connect(bench.Dairy), exportW: 2000);

        var (running, now) = (
            later.Single(control => control.Elements().First().Value == first[1].Elements().First().Value),
            bench.Now.ToUnixTimeSeconds()
        );
        var live = later.FindAll(control => Number(control, "currentStatus") != 2);
        Assert.Equal(2, Number(running, "currentStatus"));
        Assert.Equal(
            Enumerable.Range(0, 12).Select(t => (now + 300 * t, (long?)2000)),
            live.Select(control => (Number(control, "start"), Limit(control, "opModExpLimW")))
        );

        var other = bench.AddReplica(clears: false);
        other.Clock.SetUtcNow(bench.Now);
        Assert.Equal(
            later.Select(control => $"{control}"),
            (await PollAsync(bench.Connect(bench.Dairy, other), exportW: 2000)).Controls.Select(control => $"{control}")
        );
    }

    [Theory, OnBoth]
    public async Task The_operator_sees_polls_responses_status_and_whether_readings_keep_the_envelope(Database database)
    {
        await bench.StartAsync(database);
        await bench.ClearAsync("first", minutes: 30, intervals: 2, takenKw: 1);
        var (device, start, grid) = (
            bench.Connect(bench.Dairy),
            bench.Now,
            await Visitor.SignInAsync(bench.Day.Service)
        );
        Assert.Contains("1 not polling", (await grid.GetAsync("/")).Text);
        bench.Day.Service.Clock.Advance(TimeSpan.FromMinutes(10));
        var (_, controls) = await PollAsync(device, exportW: 5000);

        Assert.Equal(HttpStatusCode.Created, await device.RespondAsync(controls[0], bench.Lfdi, status: 2));
        await device.RespondAsync(controls[0], bench.Lfdi, status: 1);
        var meter = await device.MirrorAsync(bench.Lfdi);
        await device.ReadOutAsync(meter, start, importW: -5020);

        // Stamped with the period that has just begun.
        await device.ReadOutAsync(meter, bench.Now, importW: -6500);
        var der = Assert.Single(
            await device.ListAsync(PollingDevice.Link(await device.GetAsync("/edev/1"), "DERListLink"))
        );
        await device.SendAsync(
            HttpMethod.Put,
            PollingDevice.Link(der, "DERStatusLink"),
            "DERStatus",
            "<genConnectStatus><value>07</value></genConnectStatus><stateOfChargeStatus><value>4250</value></stateOfChargeStatus>"
        );
        Assert.Equal((await device.GetAsync(meter)).Value, Assert.Single(await device.ListAsync("/mup")).Value);
        Assert.Equal(bench.Now.ToUnixTimeSeconds(), Number(await device.GetAsync("/tm"), "currentTime"));

        await Eventually.TrueAsync(async () =>
            (bool?)(await bench.Day.Owner.Get("/v1/devices").Is(200))["items"]![0]!["silent"] == false
        );
        var seen = (await bench.Day.Owner.Get("/v1/devices").Is(200))["items"]![0]!;
        Assert.Equal(["started"], seen["responses"].Each("status"));
        Assert.Equal(["0", "1.5"], seen["readings"].Each("outsideKw"));
        Assert.Equal((true, 0.425), ((bool)seen["status"]!["connected"]!, (double)seen["status"]!["stateOfCharge"]!));
        Assert.Empty((await bench.Day.Rival.Get("/v1/devices").Is(200))["items"]!.AsArray());
        var page = await grid.GetAsync($"/console/feeders/{bench.Day.Feeder}/devices");
        Assert.Contains("No: 1 of 2 readings, by up to 1.5 kW", page.Text);
        Assert.Contains("Started: export 5.0 kW", page.Text);
    }

    [Fact]
    public async Task Only_a_registered_certificate_gets_anything_and_only_its_own()
    {
        await bench.StartAsync(Database.Sqlite);
        using var school = Certificates.New("school");
        var (day, dairy, stranger) = (bench.Day, bench.Connect(bench.Dairy), bench.Connect(school));

        using var refused = await stranger.Http.GetAsync(
            new Uri("/dcap", UriKind.Relative),
            TestContext.Current.CancellationToken
        );
        Assert.Equal((HttpStatusCode.Forbidden, 0), (refused.StatusCode, refused.Content.Headers.ContentLength));
        await Assert.ThrowsAsync<HttpRequestException>(() => bench.Connect(certificate: null).GetAsync("/dcap"));
        await bench.RegisterAsync(day.School, "rival", "town", bench.Lfdi).Faults(422, "$.lfdi");
        await bench.RegisterAsync(day.School, "rival", "town", "12AB").Faults(422, "$.lfdi");

        await day
            .Operator.Post(
                $"/v1/feeders/{day.Feeder}/customers",
                $"id,node,LFDI\n{day.School},town,{Certificates.LfdiOf(school)}\n"
            )
            .Is(200);
        Assert.DoesNotContain(bench.Lfdi, $"{Assert.Single(await stranger.ListAsync("/edev"))}");
        Assert.Equal(
            HttpStatusCode.Forbidden,
            (await stranger.SendAsync(HttpMethod.Post, "/edev", "EndDevice", $"<lFDI>{bench.Lfdi}</lFDI>")).Status
        );
        Assert.Null(await stranger.MirrorAsync(bench.Lfdi));
        Assert.Equal(
            HttpStatusCode.NotFound,
            await stranger.ReadOutAsync(await dairy.MirrorAsync(bench.Lfdi), bench.Now, 0)
        );
        Assert.Equal(
            HttpStatusCode.NotFound,
            (await Assert.ThrowsAsync<HttpRequestException>(() => dairy.GetAsync("/health/live"))).StatusCode
        );
        await day.Operator.Get("/dcap").Is(404);

        // On a connection that is already open, too.
        await day.Operator.Delete($"/v1/prosumers/{day.Dairy}").Is(204);
        Assert.Equal(
            HttpStatusCode.Forbidden,
            (await Assert.ThrowsAsync<HttpRequestException>(() => dairy.GetAsync("/dcap"))).StatusCode
        );
    }

    [Fact]
    public async Task With_an_authority_a_registered_certificate_must_also_lead_to_it()
    {
        using var root = Certificates.New("root", isAuthority: true);
        using var maker = Certificates.New("maker", root, isAuthority: true);
        using var signed = Certificates.New("school", maker);
        await bench.StartAsync(Database.Sqlite, root);
        await bench.RegisterAsync(bench.Day.School, "rival", "town", Certificates.LfdiOf(signed)).Is(200);

        Assert.Equal(
            "DeviceCapability",
            (await bench.Connect(signed, chain: [maker]).GetAsync("/dcap")).Name.LocalName
        );
        Assert.Null(
            (
                await Assert.ThrowsAsync<HttpRequestException>(() => bench.Connect(bench.Dairy).GetAsync("/dcap"))
            ).StatusCode
        );
    }

    [Fact]
    public async Task A_bad_document_is_refused_with_its_cause()
    {
        await bench.StartAsync(Database.Sqlite);
        var device = bench.Connect(bench.Dairy);
        var meter = await device.MirrorAsync(bench.Lfdi);
        (string Root, string Content, int Status, string Cause)[] cases =
        [
            ("MirrorMeterReading", "<mRID>01", 400, "not XML"),
            ("Time", "", 400, "The root must be"),
            (
                "MirrorMeterReading",
                "<mRID>01</mRID><Reading><value>1.5</value></Reading>",
                400,
                "value must be a whole number"
            ),
            ("MirrorMeterReading", "<mRID>01</mRID><Reading><value>15</value></Reading>", 400, "timePeriod"),
            ("MirrorMeterReading", string.Concat(Enumerable.Repeat("<a>", 20_000)), 400, "nested too deeply"),
        ];

        foreach (var (root, content, status, cause) in cases)
        {
            var answer = await device.SendAsync(HttpMethod.Post, meter, root, content);
            Assert.Equal(status, (int)answer.Status);
            Assert.Contains(cause, answer.Body);
            Exports.PublishedSchemas.Checked(System.Xml.Linq.XDocument.Parse(answer.Body));
        }

        Assert.Empty((await bench.Day.Operator.Get("/v1/devices").Is(200))["items"]![0]!["readings"]!.AsArray());
    }

    [Fact]
    public async Task An_envelope_without_zero_is_reported_to_the_operator()
    {
        await bench.StartAsync(Database.Sqlite);

        // The background alone would pass the line's 6 kW by 2, so the dairy must import.
        await bench.ClearAsync(
            "first",
            minutes: 30,
            intervals: 1,
            takenKw: 8,
            """{ "mechanism": "envelopes", "currency": "EUR" }""",
            market =>
                bench
                    .Day.Owner.Put($"{market}/bids/{bench.Day.Dairy}", """{ "netSupplyKw": -3, "curtailableKw": 0 }""")
                    .Is(201)
        );
        var (_, controls) = await PollAsync(bench.Connect(bench.Dairy), exportW: 0);

        Assert.Equal(-2000, Limit(Assert.Single(controls), "opModTargetW"));
        Assert.Contains(
            "excludes zero",
            Assert.Single((await bench.Day.Operator.Get("/v1/devices").Is(200))["items"]![0]!["warnings"].Texts())
        );
        Assert.Contains(
            "1 with an envelope that limits cannot enforce",
            (await (await Visitor.SignInAsync(bench.Day.Service)).GetAsync("/")).Text
        );
    }
}
