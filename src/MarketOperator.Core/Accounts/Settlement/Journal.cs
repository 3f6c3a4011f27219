using System.Globalization;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Settlement;

public enum Account
{
    Aggregator,

    /// <summary>The wider grid.</summary>
    Upstream,

    /// <summary>What locational pricing leaves with the operator.</summary>
    Surplus,

    /// <summary>What is left once every other amount is rounded. It is nobody's income, may have either sign, and has a bound.</summary>
    Rounding,

    /// <summary>In an island, the other side of its imbalance: the meters do not add up to zero, as the schedules did.</summary>
    Losses,
}

/// <summary>What one account receives from a market; negative when it pays.</summary>
/// <param name="Aggregator">Null for the other accounts.</param>
/// <param name="Prosumers">How many prosumers' incomes it adds up.</param>
/// <param name="Amount">The sum of its parts, for an account that trades.</param>
public sealed record JournalEntry(
    Account Account,
    string? Aggregator,
    int Prosumers,
    decimal Energy,
    decimal Limits,
    decimal Amount
)
{
    /// <summary>The income from reactive power, which has a price only in an island.</summary>
    public decimal Reactive { get; init; }

    /// <summary>For metered power that differs from the schedule.</summary>
    public decimal Imbalance { get; init; }

    /// <summary>Charges for metered power outside an envelope, and refunds of others' charges.</summary>
    public decimal Breach { get; init; }
}

/// <summary>A cleared market as entries that sum to exactly zero.</summary>
public static class Journal
{
    /// <summary>Why a result's amounts cannot be entered, or null if they can.</summary>
    public static string? Refusal(MarketResult result)
    {
        var gross =
            (result.Prosumers ?? []).Sum(p =>
                Math.Abs(p.EnergyIncome) + Math.Abs(p.LimitIncome) + Math.Abs(p.ReactiveIncome ?? 0)
            )
            + Math.Abs(result.Upstream?.Income ?? 0)
            + Math.Abs(result.Audit?.OperatorSurplus ?? 0);
        if (result.Status != ResultStatus.Cleared || gross <= Money.Largest)
            return null;
        return string.Create(
            CultureInfo.InvariantCulture,
            $"The market's payments add up to {gross:G3}, and the ledger takes at most {Money.Largest:G3} a market. Check the units of the prices and the bids."
        );
    }

    /// <remarks>
    /// Each income is rounded on its own. Sharing out the remainder would make an aggregator's amount depend on its
    /// rivals', which it may not see, so the remainder has an account instead.
    /// </remarks>
    /// <param name="aggregatorOf">From a prosumer's id.</param>
    public static IReadOnlyList<JournalEntry> Of(
        MarketResult result,
        Mechanism mechanism,
        Func<string, string> aggregatorOf
    )
    {
        if (result is not { Status: ResultStatus.Cleared, Prosumers: { } prosumers, Audit: { Passed: true } audit })
            throw new ArgumentException(
                "Only a whole, cleared result that passed its audit is settled.",
                nameof(result)
            );
        if (Refusal(result) is { } reason)
            throw new OverflowException(reason);

        var incomes = prosumers
            .Select(p =>
                (
                    Aggregator: aggregatorOf(p.Id),
                    Energy: Money.Round(p.EnergyIncome),
                    Limits: Money.Round(p.LimitIncome),
                    Reactive: Money.Round(p.ReactiveIncome ?? 0)
                )
            )
            .ToList();
        var upstream = Money.Round(result.Upstream?.Income ?? 0);
        var surplus = mechanism == Mechanism.Locational ? Money.Round(audit.OperatorSurplus) : 0;

        List<JournalEntry> entries =
        [
            .. incomes
                .GroupBy(income => income.Aggregator)
                .OrderBy(own => own.Key, StringComparer.Ordinal)
                .Select(own =>
                {
                    var (energy, limits) = (own.Sum(income => income.Energy), own.Sum(income => income.Limits));
                    var reactive = own.Sum(income => income.Reactive);
                    return new JournalEntry(
                        Account.Aggregator,
                        own.Key,
                        own.Count(),
                        energy,
                        limits,
                        energy + limits + reactive
                    )
                    {
                        Reactive = reactive,
                    };
                }),
        ];
        if (result.Upstream is not null)
            entries.Add(new(Account.Upstream, null, 0, upstream, 0, upstream));
        if (mechanism == Mechanism.Locational)
            entries.Add(new(Account.Surplus, null, 0, 0, 0, surplus));
        var remainder = -(incomes.Sum(income => income.Energy + income.Limits + income.Reactive) + upstream + surplus);
        var gross =
            incomes.Sum(income => Math.Abs(income.Energy) + Math.Abs(income.Limits) + Math.Abs(income.Reactive))
            + Math.Abs(upstream);
        if (Math.Abs(remainder) > MostRounding(incomes.Count * (result.ReactivePrice is null ? 2 : 3), gross))
            throw new ArgumentException(
                $"The payments leave {Money.Format(remainder)} over, which is more than rounding.",
                nameof(result)
            );
        entries.Add(new(Account.Rounding, null, 0, 0, 0, remainder));

        // The remainder comes from the incomes and not from the entries, so this finds an income lost or entered twice.
        return entries.Sum(entry => entry.Amount) == 0
            ? entries
            : throw new InvalidOperationException("The market's entries do not sum to zero.");
    }

    // The hundredth that the audit allows, half a millionth for each amount that is rounded, and what a double cannot hold.
    private static decimal MostRounding(int incomes, decimal gross) =>
        0.01m + 0.0000005m * (incomes + 2) + gross / 1e12m;
}
