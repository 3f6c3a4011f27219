namespace MarketOperator.Core.Audit;

/// <summary>The grid is within its limits at the schedule and anywhere in the envelopes, and only limits in full use have a price.</summary>
internal static class GridAudit
{
    public static Check[] Run(Claim claim)
    {
        Check voltage = new("voltageAtSchedule", "pu²"),
            flow = new("flowAtSchedule", "kW");
        var scheduled = CheckLimits(claim, Corners.OfSchedules(claim) with { Name = null }, voltage, flow);

        Check voltageAtEnds = new("voltageAtEnvelopeEnds", "pu²"),
            flowAtEnds = new("flowAtEnvelopeEnds", "kW");
        foreach (var envelopes in Corners.OfEnvelopes(claim))
            CheckLimits(claim, envelopes, voltageAtEnds, flowAtEnds);

        var reported = new Check("reportedVoltages", "pu");
        foreach (var (node, voltagePu) in claim.Nodes.Zip(claim.Grid.VoltagesPu(claim.InjectionKw)))
        {
            for (var t = 0; t < voltagePu.Length; t++)
                reported.Equal(node.VoltagePu[t], voltagePu[t], Allowance.SquaredVoltage, node.Id, t);
        }

        var binding = new Check("onlyBindingLimitsPriced", "pu² or kW");
        foreach (var (k, name, price, _) in claim.LimitPrices)
        {
            var use = scheduled(k);
            for (var t = 0; t < price.Length; t++)
            {
                var slack = price[t] < 0 ? double.PositiveInfinity : claim.Headroom[k][t] - use[t];
                binding.AtMost(price[t] == 0 ? 0 : slack, claim.AllowanceOf(k), name, t);
            }
        }

        return [voltage, flow, voltageAtEnds, flowAtEnds, reported, binding];
    }

    private static Func<int, double[]> CheckLimits(Claim claim, Corners corners, Check voltage, Check flow)
    {
        var worstUse = claim.Grid.WorstUse(corners.MinKw, corners.MaxKw);
        foreach (var (k, limit) in claim.Grid.Limits.Index())
        {
            var (use, headroom, tolerance) = (worstUse(k), claim.Headroom[k], claim.AllowanceOf(k));
            foreach (var t in corners.Intervals)
                (limit.IsVoltage ? voltage : flow).AtMost(use[t] - headroom[t], tolerance, limit.Name, t, corners.Name);
        }

        return worstUse;
    }
}
