namespace MarketOperator.Core.Results;

/// <summary>What an independent recomputation from the case and the result found.</summary>
/// <param name="OperatorSurplus">What is left with the operator after all payments, in currency.</param>
public sealed record AuditReport(bool Passed, double OperatorSurplus, IReadOnlyList<AuditCheck> Checks)
{
    internal string Rejection() =>
        $"The audit rejected the engine's answer: {string.Join(", ", Checks.Where(c => !c.Passed).Select(c => c.Name))}.";
}

/// <summary>One check, at the place where it came nearest to its tolerance or went furthest past it.</summary>
public sealed record AuditCheck
{
    public required string Name { get; init; }

    public required bool Passed { get; init; }

    public required double WorstResidual { get; init; }

    public required double Tolerance { get; init; }

    /// <summary>The unit of the residual and the tolerance.</summary>
    public required string Unit { get; init; }

    /// <summary>The prosumer, device, node or constraint of the worst residual.</summary>
    public string? Where { get; init; }

    public int? Interval { get; init; }
}
