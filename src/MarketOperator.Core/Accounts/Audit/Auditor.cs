using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>
/// Judges a cleared result from the two documents alone, by equations of its own. Nothing that the clearing worked out is
/// taken on trust, and none of its code is used.
/// </summary>
public static class Auditor
{
    public static AuditReport Run(ValidCase market, MarketResult result, CancellationToken cancellation) =>
        Run(market.Case with { Prosumers = market.Prosumers }, result, result.AcSafety?.Margins ?? [], cancellation);

    /// <param name="market">A valid case with linear devices only. Sums follow the order of its prosumers.</param>
    /// <param name="margins">What was held back from the limits.</param>
    internal static AuditReport Run(
        MarketCase market,
        MarketResult result,
        IReadOnlyList<LimitMargin> margins,
        CancellationToken cancellation
    )
    {
        var complete = new Check("complete", "faults");
        if (new Completeness(market, complete).Read(result, margins) is not { } claim)
            return new AuditReport(false, 0, [complete.Report()]);

        var money = new MoneyAudit(claim, cancellation);
        Func<Check[]>[] parts =
        [
            () => ScheduleAudit.Run(claim),
            () => GridAudit.Run(claim),
            money.Run,
            () => EquilibriumAudit.Run(claim),
            () => ShareAudit.Run(claim, cancellation),
            () => GainAudit.Run(claim, cancellation),
            () => market.Rules.AcSafe ? AcAudit.Run(claim, cancellation) : [],
        ];
        var found = new Check[parts.Length][];
        Parallel.For(0, parts.Length, new ParallelOptions { CancellationToken = cancellation }, part =>
            found[part] = parts[part]()
        );
        AuditCheck[] checks = [complete.Report(), .. found.SelectMany(part => part).Select(check => check.Report())];
        return new AuditReport(Array.TrueForAll(checks, check => check.Passed), money.OperatorSurplus, checks);
    }
}
