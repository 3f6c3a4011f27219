namespace MarketOperator.Core.Settlement;

/// <summary>What one run posts for a prosumer: its rounded incomes, less those of the run before.</summary>
public sealed record Posted(decimal Imbalance, decimal Breach);

/// <summary>A settlement run as entries that sum to exactly zero. All runs together always add up to the last one's incomes.</summary>
/// <param name="ByProsumer">In the order of the settlement's prosumers.</param>
public sealed record Correction(IReadOnlyList<JournalEntry> Entries, IReadOnlyList<Posted> ByProsumer)
{
    /// <summary>Whether its amounts are too large for the ledger.</summary>
    public static bool Overflows(MeterSettlement run) =>
        !(
            Math.Abs(run.BalancingIncome)
                + run.Prosumers.Sum(p => Math.Abs(p.ImbalanceIncome) + Math.Abs(p.BreachIncome))
            <= Money.Largest
        );

    /// <param name="before">The market's last run, if it had one.</param>
    /// <param name="aggregatorOf">From a prosumer's id.</param>
    public static Correction Of(
        MeterSettlement run,
        MeterSettlement? before,
        bool isIsland,
        Func<string, string> aggregatorOf
    )
    {
        var earlier = before?.Prosumers.ToDictionary(p => p.Id);
        Posted[] posted =
        [
            .. run.Prosumers.Select(p => new Posted(
                Change(p.ImbalanceIncome, earlier?[p.Id].ImbalanceIncome),
                Change(p.BreachIncome, earlier?[p.Id].BreachIncome)
            )),
        ];
        List<JournalEntry> entries =
        [
            .. run
                .Prosumers.Zip(posted)
                .Where(each => each.Second != new Posted(0, 0))
                .GroupBy(each => aggregatorOf(each.First.Id), each => each.Second)
                .OrderBy(own => own.Key, StringComparer.Ordinal)
                .Select(own =>
                    Entry(
                        Account.Aggregator,
                        own.Key,
                        own.Count(),
                        own.Sum(each => each.Imbalance),
                        own.Sum(each => each.Breach)
                    )
                ),
        ];
        if (Change(run.BalancingIncome, before?.BalancingIncome) is not 0 and var balancing)
            entries.Add(Entry(isIsland ? Account.Losses : Account.Upstream, null, 0, balancing, 0));

        var remainder = -entries.Sum(entry => entry.Amount);
        var gross = run
            .Prosumers.Concat(before?.Prosumers ?? [])
            .Sum(p => Math.Abs(Money.Round(p.ImbalanceIncome)) + Math.Abs(Money.Round(p.BreachIncome)));
        if (Math.Abs(remainder) > 0.000001m * (2 * posted.Length + 1) + gross / 1e12m)
            throw new InvalidOperationException(
                $"The run leaves {Money.Format(remainder)} over, which is more than rounding."
            );
        if (remainder != 0)
            entries.Add(new(Account.Rounding, null, 0, 0, 0, remainder));
        return new(entries, posted);
    }

    private static decimal Change(double now, double? before) => Money.Round(now) - Money.Round(before ?? 0);

    private static JournalEntry Entry(
        Account account,
        string? aggregator,
        int prosumers,
        decimal imbalance,
        decimal breach
    ) => new(account, aggregator, prosumers, 0, 0, imbalance + breach) { Imbalance = imbalance, Breach = breach };
}
