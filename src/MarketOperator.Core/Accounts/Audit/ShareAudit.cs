using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>Allowances are those of equalKw, and the shares that a result lists follow from the policy.</summary>
internal sealed class ShareAudit(Claim claim)
{
    private readonly Check allowances = new("allowances", $"kW, {claim.LimitUnit}");
    private readonly Check shares = new("shares", claim.LimitUnit);
    private readonly Dictionary<string, SharesOfLimit?> byName = [];

    public static Check[] Run(Claim claim, CancellationToken cancellation) => new ShareAudit(claim).Run(cancellation);

    private Check[] Run(CancellationToken cancellation)
    {
        var boundsChoices = claim.Mechanism == Mechanism.Envelopes && Array.Exists(claim.Parties, p => p.ChoosesKvar);
        if (!claim.IsEqualKw && !boundsChoices)
            return [];

        foreach (var party in claim.Parties)
        {
            cancellation.ThrowIfCancellationRequested();
            var listed = party.Result.Limits ?? [];
            foreach (var trade in listed is ILazyTrades lazy ? lazy.InPassing() : listed)
                CheckShare(party, trade);
        }

        if (!claim.IsEqualKw)
            return [shares];
        var full = CheckAllowances(cancellation);
        return claim.Market.Rules.ShortfallPrice is null
            ? [allowances, shares]
            : [allowances, shares, ShortfallAudit.Run(claim, full, cancellation)];
    }

    private void CheckShare(Party party, LimitTrade trade)
    {
        var name = trade.Constraint;
        if (!byName.TryGetValue(name, out var own))
            byName[name] = own = claim.Grid.Find(name) is { } k ? new SharesOfLimit(claim, k) : null;
        if (own is null || !SharesOfLimit.Describes(claim, trade, own.Limit, party.Point, own.Use[party.Point]))
        {
            shares.AtMost(double.PositiveInfinity, 1, party.Id, null, name);
            return;
        }

        var (use, tolerance, obeyed) = (own.Use[party.Point], claim.AllowanceOf(own.Limit), party.Result.Envelope);
        foreach (var (t, share) in trade.Share.Index())
        {
            if (own.Of(party, t) is { } right)
                shares.Equal(share, right, tolerance, party.Id, t, name);
            if (party.Result.AllocatedEnvelope is var (minKw, maxKw) && minKw[t] <= maxKw[t])
                shares.AtMost(
                    use.Most(minKw[t], maxKw[t], party.AllocatedKvar[t]) - share,
                    tolerance,
                    party.Id,
                    t,
                    name
                );
            if (claim.Mechanism != Mechanism.Envelopes)
                continue;
            shares.Equal(trade.Sold[t], 0, tolerance, party.Id, t, name);
            shares.AtMost(
                use.Most(obeyed.MinKw[t], obeyed.MaxKw[t], party.Kvar[t]) - share,
                tolerance,
                party.Id,
                t,
                name
            );
        }
    }

    /// <summary>
    /// Allowances rose together if and only if they fit, and each is at its connection's limit or is the largest of those
    /// that load some full limit. Gives the limits that are full in some interval.
    /// </summary>
    private List<int> CheckAllowances(CancellationToken cancellation)
    {
        var (ranges, parties) = (Corners.OfAllowances(claim), claim.Parties);
        var isStopped = new (bool Export, bool Import)[parties.Length, claim.Intervals];
        List<int> full = [];
        foreach (var (k, used) in claim.Grid.WorstUse(ranges, k => claim.MostMargin(k) + claim.AllowanceOf(k)))
        {
            cancellation.ThrowIfCancellationRequested();
            var (headroom, tolerance, name) = (claim.Headroom(k), claim.AllowanceOf(k), claim.Grid.Limits[k].Name);
            (int Prosumer, bool IsExport, bool IsSure)[]? loading = null;
            for (var t = 0; t < used.Length; t++)
            {
                allowances.AtMost(used[t] - headroom[t], tolerance, name, t);
                if (headroom[t] - used[t] > tolerance)
                    continue;

                var largestKw = 0.0;
                foreach (var (i, isExport, isSure) in loading ??= Loading(k))
                    largestKw = isSure ? Math.Max(largestKw, Kw(i, isExport, t)) : largestKw;
                foreach (var (i, isExport, _) in loading)
                    (isExport ? ref isStopped[i, t].Export : ref isStopped[i, t].Import) |=
                        Kw(i, isExport, t) >= largestKw - Allowance.Kw(largestKw);
            }

            if (loading is not null)
                full.Add(k);
        }

        foreach (var (i, party) in parties.Index())
        {
            for (var t = 0; t < claim.Intervals; t++)
            {
                var (exportKw, importKw) = (Kw(i, true, t), Kw(i, false, t));
                CheckAllowance(party, t, "export", exportKw, party.MostExportKw, isStopped[i, t].Export);
                CheckAllowance(party, t, "import", importKw, party.MostImportKw, isStopped[i, t].Import);

                // Shares cover the allowances, unless reactive power takes some of them.
                if (party.Result.AllocatedEnvelope is var (minKw, maxKw) && party.AllocatedKvar[t] == 0)
                {
                    var lackingKw = Math.Max(exportKw - maxKw[t], importKw + minKw[t]);
                    allowances.AtMost(lackingKw, Allowance.Kw(exportKw + importKw), party.Id, t, "allocated");
                }
            }
        }

        return full;

        double Kw(int i, bool isExport, int t) => isExport ? ranges.MaxKw[i][t] : -ranges.MinKw[i][t];
    }

    private (int Prosumer, bool IsExport, bool IsSure)[] Loading(int limit)
    {
        var use = claim.Grid.ByPoint(limit);
        return
        [
            .. from each in claim.Parties.Index()
            let perKw = use[each.Item.Point].PerKw
            where perKw != 0
            select (each.Index, perKw > 0, Math.Abs(perKw) > 2 * claim.Grid.Noise(limit, each.Item.Point)),
        ];
    }

    private void CheckAllowance(Party party, int t, string way, double kw, double mostKw, bool isStopped) =>
        allowances.Within(isStopped ? 0 : mostKw, kw, mostKw, Allowance.Kw(Math.Abs(kw)), party.Id, t, way);
}
