namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>Gives each bus one voltage, by the rule in docs/reference/opendss.md.</summary>
internal static class BalancedEquivalent
{
    public static void Fill(ParsedNetwork network, Topology topology)
    {
        var (units, banks, warnings) = (topology.Units, topology.DeltaBanks, network.Warnings);
        network.Sources.AddRange(topology.Supplies);
        network.Buses.AddRange(topology.Buses.All.Select(topology.Parsed));
        network.Buses.AddRange(units.Select(unit => unit.StarPoint).OfType<ParsedBus>().Distinct());
        topology.Hookups.ForEach(hookup => hookup.AddTo(network, topology.Settings));
        foreach (var unit in units.Where(unit => unit.LacksAPhase))
            warnings.Add("These transformers lack a phase, and are taken as if they had all", unit.Element.ToString());
        network.Branches.AddRange(units.Except(banks.SelectMany(bank => bank)).SelectMany(unit => unit.Branches()));
        network.Branches.AddRange(banks.Select(DeltaBanks.Branch));

        // An open delta's common phase passes by a jumper, which is part of the bank.
        var jumped = banks
            .Where(bank => bank.Length == 2)
            .Select(bank => (bank[0].Primary.Bus, bank[0].Secondary.Bus))
            .SelectMany(ends => new[] { ends, (ends.Item2, ends.Item1) })
            .ToHashSet();
        foreach (var run in topology.Runs)
        {
            if (run.PhaseConductors.Length == 0)
                warnings.Add(
                    "These carry only a neutral, and have no part in a balanced equivalent",
                    run.Element.ToString()
                );
            else if (run.IsAtOneBus)
                warnings.Add(Run.AtOneBus, run.Element.ToString());
            else if (run.PhaseConductors.Length > 1 || !jumped.Contains((run.End(0).Bus, run.End(1).Bus)))
                network.Branches.Add(run.Branch(warnings));
        }
    }
}
