using MarketOperator.Formats.OpenAdr;
using MarketOperator.Formats.Sites;

namespace MarketOperator.Api.Targets;

/// <summary>Reads the events that a VTN holds for a feeder, and replaces those that differ.</summary>
internal sealed class VtnPush(Push push, TargetConnection vtn)
{
    public const string OldVersion = "3.0";
    public const string NewVersion = "3.1";

    private const int PageSize = 50;

    private readonly List<PushException> refusals = [];

    private bool IsOld => push.Target.Version == OldVersion;

    public async Task RunAsync(Login login, Func<Task<List<ProsumerTimeline>>> readTimelines)
    {
        await LogInAsync(login);
        var program = await ProgramAsync();
        var held = (await ListAsync<VtnEvent>($"/events?programID={Uri.EscapeDataString(program)}&", "list events"))
            .Where(each =>
                each.ProgramId == program && each.Id is not null && TimelineEvents.TargetOf(each) is not null
            )
            .DistinctBy(each => each.Id)
            .ToLookup(each => TimelineEvents.TargetOf(each)!);

        var timelines = await readTimelines();
        var wanted = timelines.ToDictionary(
            own => VtnNames.Target(own.Prosumer),
            own => own.Timeline.Before(own.Timeline.Until).ToList()
        );
        push.HeldUntil = timelines.Min(own => (DateTimeOffset?)own.Timeline.Until);
        push.Findings = [.. timelines.SelectMany(own => Shortfalls.Of(own, TargetKind.OpenAdr))];
        foreach (var events in held.Where(events => !wanted.ContainsKey(events.Key)))
        {
            if ((wanted[events.Key] = TimelineEvents.Withdrawing(events.First(), push.Now)) is [.., var last])
                push.Findings.Add(
                    new(
                        FindingKind.Withdrawn,
                        $"The target {events.Key} is no longer a prosumer's on this feeder. What remains of its event allows no export.",
                        Until: last.End
                    )
                );
        }

        foreach (var (target, spans) in wanted)
            await ReplaceAsync(
                [.. held[target]],
                spans is [] ? null : TimelineEvents.Of(program, target, IsOld, spans)
            );
        if (refusals is [var first, ..])
            throw new PushException(
                $"{first.Message} It refused {refusals.Count} of {wanted.Count} events.",
                first.Status
            );
    }

    private async Task ReplaceAsync(List<VtnEvent> held, VtnEvent? wanted)
    {
        try
        {
            if (wanted is not null && held is [])
                await vtn.WriteAsync(HttpMethod.Post, "/events", wanted, "create an event");
            else if (wanted is not null && !TimelineEvents.Agree(held[0], wanted, push.Now))
                await vtn.WriteAsync(HttpMethod.Put, PathOf(held[0]), wanted, "replace an event");
            foreach (var surplus in held.Skip(wanted is null ? 0 : 1))
                await vtn.WriteAsync(HttpMethod.Delete, PathOf(surplus), null, "delete an event");
        }
        catch (PushException refusal) when (refusal.Status is 400 or 404 or 409 or 413 or 422)
        {
            // One site's event must not keep the others from theirs.
            refusals.Add(refusal);
        }

        static string PathOf(VtnEvent each) => $"/events/{Uri.EscapeDataString(each.Id!)}";
    }

    private async Task LogInAsync(Login login)
    {
        var url = push.Target.TokenUrl ?? (IsOld ? vtn.UrlOf("/auth/token") : await NamedTokenUrlAsync());
        using var form = new FormUrlEncodedContent([
            new("grant_type", "client_credentials"),
            new("client_id", login.User),
            new("client_secret", login.Secret),
        ]);
        var token = (await vtn.AskAsync<VtnToken>(HttpMethod.Post, url, form, "issue a token")).Value;
        vtn.Authorization =
            token.Length > 0 && token.All(letter => letter is > ' ' and <= '~')
                ? new("Bearer", token)
                : throw new PushException("The token that was issued cannot be sent in a header.");
    }

    private async Task<string> NamedTokenUrlAsync()
    {
        var named = (await vtn.GetAsync<VtnAuthServer>("/auth/server", "name its token server")).TokenUrl;
        var own = new Uri(vtn.UrlOf("/"));
        return Uri.TryCreate(own, named, out var url) && (url.Scheme == Uri.UriSchemeHttps || url.Scheme == own.Scheme)
            ? url.AbsoluteUri
            : throw new PushException(
                "The VTN names a token server that is not at an https URL. Give the target a tokenUrl."
            );
    }

    private async Task<string> ProgramAsync()
    {
        var name = PushedTimeline.NameOf(push.Target.FeederId);
        if (await FindAsync() is { } known)
            return known;
        await vtn.WriteAsync(HttpMethod.Post, "/programs", new VtnProgram(name), "create a program");
        return await FindAsync()
            ?? throw new PushException("The VTN does not list the program that it has just created.");

        async Task<string?> FindAsync() =>
            (await ListAsync<VtnProgram>("/programs?", "list programs")).Find(each => each.ProgramName == name)?.Id;
    }

    // Only an empty page ends a list, since a VTN may give fewer than were asked for.
    private async Task<List<T>> ListAsync<T>(string query, string purpose)
    {
        List<T> all = [];
        while (await vtn.GetAsync<List<T>>($"{query}skip={all.Count}&limit={PageSize}", purpose) is [_, ..] page)
            all.AddRange(page);
        return all;
    }
}
