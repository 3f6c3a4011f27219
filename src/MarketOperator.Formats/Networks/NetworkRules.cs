using System.Numerics;
using MarketOperator.Core.Cases;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks;

/// <summary>What a parsed network must satisfy, checked here so that each fault can name its element and place.</summary>
internal static class NetworkRules
{
    private const double Largest = Fields.Largest;

    public static void CheckOptions(ImportOptions options)
    {
        (string Name, double? Value, double Least, double Most)[] numbers =
        [
            ("sourceVoltagePu", options.SourceVoltagePu, 0.5, 1.5),
            ("minVoltagePu", options.MinVoltagePu, 0, 2),
            ("maxVoltagePu", options.MaxVoltagePu, 0, 2),
        ];
        Refuse(
            numbers
                .Where(n => n.Value is not null)
                .Select(n => OutOfRange(default, $"The option {n.Name}", n.Value!.Value, n.Least, n.Most))
                .Append(
                    options.Id is { } id && NodeNames.AsId(id) != id
                        ? new ImportFault(
                            null,
                            null,
                            $"The option id must have 1 to {NodeNames.Longest} characters and no control character."
                        )
                        : null
                )
        );
    }

    /// <summary>Every bus is defined once, and every element stands at one.</summary>
    public static Dictionary<string, ParsedBus> IndexBuses(ParsedNetwork network)
    {
        var buses = new Dictionary<string, ParsedBus>(StringComparer.Ordinal);
        Refuse(
            network.Buses.Select(bus =>
                buses.TryAdd(bus.Id, bus) ? null : new ImportFault(bus.Place, $"The bus '{bus.Id}' is defined twice.")
            )
        );
        Refuse(
            network
                .Branches.SelectMany(b => new[] { (b.Name, Bus: b.From, b.Place), (b.Name, Bus: b.To, b.Place) })
                .Concat(network.Sources.Select(e => (e.Name, e.Bus, e.Place)))
                .Concat(network.Loads.Select(e => (e.Name, e.Bus, e.Place)))
                .Concat(network.Shunts.Select(e => (e.Name, e.Bus, e.Place)))
                .Concat(network.Unsupported.Select(e => (e.Name, e.Bus, e.Place)))
                .Select(e =>
                    buses.ContainsKey(e.Bus)
                        ? null
                        : new ImportFault(e.Place, $"The bus '{e.Bus}' of {e.Name} is not defined.")
                )
        );
        return buses;
    }

    /// <summary>Only what is on the feeder has to make sense.</summary>
    public static void CheckNumbers(ParsedNetwork network, Supply supply) =>
        Refuse(
            supply
                .Buses.Select(bus =>
                    OutOfRange(bus.Place, $"The nominal voltage in kV of bus '{bus.Id}'", bus.NominalKv, 0.001, 2000)
                )
                .Concat(
                    supply.Branches.SelectMany(b =>
                        new[]
                        {
                            OutOfRange(b.Place, $"The resistance in ohms of {b.Name}", b.ImpedanceOhm.Real, 0),
                            OutOfRange(b.Place, $"The reactance in ohms of {b.Name}", b.ImpedanceOhm.Imaginary),
                            OutOfRange(
                                b.Place,
                                $"The shunt admittance in siemens of {b.Name}",
                                b.ShuntSiemens.Magnitude,
                                0
                            ),
                            OutOfRange(
                                b.Place,
                                $"The per-unit ratio of {b.Name}, from its taps and its rated voltages over those of its buses,",
                                b.Ratio,
                                0.5,
                                2
                            ),
                            OutOfRange(
                                b.Place,
                                $"The rating of {b.Name}",
                                Math.Min(Largest, Math.Min(b.RatingKva ?? 0, b.RatingAmps ?? 0)),
                                0
                            ),
                        }
                    )
                )
                .Concat(
                    network
                        .Loads.Select(e => (e.Name, e.Bus, e.Kw, e.Kvar, e.Place))
                        .Concat(network.Shunts.Select(e => (e.Name, e.Bus, e.Kw, e.Kvar, e.Place)))
                        .Where(e => supply.Feeds(e.Bus))
                        .Select(e =>
                            OutOfRange(
                                e.Place,
                                $"The power in kVA of {e.Name}",
                                Complex.Abs(new Complex(e.Kw, e.Kvar)),
                                0
                            )
                        )
                )
                .Concat(
                    network
                        .Unsupported.Where(e => supply.Feeds(e.Bus))
                        .DistinctBy(e => e.Name)
                        .Select(e => new ImportFault(
                            e.Place,
                            $"A feeder cannot represent {e.Kind}: {e.Name}. Take it out of service, or put a fixed load in its place."
                        ))
                )
        );

    public static ImportFault? OutOfRange(
        Place place,
        string what,
        double value,
        double least = -Largest,
        double most = Largest
    ) =>
        least <= value && value <= most
            ? null
            : new ImportFault(place, $"{what} is {Amount(value)}; it must be from {Amount(least)} to {Amount(most)}.");

    public static void Refuse(IEnumerable<ImportFault?> findings)
    {
        if (findings.OfType<ImportFault>().Take(Core.Cases.Faults.MostListed).ToList() is [_, ..] faults)
            throw new ImportException(faults);
    }
}
