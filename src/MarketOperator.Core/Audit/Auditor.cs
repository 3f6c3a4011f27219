using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Judges a cleared result from the case and the result alone. Nothing an engine says is taken on trust.</summary>
public static class Auditor
{
    public static AuditReport Run(ValidCase market, MarketResult result, CancellationToken cancellation)
    {
        var complete = new Check("complete", "faults");
        var linear = AcAudit.LessMargins(market, result);
        if (linear is null)
            complete.AtMost(1, 0.5, "acSafety");
        if (linear is null || Claim.Read(linear, result, complete) is not { } claim)
            return new AuditReport(false, 0, [complete.Report()]);

        var money = new MoneyAudit(claim, cancellation);
        Func<Check[]>[] parts =
        [
            () => ScheduleAudit.Run(claim),
            () => GridAudit.Run(claim),
            money.Run,
            () => EquilibriumAudit.Run(claim),
            () => market.Case.Rules.AcSafe ? AcAudit.Run(claim) : [],
        ];
        var found = new Check[parts.Length][];
        Parallel.For(0, parts.Length, new ParallelOptions { CancellationToken = cancellation }, part =>
            found[part] = parts[part]()
        );
        AuditCheck[] checks = [complete.Report(), .. found.SelectMany(part => part).Select(check => check.Report())];
        return new AuditReport(Array.TrueForAll(checks, check => check.Passed), money.OperatorSurplus, checks);
    }
}
