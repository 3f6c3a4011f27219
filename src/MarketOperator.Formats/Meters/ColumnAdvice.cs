using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Meters;

/// <summary>Values of ?columns= for refusals to propose. It leaves out all that it does not name, and advice gets followed.</summary>
internal static class ColumnAdvice
{
    public static string ForNegative(Channel negative, MeterBook book)
    {
        // The parameter would hold for the other meters too.
        if (book.Meters.Count > 1)
            return "Change its sign in the file, or send this meter alone.";
        var others = book.Meters[negative.Meter].FindAll(channel => channel != negative);
        if (negative.Weight == 0)
            return $"Change its sign in the file. It does not count in the net supply, so ?columns={string.Join(',', others.Select(Kept))} may also leave it out.";

        string With(Role role) =>
            string.Join(
                ',',
                book.Meters[negative.Meter]
                    .Select(channel => channel == negative ? Entry(channel, role) : Kept(channel))
            );
        var (export, import) = (
            $"export, give ?columns={With(Role.NetLoad)}",
            $"import, give ?columns={With(Role.NetSupply)}"
        );
        return negative.Weight > 0
            ? $"If its negative numbers are {export}. If they are {import}."
            : $"If its negative numbers are {import}. If they are {export}.";

        // Beside a net series, generation would count for nothing.
        string Kept(Channel channel) =>
            Entry(
                channel,
                channel is { Role: Role.Generation, Weight: 1 } && negative.Weight != 0 ? Role.NetSupply : channel.Role
            );
    }

    /// <summary>Both halves of a balance where there are two, with all their separate registers.</summary>
    public static string ForOverlap(List<Channel> flows)
    {
        List<Channel>? Balance(Role takes, Role gives) =>
            flows.Exists(one => one.Role == takes && (takes != Role.Load || !one.IsAdditive))
            && flows.Exists(one => one.Role == gives)
                ? flows.FindAll(one =>
                    one.Role == takes || one.Role == gives || one is { Role: Role.Load, IsAdditive: true }
                )
                : null;
        var first = flows.Find(channel => channel.Role is not null) ?? flows[0];
        var named = (
            Balance(Role.Load, Role.Generation)
            ?? Balance(Role.Import, Role.Export)
            ?? Balance(Role.Load, Role.Export)
            ?? flows.FindAll(one => one.Role == first.Role)
        )
            .DistinctBy(one => (one.Role, one.IsAdditive ? one.Flow ?? one.Name : ""))
            .Select(NameOf)
            .Distinct()
            .ToList();
        var rest = flows
            .Where(channel => !named.Contains(NameOf(channel)))
            .Select(channel => channel.ToString())
            .ToList();
        return $"?columns={string.Join(',', named)}."
            + (rest.Count > 0 ? $" That leaves out {ImportWarnings.Some(rest)}." : "");
    }

    private static string NameOf(Channel channel) =>
        (channel.Heading ?? channel.Name).Replace(',', ' ').Replace(':', ' ');

    private static string Entry(Channel channel, Role? role)
    {
        var label = Label.Of(NameOf(channel));
        var name = label.Key.Length > 0 ? label.Name : label.Text;
        return role is null || role == label.Role ? name : $"{name}:{Conventions.Text(role)}";
    }
}
