using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Planning;

/// <summary>One export limit for all homes and times, in place of a market.</summary>
internal static class FixedLimit
{
    private const double StepKw = 0.01;

    /// <summary>
    /// The largest that is safe under AC on these days, with any of the homes drawing just their load. Intervals in which
    /// the loads alone break a limit are left out, since no export limit helps there.
    /// </summary>
    /// <param name="counts">Whether an interval is looked at.</param>
    /// <param name="exportKw">What a prosumer may export under a limit.</param>
    public static double LargestSafeKw(
        IReadOnlyList<ValidCase> days,
        Func<int, bool> counts,
        double mostKw,
        Func<Prosumer, double, double> exportKw,
        CancellationToken cancellation
    )
    {
        var (safeKw, unsafeKw) = (0.0, mostKw);
        var lost = days.Select(day => Unsafe(day, 0)).ToArray();
        if (IsSafe(mostKw))
            return mostKw;
        while (unsafeKw - safeKw > StepKw)
        {
            var limitKw = (safeKw + unsafeKw) / 2;
            (safeKw, unsafeKw) = IsSafe(limitKw) ? (limitKw, unsafeKw) : (safeKw, limitKw);
        }
        return safeKw;

        bool IsSafe(double limitKw) => days.Index().All(day => Unsafe(day.Item, limitKw).IsSubsetOf(lost[day.Index]));

        HashSet<int> Unsafe(ValidCase day, double limitKw)
        {
            cancellation.ThrowIfCancellationRequested();
            var envelopes = Array.ConvertAll(day.Prosumers, p => new Envelope(
                [.. Enumerable.Range(0, day.Intervals).Select(t => p.Bid.NetSupplyKw[t] - p.Bid.MostCurtailedKw[t])],
                new Series(exportKw(p, limitKw)).ToArray(day.Intervals)
            ));
            return
            [
                .. Margins
                    .For(day, 0)
                    .UnsafeIntervals(new AcCheck(day, envelopes, new Series[envelopes.Length]).Points())
                    .Where(counts),
            ];
        }
    }

    /// <summary>The prosumers' own limits take the grid's place, so all can stand at the source.</summary>
    public static MarketCase OffGrid(MarketCase day, IEnumerable<Prosumer> prosumers) =>
        day with
        {
            Rules = new() { Mechanism = Mechanism.Locational, Currency = day.Rules.Currency },
            Feeder = new()
            {
                Id = day.Feeder.Id,
                BaseKv = day.Feeder.BaseKv,
                SourceNode = day.Feeder.SourceNode,
                Lines = [],
            },
            Background = [],
            Prosumers =
            [
                .. prosumers.Select(p =>
                    p with
                    {
                        Node = day.Feeder.SourceNode,
                        Phases = null,
                        Delta = null,
                        Dispatchable = null,
                    }
                ),
            ],
        };
}
