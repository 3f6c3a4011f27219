using MarketOperator.Core.Ac;
using MarketOperator.Core.Bids;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Diagnosis;
using MarketOperator.Core.Solving;

namespace MarketOperator.Core.Envelopes;

/// <summary>Envelopes without a market: what each policy would allocate.</summary>
public static class EnvelopeStudy
{
    /// <returns>Null when faults were added.</returns>
    public static EnvelopeComparison? Run(
        EnvelopeQuery query,
        CaseLimits limits,
        IEngine engine,
        Faults faults,
        CancellationToken cancellation
    )
    {
        var idle = new Bid { NetSupplyKw = 0 };
        Prosumer[] prosumers =
        [
            .. query.Prosumers.Select(c => new Prosumer
            {
                Id = c.Id,
                Node = c.Node,
                MaxExportKw = c.MaxExportKw,
                MaxImportKw = c.MaxImportKw,
                Phases = c.Phases,
                Delta = c.Delta,
                MaxKva = c.MaxKva,
                Bid = idle,
            }),
        ];
        var policies = query.Policies?.Distinct().ToArray()
            ?? [EnvelopePolicy.Equal, EnvelopePolicy.MaxExport, EnvelopePolicy.FairExport];
        var isSound =
            (policies.Length > 0 && Array.TrueForAll(policies, Enum.IsDefined))
            || new Fields("$", faults).Fail(
                "policies",
                $"Name at least one of equal, maxExport, fairExport and equalKw, or leave this out for the first three."
            );
        foreach (var (i, prosumer) in policies.Contains(EnvelopePolicy.EqualKw) ? prosumers.Index() : [])
            isSound &= CaseRules.CheckPolicy(prosumer, EnvelopePolicy.EqualKw, new Fields($"$.prosumers[{i}]", faults));
        return
            GridOnly.Validate(query.Feeder, query.Background, prosumers, query.Horizon, limits, faults) is { } grid
            && isSound
            ? new EnvelopeComparison([
                .. policies.Select(policy =>
                    Allocate(
                        grid.With(grid.Case.Rules with { EnvelopePolicy = policy, AcTight = query.AcTight }),
                        query.AcSafe,
                        engine,
                        cancellation
                    )
                ),
            ])
            : null;
    }

    private static PolicyAllocation Allocate(
        ValidCase grid,
        bool acSafe,
        IEngine engine,
        CancellationToken cancellation
    )
    {
        var safe = acSafe ? SafeAllotment.Of(grid, engine, cancellation) : null;
        var allotment = safe?.Allotment ?? Allotment.Of(grid, engine, cancellation);
        var envelopes = allotment.Envelopes;
        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, grid.Intervals).Select(value)];
        return new PolicyAllocation
        {
            Policy = grid.Case.Rules.EnvelopePolicy,
            HostedExportKw = Each(t => envelopes.Sum(envelope => Math.Max(0, envelope.MaxKw[t]))),
            Fairness = Each(t =>
                JainIndex([
                    .. grid
                        .Prosumers.Zip(envelopes)
                        .Where(p => p.First.MostKw > 0)
                        .Select(p => Math.Max(0, p.Second.MaxKw[t]) / p.First.MostKw),
                ])
            ),
            UnsafeIntervals =
            [
                .. MarketDiagnosis
                    .UnsafeIntervals(safe?.Market ?? grid, allotment)
                    .Union(safe?.UnsafeIntervals ?? [])
                    .Order(),
            ],
            Prosumers =
            [
                .. grid
                    .Prosumers.Zip(envelopes, (p, envelope) => new ConnectionEnvelope(p.Id, envelope))
                    .OrderBy(p => p.Id, StringComparer.Ordinal),
            ],
            Ac = (safe?.Check ?? new AcCheck(grid, envelopes, allotment.Kvar)).Report().WithoutNodes(),
            Margins = safe?.Market.HeldBack,
            Warnings = [.. allotment.Shares.Warnings, .. MarketDiagnosis.Overdrawn(safe?.Market ?? grid)],
        };
    }

    private static double JainIndex(double[] parts) =>
        parts.Sum(x => x * x) is var squares and > 0
            ? Math.Min(1, parts.Sum() * parts.Sum() / (parts.Length * squares))
            : 1;
}
