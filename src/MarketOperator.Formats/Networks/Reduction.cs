using System.Globalization;
using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks;

/// <summary>
/// Makes a valid feeder of a parsed network, or refuses it. Readers leave to it: the choice of source, dead islands, open switches, parallel
/// branches, loops, unknown buses, voltage levels, ids, the voltage band, the warning on unbalance, and every option but Entry and BaseKv.
/// </summary>
internal static class Reduction
{
    // Beyond this a rating is a file's way to write "none".
    private const double LargestLimitKva = 1e9;

    public static ImportedNetwork Reduce(ParsedNetwork network, ImportOptions options)
    {
        NetworkRules.CheckOptions(options);
        var (buses, warnings) = (NetworkRules.IndexBuses(network), network.Warnings);
        var supply = new Supply(network, options.Source);
        var bundles = RadialTree.Arrange(
            [.. supply.Branches.Select(branch => Link.Of(branch, buses[branch.To].NominalKv))],
            supply.Source.Bus,
            warnings
        );
        if (supply.Buses.Count > options.Limits.MaxNodes)
            throw new ImportException(
                $"The feeder has {supply.Buses.Count} nodes; the limit is {options.Limits.MaxNodes}."
            );
        NetworkRules.CheckNumbers(network, supply);

        var shunts = new NodeShunts(network, buses);
        var (links, nodes, root) = (
            bundles.ConvertAll(bundle => Parallels.Combine(bundle, shunts, warnings)),
            supply.Buses.ToList(),
            supply.Source.Bus
        );
        if (supply.Source is { } source && source.ImpedanceOhm != 0)
        {
            for (root = source.Name; buses.ContainsKey(root); )
                root += "'";
            nodes.Insert(0, buses[source.Bus] with { Id = root });
            links.Insert(
                0,
                Link.Of(
                    new ParsedBranch(source.Name, root, source.Bus, source.Place)
                    {
                        ImpedanceOhm = source.ImpedanceOhm,
                    },
                    nodes[0].NominalKv
                )
            );
            warnings.Add(
                $"The source's own impedance is a line from an added node, '{root}', where the voltage is held."
            );
        }

        var ids = NodeNames.Of(nodes.ConvertAll(bus => bus.Id), warnings);
        var sourcePu = options.SourceVoltagePu ?? supply.Source.VoltagePu;
        NetworkRules.Refuse([
            NetworkRules.OutOfRange(
                supply.Source.Place,
                $"The voltage in pu of {supply.Source.Name}",
                sourcePu,
                0.5,
                1.5
            ),
        ]);
        var bands = nodes
            .Where(bus => bus.Id != root)
            .ToDictionary(bus => bus.Id, bus => VoltageBands.Of(bus, options, warnings));
        var band = Commonest(
            nodes
                .Where(bus => bus.Id != root)
                .GroupBy(bus => bus.IsInternal)
                .MinBy(kind => kind.Key)!
                .Select(bus => bands[bus.Id])
        );
        var baseKv = Commonest(nodes.Select(bus => Tidy(bus.NominalKv)));
        var feeder = new Feeder
        {
            Id = options.Id ?? NodeNames.AsId(string.IsNullOrWhiteSpace(network.Name) ? "feeder" : network.Name.Trim()),
            BaseKv = baseKv,
            SourceNode = ids[root],
            SourceVoltagePu = Tidy(sourcePu),
            MinVoltagePu = band.Min,
            MaxVoltagePu = band.Max,
            Lines = links.ConvertAll(link => new Line
            {
                Id = NodeNames.AsId(link.Name),
                From = ids[link.From],
                To = ids[link.To],
                ROhm = Tidy(link.Impedance.Real * baseKv * baseKv),
                XOhm = Tidy(link.Impedance.Imaginary * baseKv * baseKv),
                LimitKw = link.LimitKva <= LargestLimitKva ? Tidy(link.LimitKva) : null,
                Ratio = Unless(1, Tidy(link.Ratio)),
            }),
            Nodes = nodes
                .Select(bus => new FeederNode
                {
                    Id = ids[bus.Id],
                    BaseKv = Unless(baseKv, Tidy(bus.NominalKv)),
                    MinVoltagePu = Unless(band.Min, bands.GetValueOrDefault(bus.Id, band).Min),
                    MaxVoltagePu = Unless(band.Max, bands.GetValueOrDefault(bus.Id, band).Max),
                    ShuntKw = Unless(0, Tidy(shunts[bus.Id].Real)),
                    ShuntKvar = Unless(0, Tidy(shunts[bus.Id].Imaginary)),
                })
                .Where(node => node != new FeederNode { Id = node.Id })
                .ToList()
                is [_, ..] special
                ? special
                : null,
        };

        var loads = network
            .Loads.Where(load => supply.Feeds(load.Bus))
            .Select(load => load with { Bus = ids[load.Bus] })
            .ToList();
        var background = Background(HoldVoltages(feeder, loads, options.Limits, warnings));
        if (
            loads
                .Select(load => load.Phases)
                .Concat(supply.Branches.Select(branch => branch.Phases))
                .Concat(network.Shunts.Where(shunt => supply.Feeds(shunt.Bus)).Select(shunt => shunt.Phases))
                .Any(phases => phases != Phases.All)
        )
        {
            warnings.Add(
                "The network is unbalanced, and is reduced to a balanced equivalent in which each node's load is spread over its phases. This hides the differences between "
                    + "phases: single-phase solar raises its own phase's voltage far more than shown, up to about six times as much, and one phase can be overloaded while the total is not."
            );
        }
        TryOut(feeder, background, options.Limits, warnings);
        return new ImportedNetwork
        {
            Feeder = feeder,
            Background = background,
            Warnings = warnings.ToList(),
        };
    }

