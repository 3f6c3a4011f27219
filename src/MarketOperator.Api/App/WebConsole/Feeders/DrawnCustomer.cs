using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core.Grid;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.WebConsole.Feeders;

/// <summary>A registered prosumer or a file's load, as a drawing shows it.</summary>
/// <param name="Phases">Null on all of its node's, and on a balanced feeder.</param>
internal sealed record DrawnCustomer(string Id, string Node, string? Phases)
{
    private const string OpenDssPrefix = "Load.";

    public string? Name { get; init; }

    public string? Meter { get; init; }

    /// <summary>A file's load has no page.</summary>
    public string? Page { get; init; }

    public string Label => Name ?? Id;

    public string Title => Name is null || Name == Id ? Id : $"{Name} ({Id})";

    /// <summary>As in "phase a, meter 123".</summary>
    public IEnumerable<string> Details =>
        new[]
        {
            Phases is null ? null : $"phase{(Phases.Length > 1 ? "s" : "")} {Phases}",
            Meter is null ? null : $"meter {Meter}",
        }.OfType<string>();

    /// <summary>A balanced import sums the loads at a node, which then have no name but the node's.</summary>
    public static DrawnCustomer Of(BackgroundLoad load) =>
        new(
            load.Id?.StartsWith(OpenDssPrefix, StringComparison.Ordinal) == true
                ? load.Id[OpenDssPrefix.Length..]
                : load.Id ?? load.Node,
            load.Node,
            load.Phases
        );

    /// <summary>Those registered now, at nodes that this version of the feeder has. Only the operator may be shown them.</summary>
    public static async Task<List<DrawnCustomer>> RegisteredAsync(MarketDb db, Network network, CancellationToken ct)
    {
        var feeder = network.Feeder.Id;
        var rows = await db.Set<ProsumerRow>()
            .Where(row => row.FeederId == feeder)
            .OrderBy(row => row.Id)
            .ToListAsync(ct);
        return
        [
            .. rows.Where(row => network.Contains(row.Node))
                .Select(row => new DrawnCustomer(row.Id, row.Node, row.On(network).Phases)
                {
                    Name = row.Name,
                    Meter = row.Nmi,
                    Page = Links.Customer(row.Id),
                }),
        ];
    }
}
