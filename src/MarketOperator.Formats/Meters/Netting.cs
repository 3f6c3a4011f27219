using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Meters;

/// <summary>Decides how each meter's series add up to a net supply. A mix that could count some energy twice is refused.</summary>
internal static class Netting
{
    public static void Weigh(MeterBook book)
    {
        var all = book
            .Meters.Values.SelectMany(channels => channels)
            .Where(channel => channel.Role != Role.Curtailable)
            .ToList();
        foreach (var channels in book.Meters.Values)
        {
            var flows = channels.FindAll(channel => channel.Role != Role.Curtailable);
            if (flows.Count == 0)
                book.Faults.Add(channels[0].Place, $"Beside {channels[0]} there is no load, generation or net supply.");
            else if (Repeats(flows) || (!book.Choice.IsMade && !AddUp(flows)))
                book.Conventions.Refuse(
                    "columns",
                    $"Adding up {ImportWarnings.Some(flows.Select(channel => channel.ToString()), 10)} could count some energy twice. Name all that are to be added, as in {ColumnAdvice.ForOverlap(flows)} NAME:load gives one a role."
                );

            // Beside what passes the meter, generation is already counted, and only tells what can be curtailed.
            var isMetered = flows.Exists(channel =>
                channel.IsNet || channel.Role is Role.Import or Role.Export or Role.NetSupply or Role.NetLoad
            );
            foreach (var channel in flows)
                channel.Weight = channel.Role == Role.Generation && isMetered ? 0 : 1;
        }

        SettleSigns(all, book);
        foreach (var channel in all)
            channel.Weight *= channel.Role?.Sign() == Sign.ImportPositive ? -1 : 1;
    }

    private static bool Repeats(List<Channel> flows) =>
        flows.Where(channel => channel.Flow is not null).CountBy(channel => channel.Flow!).Any(flow => flow.Value > 1);

    private static bool AddUp(List<Channel> flows)
    {
        if (flows.Count == 1)
            return true;
        if (
            flows
                .Where(channel => !channel.IsAdditive)
                .CountBy(channel => (int?)channel.Role ?? -1)
                .Any(role => role.Value > 1)
        )
            return false;
        var others = flows.FindAll(channel => channel.Role != Role.Generation);
        if (others.Exists(channel => channel.Role is null or Role.NetSupply or Role.NetLoad))
            return others is [{ IsNet: true }];

        // A retailer's "usage" beside "export" is what was imported, and a controlled load has a meter of its own.
        bool Has(Role role) =>
            flows.Exists(channel => channel.Role == role && !(role == Role.Load && channel.IsAdditive));
        return Has(Role.Generation)
            ? Has(Role.Import) == Has(Role.Export) && !(Has(Role.Load) && Has(Role.Import))
            : !(Has(Role.Load) && Has(Role.Import));
    }

    private static void SettleSigns(List<Channel> channels, MeterBook book)
    {
        var given = book.Options.Sign;
        if (channels.Find(channel => channel.Role is not null) is { } directed)
        {
            book.Conventions.Note(
                "sign",
                "each series' role",
                book.Options.Columns.Any(column => column.Role is not null) ? Origin.Parameter : Origin.File
            );
            if (given is not null && channels.TrueForAll(channel => channel.Role is { } role && role.Sign() != given))
                book.Conventions.Settle("sign", given, directed.Role?.Sign(), directed.ToString());
        }

        if (channels.FindAll(channel => channel.Role is null) is [var first, ..] undirected)
        {
            var role =
                book.Conventions.Settle("sign", given, null, first.ToString()) == Sign.ImportPositive
                    ? Role.NetLoad
                    : Role.NetSupply;
            undirected.ForEach(channel => channel.Role = role);
        }
    }
}
