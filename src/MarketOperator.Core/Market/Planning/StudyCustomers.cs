using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Planning;

/// <summary>Makes a study's customers of a network's loads, or sets listed ones in their place.</summary>
public static class StudyCustomers
{
    // A larger load is taken for a group of homes, each with this part in its peak.
    private const double LargestHomeKw = 10,
        DiversifiedKw = 4;

    /// <summary>A customer at each load. Generation stays as background.</summary>
    public static StudyTerms AtLoads(Feeder feeder, IReadOnlyList<BackgroundLoad> loads)
    {
        HashSet<string> ids = [];
        return new()
        {
            Feeder = feeder,
            Background = [.. loads.Where(load => load.LoadKw[0] < 0)],
            Customers =
            [
                .. loads
                    .Where(load => load.LoadKw[0] >= 0)
                    .Select(load => new StudyCustomer(Unique(NameOf(load)), load.Node)
                    {
                        Phases = load.Phases,
                        Delta = load.Delta,
                        Homes = load.LoadKw[0] > LargestHomeKw ? (int)Math.Round(load.LoadKw[0] / DiversifiedKw) : 1,
                    }),
            ],
        };

        string Unique(string name)
        {
            var id = name;
            for (var n = 2; !ids.Add(id); n++)
                id = FormattableString.Invariant($"{name}-{n}");
            return id;
        }
    }

    // OpenDSS puts an element's class before its name.
    private static string NameOf(BackgroundLoad load) =>
        load.Id is ['L', 'o', 'a', 'd', '.', _, ..] id ? id["Load.".Length..] : load.Id ?? load.Node;

    /// <summary>Each takes the place of one load at its node, on its phases if there is one, and of any generation there. The other loads stay as background.</summary>
    public static StudyTerms Listed(
        Feeder feeder,
        IReadOnlyList<BackgroundLoad> loads,
        IReadOnlyList<StudyCustomer> customers
    )
    {
        var (customersAt, background) = (customers.ToLookup(customer => customer.Node), new List<BackgroundLoad>());
        foreach (var atNode in loads.GroupBy(load => load.Node))
        {
            var left = atNode.Where(load => load.LoadKw[0] >= 0 || !customersAt.Contains(atNode.Key)).ToList();
            foreach (var customer in customersAt[atNode.Key].TakeWhile(_ => left.Count > 0))
                left.RemoveAt(Math.Max(0, left.FindIndex(load => load.Phases == customer.Phases)));
            background.AddRange(left);
        }
        return new()
        {
            Feeder = feeder,
            Background = background,
            Customers = customers,
        };
    }
}
