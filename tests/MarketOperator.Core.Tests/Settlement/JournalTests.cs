using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;
using MarketOperator.Core.Settlement;

namespace MarketOperator.Core.Tests.Settlement;

public class JournalTests
{
    [Theory]
    [InlineData(4.56, "4.560000")]
    [InlineData(0.0000005, "0.000000")]
    [InlineData(0.0000015, "0.000002")]
    [InlineData(-0.0000025, "-0.000002")]
    [InlineData(1.0000005000000003, "1.000001")]
    [InlineData(-1e-300, "0.000000")]
    [InlineData(-0.0000004, "0.000000")]
    [InlineData(12345678901.234568, "12345678901.234568")]
    [InlineData(-1e18, "-1000000000000000000.000000")]
    public void An_amount_is_rounded_as_it_is_written_with_halves_to_even(double amount, string expected) =>
        Assert.Equal(expected, Money.Format(Money.Round(amount)));

    [Theory]
    [InlineData(Mechanism.LimitTrading)]
    [InlineData(Mechanism.Envelopes)]
    [InlineData(Mechanism.Locational)]
    public void Entries_sum_to_zero_and_only_locational_pricing_leaves_more_than_rounding(Mechanism mechanism) =>
        Seeds.ForCleared(
            25,
            null,
            market => market.Under(mechanism),
            (market, cleared) =>
            {
                var entries = Journal.Of(cleared.Result, mechanism, id => $"firm-{id[^1] % 3}");

                Assert.Equal(0, entries.Sum(entry => entry.Amount));
                Assert.Equal(market.Prosumers.Count, entries.Sum(entry => entry.Prosumers));
                Assert.Equal(market.Upstream is not null, entries.Any(entry => entry.Account == Account.Upstream));
                Assert.Equal(mechanism == Mechanism.Locational, entries.Any(entry => entry.Account == Account.Surplus));
                var left = (double)
                    entries
                        .Where(entry => entry.Account is Account.Rounding or Account.Surplus)
                        .Sum(entry => entry.Amount);
                var halves = (2 * market.Prosumers.Count + 2) * 0.5e-6;
                Assert.Equal(cleared.Surplus, left, halves);
                Assert.Equal(
                    mechanism == Mechanism.Locational ? 0 : cleared.Surplus,
                    (double)entries[^1].Amount,
                    halves
                );
            }
        );

    [Fact]
    public void The_remainder_goes_to_its_own_account_and_no_amount_depends_on_a_rival()
    {
        var shared = Journal.Of(Paying(1 / 3.0, 1 / 3.0, 1 / 3.0, -1), Mechanism.LimitTrading, id =>
            id == "p3" ? "buyer" : "sellers"
        );
        var alone = Journal.Of(Paying(0.25, 0.25, 0.5, -1), Mechanism.LimitTrading, id =>
            id == "p3" ? "buyer" : "sellers"
        );

        Assert.Equal(
            [("buyer", -1), ("sellers", 0.999999m), (null, 0.000001m)],
            shared.Select(entry => (entry.Aggregator, entry.Amount))
        );
        Assert.Equal(
            [("buyer", -1), ("sellers", 1), (null, 0m)],
            alone.Select(entry => (entry.Aggregator, entry.Amount))
        );
    }

    [Fact]
    public void A_millionth_survives_beside_the_largest_amounts_and_larger_ones_are_refused_with_a_reason()
    {
        var entries = Journal.Of(Paying(4e17, 1e-6, -4e17), Mechanism.Envelopes, id =>
            id == "p2" ? "buyer" : "sellers"
        );

        Assert.Equal(
            [-400_000_000_000_000_000, 400_000_000_000_000_000.000001m, -0.000001m],
            entries.Select(entry => entry.Amount)
        );
        Assert.Contains("add up to 2E+30, and the ledger takes at most 1E+18", Journal.Refusal(Paying(1e30, -1e30)));
        Assert.Throws<OverflowException>(() => Journal.Of(Paying(1e30, -1e30), Mechanism.Envelopes, id => id));
    }

    [Fact]
    public void The_rounding_account_takes_no_more_than_rounding()
    {
        Assert.Equal(-0.004m, Journal.Of(Paying(5.004, -5), Mechanism.LimitTrading, id => id)[^1].Amount);
        var refusal = Assert.Throws<ArgumentException>(() =>
            Journal.Of(Paying(5.02, -5), Mechanism.LimitTrading, id => id)
        );
        Assert.Contains("leave -0.020000 over", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_result_that_failed_its_audit_is_not_settled() =>
        Assert.Throws<ArgumentException>(() =>
            Journal.Of(Paying(1) with { Audit = new(false, -1, []) }, Mechanism.Envelopes, id => id)
        );

    private static MarketResult Paying(params double[] incomes)
    {
        var cleared = MillAndBarn().Clear();
        return cleared.Result with
        {
            Prosumers =
            [
                .. incomes.Select(
                    (income, i) => cleared["mill"] with { Id = $"p{i}", EnergyIncome = income, LimitIncome = 0 }
                ),
            ],
        };
    }
}