    private static List<BackgroundLoad> Background(IEnumerable<ParsedLoad> loads) =>
        [
            .. loads
                .GroupBy(load => load.Bus)
                .Select(at => new BackgroundLoad
                {
                    Node = at.Key,
                    LoadKw = Tidy(at.Sum(load => load.Kw)),
                    LoadKvar = Tidy(at.Sum(load => load.Kvar)),
                }),
        ];

    private static IEnumerable<ParsedLoad> HoldVoltages(
        Feeder feeder,
        List<ParsedLoad> loads,
        CaseLimits limits,
        ImportWarnings warnings
    )
    {
        var holding = loads.FindAll(load => load.HeldVoltagePu is not null && load.Bus != feeder.SourceNode);
        if (holding.Count == 0)
            return loads;
        var leading = holding.DistinctBy(load => load.Bus).ToList();
        var kvar = HeldVoltages.Solve(
            feeder,
            Background(loads),
            leading.ConvertAll(load => (load.Bus, load.HeldVoltagePu!.Value)),
            limits
        );
        var matter = kvar is null
            ? "A feeder has no voltage control, and no reactive power was found that holds these generators' voltages. They keep what the file gives, or none"
            : "A feeder has no voltage control. These generators are fixed at the reactive power that holds their voltage at the file's loads, whatever their own limits";
        holding.ForEach(load => warnings.Add(matter, load.Name));
        return loads.Concat(leading.Zip(kvar ?? [], (load, extra) => load with { Kw = 0, Kvar = extra }));
    }

    // The power flow applies every rule for feeders and loads, and shows whether a market could run on them.
    private static void TryOut(
        Feeder feeder,
        List<BackgroundLoad> background,
        CaseLimits limits,
        ImportWarnings warnings
    )
    {
        var faults = new Faults();
        var flow = PowerFlow.Run(new PowerFlowQuery { Feeder = feeder, Background = background }, limits, faults)
            ?? throw new ImportException([
                .. faults.Listed.Select(fault => new ImportFault(
                    null,
                    null,
                    $"The network makes no valid feeder, at {fault.Path}: {fault.Message}"
                )),
            ]);
        if (!flow.Converged)
            warnings.Add(
                "At the file's own loads the power flow has no solution. Check the units of the loads and impedances."
            );
        if (flow.WorstVoltage is { } voltage)
        {
            warnings.Add(
                $"At the file's own loads a voltage is already outside its band: {voltage.Constraint}, by {Amount(voltage.Excess)} pu. "
                    + "A market on this background is infeasible unless its prosumers relieve that."
            );
        }
        if (flow.WorstFlow is { } line)
            warnings.Add(
                $"At the file's own loads a line is already above its limit: {line.Constraint}, by {Amount(line.Excess)} kVA."
            );
    }

    private static T Commonest<T>(IEnumerable<T> values)
        where T : notnull => values.CountBy(value => value).MaxBy(count => count.Value).Key;

    private static double? Unless(double usual, double value) => value == usual ? null : value;

    // Twelve digits undo the rounding of conversions, so that 0.0922 ohms are read back as 0.0922.
    private static double Tidy(double value) =>
        double.Parse(value.ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) + 0.0;
}
