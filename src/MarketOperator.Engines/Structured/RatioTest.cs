namespace MarketOperator.Engines.Structured;

/// <summary>What a direction does to the slacks and their multipliers.</summary>
internal struct RatioTest
{
    /// <summary>max(−δs / s) and max(−δz / z).</summary>
    public double Slack;
    public double Multiplier;

    /// <summary>zᵀδs and δsᵀδz, weighted like sᵀz.</summary>
    public double DualDotSlackStep;
    public double SlackStepDotDualStep;

    /// <summary>The fraction-to-the-boundary rule.</summary>
    public readonly StepLengths ToStepLengths(double fraction) =>
        new(fraction / Math.Max(fraction, Slack), fraction / Math.Max(fraction, Multiplier));

    public void Add(in RatioTest other)
    {
        (Slack, Multiplier) = (Math.Max(Slack, other.Slack), Math.Max(Multiplier, other.Multiplier));
        (DualDotSlackStep, SlackStepDotDualStep) = (
            DualDotSlackStep + other.DualDotSlackStep,
            SlackStepDotDualStep + other.SlackStepDotDualStep
        );
    }
}

/// <summary>α, for the variables and for the duals.</summary>
internal readonly record struct StepLengths(double Primal, double Dual);
