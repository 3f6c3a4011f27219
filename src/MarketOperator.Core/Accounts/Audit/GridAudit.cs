namespace MarketOperator.Core.Audit;

/// <summary>The grid is within its limits at the schedule and anywhere in the envelopes, and only limits in full use have a price.</summary>
internal static class GridAudit
{
    public static Check[] Run(Claim claim)
    {
        var (unit, schedules) = (claim.Grid.FlowUnit.Linear, claim.Schedules with { Name = null });
        Check voltage = new("voltageAtSchedule", "pu²"),
            flow = new("flowAtSchedule", unit);
        CheckLimits(claim, schedules, voltage, flow);

        Check voltageAtEnds = new("voltageAtEnvelopeEnds", "pu²"),
            flowAtEnds = new("flowAtEnvelopeEnds", unit);
        CheckLimits(claim, claim.Envelopes, voltageAtEnds, flowAtEnds);
        if (claim.Allocations is { } allocated)
            CheckLimits(claim, allocated, voltageAtEnds, flowAtEnds);

        var reported = new Check("reportedVoltages", "pu");
        claim.Compare(
            site => site.VoltagePu,
            claim.Grid.VoltagesPu(schedules),
            reported,
            (_, _) => Allowance.SquaredVoltage
        );

        var binding = new Check("onlyBindingLimitsPriced", claim.LimitUnit);
        foreach (var (k, name, price, use, headroom) in claim.LimitPrices)
        {
            for (var t = 0; t < price.Length; t++)
            {
                var slack = price[t] switch
                {
                    0 => 0,
                    < 0 => double.PositiveInfinity,
                    _ => headroom[t] - claim.Parties.Sum(party => party.Use(use[party.Point], t)),
                };
                binding.AtMost(slack, claim.AllowanceOf(k), name, t);
            }
        }

        return [voltage, flow, voltageAtEnds, flowAtEnds, reported, binding];
    }

    private static void CheckLimits(Claim claim, Corners corners, Check voltage, Check flow)
    {
        foreach (var (k, use) in claim.Grid.WorstUse(corners, claim.MostMargin))
        {
            var (limit, headroom, tolerance) = (claim.Grid.Limits[k], claim.Headroom(k), claim.AllowanceOf(k));
            var (check, name) = (limit.IsVoltage ? voltage : flow, limit.Name);
            foreach (var t in corners.Intervals)
                check.AtMost(use[t] - headroom[t], tolerance, name, t, corners.Name);
        }
    }
}
