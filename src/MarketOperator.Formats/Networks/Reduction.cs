using MarketOperator.Core.Ac;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Networks.FeederParts;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks;

/// <summary>
/// Makes a valid feeder of a parsed network, or refuses it. Readers leave to it: the choice of source, dead islands, open switches, parallel
/// branches, loops, unknown buses, voltage levels, ids, the voltage band, the warning on unbalance, and every option but Entry and BaseKv.
/// </summary>
internal sealed class Reduction
{
    private readonly ParsedNetwork network;
    private readonly ImportOptions options;
    private readonly Supply supply;
    private readonly FeederParts parts;

    /// <summary>The feeder is not yet known to be valid.</summary>
    public Reduction(ParsedNetwork network, ImportOptions options)
    {
        (this.network, this.options) = (network, options);
        NetworkRules.CheckOptions(options);
        var (buses, isPhased) = (NetworkRules.IndexBuses(network), options.Model == NetworkModel.Unbalanced);
        supply = new Supply(network, options.Source);
        if (
            isPhased
            && supply.Branches.FirstOrDefault(branch => branch is { Wires: null, Transformer: null }) is { } plain
        )
            throw new ImportException(
                plain.Place,
                $"The unbalanced model needs each branch's conductors, and none are read for {plain.Name} from this format. Import it with model=balanced."
            );
        var bundles = RadialTree.Arrange(
            [
                .. supply.Branches.Select(branch =>
                    Link.Of(branch, buses[branch.To].NominalKv) with
                    {
                        To = isPhased ? PhasedParts.EndOf(branch) : branch.To,
                    }
                ),
            ],
            supply.Source.Bus,
            network.Warnings
        );
        if (supply.Buses.Count > options.Limits.MaxNodes)
            throw new ImportException(
                $"The feeder has {supply.Buses.Count} nodes; the limit is {options.Limits.MaxNodes}."
            );
        NetworkRules.CheckNumbers(network, supply);

        parts = isPhased
            ? new PhasedParts(network, buses, supply, bundles)
            : new BalancedParts(network, buses, supply, bundles);
        Ids = NodeNames.Of(parts.Buses.ConvertAll(bus => bus.Id), network.Warnings);
        var whole = parts.Fill(Frame());
        Feeder = whole with
        {
            Nodes = whole.Nodes!.Where(node => node != new FeederNode { Id = node.Id }).ToList() is [_, ..] special
                ? special
                : null,
        };
        List<ParsedLoad> loads =
        [
            .. network.Loads.Where(load => supply.Feeds(load.Bus)).Select(load => load with { Bus = Ids[load.Bus] }),
        ];
        Background = parts.Background(
            HeldVoltages.Hold(Feeder, loads, parts.Background, options.Limits, network.Warnings)
        );
    }

    public Feeder Feeder { get; }
    public List<BackgroundLoad> Background { get; }

    /// <summary>The node that each of the feeder's buses became.</summary>
    public Dictionary<string, string> Ids { get; }

    private bool IsUnbalanced =>
        network.HidesPhases
        || network
            .Loads.Where(load => supply.Feeds(load.Bus))
            .Select(load => load.Phases)
            .Concat(supply.Branches.Select(branch => branch.Phases))
            .Concat(network.Shunts.Where(shunt => supply.Feeds(shunt.Bus)).Select(shunt => shunt.Phases))
            .Any(phases => phases != Phases.All);

    /// <param name="read">Is called again, for the unbalanced model, to see what a balanced equivalent hides.</param>
    public static ImportedNetwork Import(Func<ImportOptions, ParsedNetwork> read, ImportOptions options)
    {
        var reduction = new Reduction(read(options), options);
        var flow = reduction.Flow();
        var before = reduction.network.Warnings.ToList();
        var phased = options with { Model = NetworkModel.Unbalanced };
        string[] hidden =
            options != phased && reduction.IsUnbalanced
                ? [Unbalance.Warning(flow, () => new Reduction(read(phased), phased).Flow())]
                : [];
        return new ImportedNetwork
        {
            Feeder = reduction.Feeder,
            Background = reduction.Background,
            Warnings = [.. before, .. hidden, .. reduction.Findings(flow)],
        };
    }

