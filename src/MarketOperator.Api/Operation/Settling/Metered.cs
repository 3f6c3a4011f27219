using MarketOperator.Api.Http;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Metering;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Storage;
using MarketOperator.Core;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Settlement;
using MarketOperator.Formats.Meters;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Settling;

/// <summary>What the meters on a market's feeder showed in its binding intervals.</summary>
/// <param name="Others">Registered prosumers that were not in the market. They move no money, but they do move the voltage.</param>
/// <param name="Unmetered">How many on the feeder have neither readings nor a schedule.</param>
internal sealed record Metered(List<MeteredPower> Readings, List<BackgroundLoad> Others, int Unmetered)
{
    /// <summary>Refuses, and names them, if bidders lack readings.</summary>
    public static async Task<Metered> ReadAsync(
        MarketRow market,
        BindingPart part,
        Network network,
        bool schedulesStandIn,
        MarketDb db,
        CancellationToken ct
    )
    {
        var (horizon, faults, entered) = (
            part.Horizon,
            new Faults(),
            part.Prosumers.Select(each => each.Id).ToHashSet()
        );
        var others = (
            await db.Set<ProsumerRow>()
                .Where(row => row.FeederId == market.FeederId)
                .OrderBy(row => row.Id)
                .ToListAsync(ct)
        ).FindAll(row => !entered.Contains(row.Id));
        var rows = await db.ReadingsAsync(
            [.. entered, .. others.Select(row => row.Id)],
            horizon.Start,
            horizon.End(),
            ct
        );

        List<MeteredPower> readings = [];
        foreach (var prosumer in part.Prosumers)
        {
            var (kw, quality, hasCoarser) = Read(prosumer.Id, prosumer.InjectionKw);
            var missing = quality.IndexOf('N', StringComparison.Ordinal);
            if (missing < 0 || (prosumer.Absent != true && schedulesStandIn && !hasCoarser))
                readings.Add(new(prosumer.Id, kw, quality.All(flag => flag == 'A') ? null : quality));
            else if (prosumer.Absent != true)
                faults.Add(
                    $"readings/{prosumer.Id}",
                    hasCoarser
                        ? FormattableString.Invariant(
                            $"The readings of '{prosumer.Id}' are longer than the market's {horizon.IntervalMinutes} minutes. Send readings of that length or shorter."
                        )
                        : $"'{prosumer.Id}' lacks readings for {quality.Count(flag => flag == 'N')} of {horizon.Intervals} intervals, first at {Instants.Text(horizon.StartOf(missing))}. Send them, or let its schedule stand for them with ?missing=scheduled."
                );
        }

        Refuse.IfAny(faults);
        List<BackgroundLoad> loads =
        [
            .. from row in others
            where row.MisfitOn(network) is null
            let read = Read(row.Id, 0)
            where !read.Quality.Contains('N', StringComparison.Ordinal)
            let place = row.On(network)
            select Load(place.Node, place.Phases, place.Delta, read.Kw, null),
        ];
        return new(readings, loads, part.Prosumers.Count - readings.Count + others.Count - loads.Count);

        (double[] Kw, string Quality, bool HasCoarser) Read(string prosumer, Series otherwiseKw) =>
            Revisions.Over(horizon, rows[prosumer].SelectMany(row => row.Read()), otherwiseKw);
    }

    /// <summary>The feeder under AC power flow, with the voltage at each of the market's prosumers.</summary>
    public (MeteredGrid Grid, VoltageRange?[] AtProsumers) OnGrid(
        BindingPart part,
        Network network,
        IEnumerable<BackgroundLoad> background
    )
    {
        var kw = Readings.ToDictionary(each => each.Prosumer, each => each.InjectionKw);
        var (grid, voltages) = MeteredGrid.Of(
            network,
            background.Concat(Others),
            [
                .. part.Prosumers.Select(each =>
                    Load(
                        each.Node,
                        each.Phases,
                        each.Delta,
                        kw.GetValueOrDefault(each.Id, each.InjectionKw),
                        each.ReactiveKvar
                    )
                ),
            ],
            part.Horizon.Intervals
        );
        return (grid with { Unmetered = Unmetered }, voltages);
    }

    private static BackgroundLoad Load(
        string node,
        string? phases,
        bool? delta,
        double[] injectionKw,
        double[]? kvar
    ) =>
        new()
        {
            Node = node,
            Phases = phases,
            Delta = delta,
            LoadKw = Array.ConvertAll(injectionKw, kw => -kw),
            LoadKvar = kvar is null ? default(Series?) : Array.ConvertAll(kvar, each => -each),
        };
}
