using MarketOperator.Formats.Sites;

namespace MarketOperator.Formats.Envoy;

/// <summary>
/// The controls in force in a group, as far as its list has been read. envoy lists all that there ever were, by rising id,
/// so reading goes on from the last one seen. It holds only what envoy has shown, never what was merely sent.
/// </summary>
/// <param name="Group">The address of the group.</param>
/// <param name="Since">The list's filter. Nothing sent before it is still in force.</param>
internal sealed record HeldControls(string Group, DateTimeOffset Since)
{
    public int Seen { get; set; }

    public long LastId { get; set; }

    public Dictionary<long, List<SiteControl>> BySite { get; init; } = [];

    /// <summary>A page starts with the last control seen. If another is in its place, some were deleted or came late.</summary>
    public int NextStart() => Math.Max(Seen - 1, 0);

    public static HeldControls Unread(string group, DateTimeOffset now) =>
        new(group, now - PushedTimeline.Longest - TimeSpan.FromHours(1));

    /// <returns>False if the list is no longer the one that was read.</returns>
    public bool TryAdd(List<EnvoyControl> page, DateTimeOffset now)
    {
        if (Seen > 0 && page.FirstOrDefault()?.SiteControlId != LastId)
            return false;
        foreach (var row in page.Skip(Seen > 0 ? 1 : 0))
        {
            var control = row.ToControl();
            if (!BySite.TryGetValue(row.SiteId, out var own))
                BySite[row.SiteId] = own = [];
            own.RemoveAll(control.Supersedes);
            if (!row.Superseded && control.End > now && (control.ImportW ?? control.ExportW) is not null)
                own.Add(control);
            (Seen, LastId) = (Seen + 1, row.SiteControlId);
        }

        return true;
    }

    public void ForgetEnded(DateTimeOffset now)
    {
        foreach (var (site, own) in BySite)
        {
            own.RemoveAll(control => control.End <= now);
            if (own.Count == 0)
                BySite.Remove(site);
        }
    }
}
