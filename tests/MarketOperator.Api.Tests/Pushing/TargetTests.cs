using System.Text;
using MarketOperator.Api.Targets;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests.Pushing;

public sealed class TargetTests
{
    [Theory, OnBoth]
    public async Task The_login_is_in_no_answer_log_trail_or_column_and_targets_are_not_webhooks(Database database)
    {
        await using var rig = await PushRig.StartAsync(database);
        var envoy = await rig.EnvoyAsync();
        envoy.Outage = 401;
        await rig.AddTargetAsync(expected: "failing");
        await rig.Day.BidAsync();
        await rig.Day.ClearAsync();

        List<string> seen =
        [
            (await rig.Operator.Put(PushRig.Target, rig.Registration().With("defaultHours", "0"))).Text,
        ];
        foreach (var path in (string[])["/v1/targets", PushRig.Target, $"{PushRig.Target}/deliveries", "/v1/trail"])
            seen.Add((await rig.Operator.Get(path).Is(200)).ToString());
        seen.Add(
            Encoding.UTF8.GetString(
                (await rig.Day.Service.QueryAsync(db => db.Set<TargetRow>().SingleAsync())).SealedLogin
            )
        );
        Assert.All(seen.Concat(rig.Day.Service.Log), text => Assert.DoesNotMatch("the-very|the-login", text));
        Assert.Empty(await rig.Operator.ListAll("/v1/webhooks", "id"));
        Assert.InRange((await rig.Operator.Get("/v1/webhooks?aggregator=/targets")).Status, 400, 499);

        await rig.Operator.Delete(PushRig.Target).Is(204);
        await rig.Operator.Get(PushRig.Target).Is(404);
    }

    [Fact]
    public async Task A_faulty_registration_is_refused_and_a_targets_network_is_closed_to_webhooks()
    {
        await using var rig = await PushRig.StartAsync(Database.Sqlite);
        var envoy = await rig.EnvoyAsync();
        var sound = rig.Registration();

        await rig.Operator.Put(PushRig.Target, sound.With("feeder", "\"none\"")).Faults(422, "$.feeder");
        await rig.Operator.Put(PushRig.Target, sound.With("primacy", null)).Faults(422, "$.primacy");
        await rig.Operator.Put(PushRig.Target, sound.With("secret", "\"\"")).Faults(422, "$.secret");
        await rig.Operator.Put(PushRig.Target, sound.With("version", "\"3.1\"")).Faults(422, "$.version");
        await rig.Operator.Put(PushRig.Target, sound.With("url", $"\"{envoy.Url}?key=1\"")).Faults(422, "$.url");
        await rig.Day.Owner.Put("/v1/webhooks/office", new JsonObject { ["url"] = envoy.Url }).Faults(422, "$.url");
        await rig.AddTargetAsync();
        await rig.Operator.Put("/v1/targets/twin", sound.With("url", $"\"{envoy.Url}/\"")).Faults(422, "$.url");

        await rig.Operator.Put(PushRig.Target, sound.With("primacy", "3")).Is(200);
        await rig.StateAsync();
        Assert.Equal(3, (int)Assert.Single(envoy.Groups)["primacy"]!);
    }
}
