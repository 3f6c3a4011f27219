using System.Collections.Concurrent;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Grid;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Planning;

/// <summary>Compares a fixed export limit, envelopes alone and the market over many days, on a feeder as it is and as it might be.</summary>
public sealed class Study
{
    // About what a day on a feeder of a thousand nodes needs at its peak.
    private const long BytesPerDay = 400 << 20;

    private readonly StudyTerms terms;
    private readonly Street street;
    private readonly FeederTrial[] trials;
    private readonly IReadOnlyList<string> changes;
    private readonly int[] days;

    private Study(StudyTerms terms, Street street, FeederTrial[] trials, IReadOnlyList<string> changes)
    {
        (this.terms, this.street, this.trials, this.changes) = (terms, street, trials, changes);
        days = [.. Enumerable.Range(0, terms.Days).Where(day => day % terms.Every == 0)];
    }

    /// <summary>How many days it has to clear: each twice, if there are changes.</summary>
    public int Steps => days.Length * trials.Length;

    /// <returns>Null when faults were added.</returns>
    public static Study? Of(StudyTerms terms, CaseLimits limits, Faults faults)
    {
        var before = faults.Count;
        if (
            !(
                StudyRules.CheckNumbers(terms, faults)
                & FeederRules.Check(terms.Feeder, limits, new Fields("feeder", faults))
            ) || !StudyRules.CheckCustomers(terms, Network.Of(terms.Feeder), faults)
        )
            return null;
        var (street, rebuilding) = (new Street(terms), new Rebuilding(terms, faults));
        foreach (var change in terms.Changes)
            rebuilding.Make(change);
        List<FeederTrial> trials = [new(terms, street, terms.Feeder, terms.Customers, limits)];
        if (terms.Changes.Count > 0)
            trials.Add(new(terms, street, rebuilding.Feeder, rebuilding.Customers, limits));
        return faults.Count == before && trials.TrueForAll(trial => trial.Validate(0, faults) is not null)
            ? new(terms, street, [.. trials], rebuilding.Done)
            : null;
    }

    /// <summary>The answer does not depend on how many cores share the days.</summary>
    /// <param name="stepDone">Is called from any thread.</param>
    public StudyResult Run(IEngine engine, Action stepDone, CancellationToken cancellation)
    {
        var options = new ParallelOptions
        {
            CancellationToken = cancellation,
            MaxDegreeOfParallelism = (int)
                Math.Clamp(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / BytesPerDay, 1, Environment.ProcessorCount),
        };
        var bounds = Array.ConvertAll(trials, trial => trial.Allot(engine, cancellation));
        var done = Array.ConvertAll(trials, _ => new TrialDay[days.Length]);
        try
        {
            // One at a time to each worker, since a summer's day takes far longer than a winter's.
            Parallel.ForEach(
                Partitioner.Create(Enumerable.Range(0, Steps), EnumerablePartitionerOptions.NoBuffering),
                options,
                step =>
                {
                    var (d, k) = Math.DivRem(step, trials.Length);
                    done[k][d] = trials[k].Run(days[d], bounds[k], engine, cancellation);
                    stepDone();
                }
            );
        }
        catch (AggregateException) when (cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException(cancellation);
        }

        int[] cleared =
        [
            .. Enumerable.Range(0, days.Length).Where(d => Array.TrueForAll(done, trial => trial[d].Failure is null)),
        ];
        FailedDay[] failed =
        [
            .. from d in Enumerable.Range(0, days.Length)
            from k in Enumerable.Range(0, trials.Length)
            let failure = done[k][d].Failure
            where failure is not null
            select new FailedDay(DateOf(d), k > 0, failure.Value.Arm, failure.Value.Reason),
        ];
        FeederOutcome[] outcomes =
        [
            .. done.Select((trial, k) => Sum(trials[k], bounds[k], [.. cleared.Select(d => trial[d])])),
        ];
        return new(
            terms,
            street.Homes,
            [.. cleared.Select(DateOf)],
            failed,
            outcomes[0],
            outcomes.ElementAtOrDefault(1),
            changes,
            [.. Assumptions.Of(terms, street.Homes)]
        );
    }

    private DateOnly DateOf(int d) => terms.From.AddDays(days[d]);

    private FeederOutcome Sum(FeederTrial trial, Bounds bounds, TrialDay[] cleared) =>
        new(
            bounds.ExportLimitKw,
            trial.Phases,
            [
                .. Enum.GetValues<Arm>()
                    .Select(arm =>
                    {
                        var own = Array.ConvertAll(cleared, day => day.Arms[(int)arm]);
                        Tally[] homes = [.. street.Homes.Select((_, i) => Tally.Sum(own.Select(day => day.Homes[i])))];
                        return new ArmOutcome(
                            arm,
                            Tally.Sum(homes),
                            GridUse.Over([.. own.Select(day => day.Day.Grid)]),
                            homes,
                            [.. own.Select(day => day.Day)]
                        );
                    }),
            ],
            LimitCost.Over(cleared.SelectMany(day => day.Limits))
        );
}
