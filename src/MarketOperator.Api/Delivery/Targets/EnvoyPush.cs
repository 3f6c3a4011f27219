using System.Text;
using MarketOperator.Api.Storage;
using MarketOperator.Formats.Envoy;
using MarketOperator.Formats.Meters;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Targets;

/// <summary>Reads what envoy holds for a feeder, and sends the controls that differ.</summary>
internal sealed class EnvoyPush(Push push, TargetConnection envoy)
{
    private const int PageSize = 500;
    private const string Groups = "/site_control_group";

    public async Task RunAsync(Login login, Func<Task<List<ProsumerTimeline>>> readTimelines)
    {
        envoy.Authorization = new(
            "Basic",
            Convert.ToBase64String(Encoding.UTF8.GetBytes($"{login.User}:{login.Secret}"))
        );
        var sites = (await ListAsync<EnvoySites, EnvoySite>("/site", "list sites"))
            .Where(site => site.Nmi is not null)
            .Distinct()
            .ToLookup(site => Nmi.KeyOf(site.Nmi!), site => site.SiteId);
        var controls = $"{Groups}/{await GroupAsync()}/controls";
        var unclaimed = new Dictionary<long, List<SiteControl>>((await ReadBackAsync(controls)).BySite);

        List<TargetFinding> findings = [];
        List<List<SiteControl>> toSend = [];
        List<DateTimeOffset> ends = [];
        foreach (var own in await readTimelines())
        {
            long[] matches = own.MeterKey is null ? [] : [.. sites[own.MeterKey]];
            if (matches is not [var site])
            {
                findings.Add(Unmatched(own, matches));
                continue;
            }

            unclaimed.Remove(site, out var held);
            var changes = ControlChanges.For(site, own.Timeline, held ?? [], push.Now);
            toSend.Add(changes.ToSend);
            ends.Add(own.Timeline.Until);
            findings.AddRange(Shortfalls.Of(own, TargetKind.Envoy));
            if (changes.Stuck.Count > 0)
                findings.Add(
                    During(
                        changes.Stuck,
                        new(
                            FindingKind.StaleLimit,
                            "The envelope has lost a bound, but envoy keeps the earlier limit.",
                            own.Prosumer
                        )
                    )
                );
        }

        foreach (var (site, held) in unclaimed)
        {
            toSend.Add(ControlChanges.Withdrawing(held));
            findings.Add(
                During(
                    held,
                    new(
                        FindingKind.Withdrawn,
                        $"Site {site} no longer matches a prosumer. Its remaining controls allow no export."
                    )
                )
            );
        }

        (push.Findings, push.HeldUntil) = (findings, ends.Count > 0 ? ends.Min() : null);
        foreach (var request in ControlChanges.Requests(toSend))
            await envoy.WriteAsync(
                HttpMethod.Post,
                controls,
                request.ConvertAll(EnvoyControlRequest.Of),
                "store controls"
            );
    }

    private static TargetFinding During(List<SiteControl> controls, TargetFinding finding) =>
        finding with
        {
            From = controls.Min(control => control.Start),
            Until = controls.Max(control => control.End),
        };

    private static TargetFinding Unmatched(ProsumerTimeline own, long[] matches)
    {
        var (kind, reason) =
            own.MeterKey is null ? (FindingKind.NoNmi, "Its registration has no nmi")
            : matches is [] ? (FindingKind.UnknownSite, $"envoy has no site with the NMI {own.MeterKey}")
            : (
                FindingKind.AmbiguousSite,
                $"envoy's sites {string.Join(", ", matches.Take(10))} all have the NMI {own.MeterKey}"
            );
        return new(kind, $"{reason}, so its envelope is not sent.", own.Prosumer);
    }

    private async Task<long> GroupAsync()
    {
        var target = push.Target;
        var wanted = new EnvoyGroupRequest(
            PushedTimeline.NameOf(target.FeederId),
            target.Primacy!.Value,
            target.FsaId!.Value
        );
        if (await FindAsync() is not { } group)
        {
            await envoy.WriteAsync(HttpMethod.Post, Groups, wanted, "create a group");
            group = await FindAsync()
                ?? throw new PushException("envoy does not list the group that it has just created.");
        }

        if ((group.Primacy, group.FsaId) != (wanted.Primacy, wanted.FsaId))
            await envoy.WriteAsync(HttpMethod.Put, $"{Groups}/{group.SiteControlGroupId}", wanted, "change a group");
        return group.SiteControlGroupId;

        async Task<EnvoyGroup?> FindAsync() =>
            (await ListAsync<EnvoyGroups, EnvoyGroup>(Groups, "list groups")).Find(each =>
                each.Description == wanted.Description
            );
    }

    private async Task<HeldControls> ReadBackAsync(string controls)
    {
        var group = envoy.UrlOf(controls);
        var held =
            push.ReadBack is not null && Stored.Read<HeldControls>(push.ReadBack) is var known && known.Group == group
                ? known
                : HeldControls.Unread(group, push.Now);
        try
        {
            while (true)
            {
                var (seen, since) = (held.Seen, Uri.EscapeDataString(held.Since.ToString("O")));
                var page = await envoy.GetAsync<EnvoyControls>(
                    $"{controls}?start={held.NextStart()}&limit={PageSize}&after={since}",
                    "list controls"
                );
                if (!held.TryAdd(page.Items, push.Now))
                    held = HeldControls.Unread(group, push.Now);
                else if (held.Seen >= page.TotalCount)
                    return held;
                else if (held.Seen == seen)
                    throw new PushException("envoy counts more controls than it lists.");
            }
        }
        finally
        {
            // Also after a failure, so that a long list is read to its end over several attempts.
            held.ForgetEnded(push.Now);
            push.ReadBack = Stored.Write(held);
        }
    }

    private async Task<List<T>> ListAsync<TPage, T>(string path, string purpose)
        where TPage : IEnvoyPage<T>
    {
        List<T> all = [];
        for (var total = 0; ; )
        {
            var page = await envoy.GetAsync<TPage>($"{path}?start={all.Count}&limit={PageSize}", purpose);
            all.AddRange(page.Items);

            // A deletion moves later items onto pages that have been read.
            if (page.TotalCount < total || (page.Items.Count == 0 && all.Count < page.TotalCount))
                throw new PushException($"Asked to {purpose}, envoy gave a list that shrank while it was read.");
            if (all.Count >= (total = page.TotalCount))
                return all;
        }
    }
}
