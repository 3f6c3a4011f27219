using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>
/// What a prosumer could gain in one interval by another real and reactive power at its connection, with energy behind the
/// meter at its marginal value. Selling what a schedule leaves of its shares makes the uniform price worth just its own.
/// A firm prosumer gets the uniform price within the room that it keeps, and beyond that pays for the limits that it loads.
/// </summary>
internal sealed class ConnectionChoice
{
    private const double None = double.PositiveInfinity;

    private readonly Claim claim;
    private readonly Party party;
    private readonly Moves moves = new();
    private readonly LimitTrade[] shares;

    // Σ β |a| over the limits that export loads and over those that import does, and Σ β b.
    private readonly (double Export, double Import, double Kvar)[] charges;

    public ConnectionChoice(Claim claim, Party party)
    {
        (this.claim, this.party, charges) = (claim, party, new (double, double, double)[claim.Intervals]);
        shares =
            claim.Mechanism == Mechanism.Envelopes && party.ChoosesKvar
                ? [.. (party.Result.Limits ?? []).Where(trade => trade.Share.Length == claim.Intervals)]
                : [];
        foreach (var priced in party.IsFirm || party.ChoosesKvar ? claim.LimitPrices : [])
        {
            var (perKw, perKvar) = priced.Use[party.Point];
            foreach (var t in priced.Intervals)
            {
                (perKw > 0 ? ref charges[t].Export : ref charges[t].Import) += priced.Price[t] * Math.Abs(perKw);
                charges[t].Kvar += priced.Price[t] * perKvar;
            }
        }
    }

    /// <summary>The size of the prices that it faces.</summary>
    public double PriceSize(int t) =>
        Math.Max(
            Math.Max(Math.Abs(party.Price[t]), Math.Abs(charges[t].Kvar)),
            party.IsFirm ? Math.Max(charges[t].Export, charges[t].Import) : 0
        );

    /// <summary>The most that it gains by moving no further than this, and the total size of the terms in that.</summary>
    public (double Gain, double Size) Best(int t, double longest)
    {
        var (kw, kvar, hours) = (party.Result.InjectionKw[t], party.Kvar[t], claim.Hours);
        var (kvarRange, allowedKw) = (party.KvarRange(t), Bound(t));
        var byKw = Room(kw, allowedKw, longest);
        var byKvar = kvarRange.Least < kvarRange.Most ? Room(kvar, kvarRange, longest) : default;

        var weight = party.Prosumer.Bid.Reactive?.Weight?[t] ?? 0;
        var shed = Math.Sign(party.Result.MostShortfallKvar?[t] ?? 0) * claim.Market.Rules.ShortfallPrice ?? 0;
        var perKvar = hours * ((claim.ReactivePrice?[t] ?? 0) - charges[t].Kvar - shed) - 2 * weight * kvar;
        var perKw =
            hours * (party.IsFirm ? claim.EnergyPrice[t] : party.Price[t]) - hours * party.Result.MarginalValue[t];

        // As changes from the schedule, where the payoff bends.
        var (low, high) = party.IsFirm ? (-party.KeptImportKw[t] - kw, party.KeptExportKw[t] - kw) : (-None, None);
        var (export, import) = party.IsFirm ? (hours * charges[t].Export, hours * charges[t].Import) : default;
        var paid = party.IsFirm ? export * Math.Max(0, -high) + import * Math.Max(0, low) : 0;
        var best = Piece(low, high, perKw, paid);
        if (party.IsFirm)
        {
            best = Better(best, Piece(high, None, perKw - export, paid + export * high));
            best = Better(best, Piece(-None, low, perKw + import, paid - import * low));
        }

        var size = hours * (PriceSize(t) + Math.Abs(claim.EnergyPrice[t]));
        var moved = Math.Max(Math.Abs(best.Kw), Math.Abs(kw)) + Math.Abs(best.Kvar);
        return (Math.Max(0, best.Gain), size * moved);

        (double Gain, double Kw, double Kvar) Piece(double from, double to, double slope, double offset)
        {
            var found = moves.Best(
                (Math.Max(from, byKw.Least), Math.Min(to, byKw.Most)),
                byKvar,
                slope,
                perKvar,
                weight
            );
            return found with { Gain = found.Gain + offset };
        }

        static (double Gain, double Kw, double Kvar) Better(
            (double Gain, double, double) one,
            (double Gain, double, double) other
        ) => other.Gain > one.Gain ? other : one;
    }

    private static (double Least, double Most) Room(double x, (double Least, double Most) range, double longest) =>
        (-Math.Clamp(x - range.Least, 0, longest), Math.Clamp(range.Most - x, 0, longest));

    /// <summary>Sets the bounds on both powers together, and gives those on real power alone.</summary>
    private (double Least, double Most) Bound(int t)
    {
        moves.Clear();
        var (prosumer, (leastKvar, mostKvar)) = (party.Prosumer, party.KvarRange(t));
        foreach (var side in prosumer.MaxKva is null ? [] : Dodecagon.Facing)
            Keep(new(side.Real, side.Imaginary), Dodecagon.Inradius * prosumer.MaxKva!.Value);
        if (claim.Mechanism == Mechanism.Envelopes && leastKvar == mostKvar)
            return (party.Result.AllocatedEnvelope!.MinKw[t], party.Result.AllocatedEnvelope.MaxKw[t]);

        foreach (var share in shares)
            Keep(new(share.PerKw, share.PerKvar), share.Share[t]);
        return (-(prosumer.MaxImportKw ?? None), prosumer.MaxExportKw ?? None);

        void Keep(Sensitivity use, double most)
        {
            var (kw, kvar) = (party.Result.InjectionKw[t], party.Kvar[t]);
            moves.Bound(use.PerKw, use.PerKvar, most - use.Most(kw, kw, kvar));
            if (party.IsFirm)
                moves.Bound(0, use.PerKvar, most - use.Most(-party.KeptImportKw[t], party.KeptExportKw[t], kvar));
        }
    }
}