    /// <summary>The power flow at the file's loads, which applies every rule for feeders and loads.</summary>
    public PowerFlowResult Flow()
    {
        var faults = new Faults();
        return PowerFlow.Run(new PowerFlowQuery { Feeder = Feeder, Background = Background }, options.Limits, faults)
            ?? throw new ImportException([.. faults.Listed.Select(fault => InFile(fault.Path, fault.Message))]);
    }

    private static T Commonest<T>(IEnumerable<T> values)
        where T : notnull => values.CountBy(value => value).MaxBy(count => count.Value).Key;

    private Feeder Frame()
    {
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
        var limited = parts.Buses.FindAll(bus => bus.Id != parts.Root);
        var bands = limited.ToDictionary(bus => bus.Id, bus => VoltageBands.Of(bus, options, network.Warnings));
        var band = Commonest(
            limited.GroupBy(bus => bus.IsInternal).MinBy(kind => kind.Key)!.Select(bus => bands[bus.Id])
        );
        var baseKv = Commonest(parts.Buses.Select(bus => Tidy(bus.NominalKv)));
        var points = Coordinates.For(parts.Buses, network);
        return new Feeder
        {
            Id = options.Id ?? NodeNames.AsId(string.IsNullOrWhiteSpace(network.Name) ? "feeder" : network.Name.Trim()),
            BaseKv = baseKv,
            SourceNode = Ids[parts.Root],
            SourceVoltagePu = Tidy(sourcePu),
            MinVoltagePu = band.Min,
            MaxVoltagePu = band.Max,
            Lines = parts.Links.ConvertAll(link => new Line
            {
                Id = NodeNames.AsId(link.Name),
                From = Ids[link.From],
                To = Ids[link.To],
            }),
            Nodes = parts.Buses.ConvertAll(bus => new FeederNode
            {
                Id = Ids[bus.Id],
                BaseKv = Unless(baseKv, Tidy(bus.NominalKv)),
                MinVoltagePu = Unless(band.Min, bands.GetValueOrDefault(bus.Id, band).Min),
                MaxVoltagePu = Unless(band.Max, bands.GetValueOrDefault(bus.Id, band).Max),
                X = points.TryGetValue(bus.Id, out var point) ? point.X : null,
                Y = points.ContainsKey(bus.Id) ? point.Y : null,
            }),
        };
    }

    // The user has the file and not the feeder, so a fault in a line or a load is put at its element.
    private ImportFault InFile(string path, string message)
    {
        var (name, place) =
            path.Split('[', ']') is not [var list, var digits, ..] || !int.TryParse(digits, out var i) ? default
            : list.EndsWith(".lines", StringComparison.Ordinal) ? (parts.Links[i].Name, parts.Links[i].Place)
            : list.EndsWith(".background", StringComparison.Ordinal)
            && network.Loads.Find(load => load.Name == Background[i].Id) is { } load
                ? (load.Name, load.Place)
            : default;
        return new ImportFault(place, $"The network makes no valid feeder, at {name ?? path}: {message}");
    }

    // Whether a market could run on the file's loads.
    private IEnumerable<string> Findings(PowerFlowResult flow)
    {
        if (parts is BalancedParts && parts.Root != supply.Source.Bus)
        {
            var lostKw = flow.Nodes is { } nodes ? nodes[1].FlowKw[0] - nodes[0].FlowKw[0] : 0;
            yield return $"The source's own impedance is a line from an added node, '{Feeder.SourceNode}', where the voltage is held."
                + (
                    lostKw < 0.001
                        ? ""
                        : $" Its losses are not the feeder's, but lossesKw counts them: {Amount(Math.Round(lostKw, 3))} kW at the file's loads."
                );
        }
        if (!flow.Converged)
            yield return "At the file's own loads the power flow has no solution. Check the units of the loads and impedances.";
        if (flow.WorstVoltage is { } voltage)
        {
            yield return $"At the file's own loads a voltage is already outside its band: {voltage.Constraint}, by {Amount(voltage.Excess)} pu. "
                + "A market on this background is infeasible unless its prosumers relieve that.";
        }
        if (flow.WorstFlow is { } line)
            yield return $"At the file's own loads a line is already above its limit: {line.Constraint}, by {Amount(line.Excess)} {(Feeder.IsUnbalanced() ? "A" : "kVA")}.";
    }
}
