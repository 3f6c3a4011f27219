using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Planning;

/// <summary>Makes a study's customers of a network's loads, or sets listed ones in their place.</summary>
public static class StudyCustomers
{
    // A larger load is taken for a group of homes, each with this part in its peak.
    private const double LargestHomeKw = 10, DiversifiedKw = 4;

    /// <summary>A customer at each load. Generation stays as background.</summary>
    public static StudyTerms AtLoads(Feeder feeder, IReadOnlyList<BackgroundLoad> loads)
    {
        HashSet<string> ids = [];
        return new()
        {
            Feeder = feeder,
            Background = [.. loads.Where(load => load.LoadKw[0] < 0)],
            Customers = [.. loads.Where(load => load.LoadKw[0] >= 0).Select(load => new StudyCustomer(Unique(load.Id ?? load.Node), load.Node)
            {
                Phases = load.Phases,
                Delta = load.Delta,
                Homes = load.LoadKw[0] > LargestHomeKw ? (int)Math.Round(load.LoadKw[0] / DiversifiedKw) : 1,
            })],
        };

        string Unique(string name)
        {
            var id = name;
            for (var n = 2; !ids.Add(id); n++)
                id = FormattableString.Invariant($"{name}-{n}");
            return id;
        }
    }

    /// <summary>They take the place of the loads at their nodes. The other loads stay as background.</summary>
    public static StudyTerms Listed(Feeder feeder, IReadOnlyList<BackgroundLoad> loads, IReadOnlyList<StudyCustomer> customers)
    {
        var nodes = customers.Select(customer => customer.Node).ToHashSet();
        return new() { Feeder = feeder, Background = [.. loads.Where(load => !nodes.Contains(load.Node))], Customers = customers };
    }
}
