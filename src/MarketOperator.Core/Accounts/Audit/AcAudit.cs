namespace MarketOperator.Core.Audit;

/// <summary>Under acSafe the limits hold under AC power flow, at the schedule and at the worst of the envelopes.</summary>
internal static class AcAudit
{
    private const double VoltagePu = 2.001e-6;

    public static Check[] Run(Claim claim, CancellationToken cancellation)
    {
        Check voltage = new("acVoltage", "pu"),
            flow = new("acFlow", "kVA");
        Corners[] ranges = [Corners.OfSchedules(claim), .. Corners.OfEnvelopes(claim)];
        foreach (var range in ranges)
        {
            foreach (var t in range.Intervals)
            {
                cancellation.ThrowIfCancellationRequested();
                claim.Grid.UnderAc(range.MinKw, range.MaxKw, t, (k, excess) =>
                {
                    var limit = claim.Grid.Limits[k];
                    var tolerance = limit.IsVoltage ? VoltagePu : 1.001e-5 * limit.Unloaded + 1e-6;
                    (limit.IsVoltage ? voltage : flow).AtMost(excess, tolerance, limit.Name, t, range.Name);
                });
            }
        }

        return [voltage, flow];
    }
}
