namespace MarketOperator.Core.Audit;

/// <summary>
/// Nobody falls short by more than it might, and nobody might who plainly fits its own shares. The least-squares change is
/// no larger than any other that fits, so it is compared with one that leaves devices with states as they are scheduled.
/// </summary>
internal sealed class ShortfallAudit(Claim claim)
{
    // A least-squares problem gives its answer only to the square root of its solver's accuracy, beside the bid's size.
    private const double PlainPart = 3e-5;

    private readonly Check check = new("shortfalls", "kW or kvar");

    /// <param name="fullLimits">Those to try first.</param>
    public static Check Run(Claim claim, List<int> fullLimits, CancellationToken cancellation) =>
        new ShortfallAudit(claim).Run(fullLimits, cancellation);

    private Check Run(List<int> fullLimits, CancellationToken cancellation)
    {
        List<Need> needs = [];
        foreach (var (i, party) in claim.Parties.Index().Where(each => each.Item.Result.ShortfallKw is not null))
        {
            CheckBounds(party, claim.Allowance.SizeKw[i]);
            var (leastKw, mostKw) = Reach(party);
            var connectionKw = Math.Max(party.Prosumer.MaxExportKw ?? 0, party.Prosumer.MaxImportKw ?? 0);
            var ownKw = claim.Allowance.SizeKw[i] + Allowance.Largest(party.FixedKvar) + connectionKw;
            int[] all = [.. Enumerable.Range(0, claim.Intervals)];
            foreach (var span in party.Devices.Any(each => each.Device.States.Count > 0) ? [all] : all.Chunk(1))
            {
                var plainKw = Math.Sqrt(span.Length) * (Allowance.MostKw + PlainPart * ownKw);
                var (kw, kvar) = (
                    Norm(span, t => party.Result.MostShortfallKw![t]),
                    Norm(span, t => party.Result.MostShortfallKvar![t])
                );
                if (
                    party.Result.AllocatedEnvelope is var (minKw, maxKw)
                    && Array.TrueForAll(span, t => minKw[t] <= maxKw[t])
                )
                {
                    var enoughKw = Norm(span, t => Math.Max(0, Math.Max(minKw[t] - mostKw[t], leastKw[t] - maxKw[t])));
                    check.AtMost(
                        kw - enoughKw,
                        plainKw + Allowance.Relative * enoughKw,
                        party.Id,
                        First(span),
                        "mostShortfallKw"
                    );
                }

                if (kvar > plainKw || (kw > plainKw && party.Result.AllocatedEnvelope is null))
                    needs.Add(new Need(party, span, leastKw, mostKw, Math.Max(kw, kvar), plainKw));
            }
        }

        // What no allocated envelope can settle is tried against each share, until one is found that it does not fit.
        needs.RemoveAll(need => !need.FitsConnection());
        foreach (
            var k in fullLimits.Union(Enumerable.Range(0, claim.Grid.Limits.Length)).TakeWhile(_ => needs.Count > 0)
        )
        {
            cancellation.ThrowIfCancellationRequested();
            var shares = new SharesOfLimit(claim, k);
            needs.RemoveAll(need => !need.Fits(shares.Use[need.Party.Point], t => shares.Of(need.Party, t)!.Value));
        }

        foreach (var need in needs)
            check.AtMost(need.Change, need.PlainKw, need.Party.Id, First(need.Span), "its bid fits its shares");
        return check;

        static double Norm(int[] span, Func<int, double> value) => Math.Sqrt(span.Sum(t => value(t) * value(t)));

        static int? First(int[] span) => span is [var only] ? only : null;
    }

    private void CheckBounds(Party party, double sizeKw)
    {
        var result = party.Result;
        for (var t = 0; t < claim.Intervals; t++)
        {
            var (kvar, cut) = (party.FixedKvar[t], result.ShortfallKvar![t]);
            var tolerance = Allowance.Kw(sizeKw + Math.Abs(kvar));
            UpTo(result.MostShortfallKw![t], result.ShortfallKw![t], Allowance.Kw(sizeKw), t, "shortfallKw");
            UpTo(result.MostShortfallKvar![t], cut, tolerance, t, "shortfallKvar");
            UpTo(-kvar, result.MostShortfallKvar[t], tolerance, t, "mostShortfallKvar");
            if (party.Prosumer.Bid.Reactive is null)
                check.Equal(party.Kvar[t], kvar + cut, tolerance, party.Id, t, "reactiveKvar");
        }

        void UpTo(double most, double value, double tolerance, int t, string field) =>
            check.Within(Math.Min(0, most), value, Math.Max(0, most), tolerance, party.Id, t, field);
    }

    /// <summary>What it could inject without a shortfall, by curtailing and with its devices that have no states.</summary>
    private (double[] LeastKw, double[] MostKw) Reach(Party party)
    {
        var bid = party.Prosumer.Bid;
        var mostKw = bid.NetSupplyKw.ToArray(claim.Intervals);
        double[] leastKw = [.. mostKw.Select((kw, t) => kw - (bid.CurtailableKw?[t] ?? double.PositiveInfinity))];
        foreach (var (device, schedule) in party.Devices)
        {
            foreach (var (input, u) in device.Inputs.Zip(schedule.Inputs))
            {
                var (min, max) = device.States.Count > 0 ? (u, u) : (input.Min, input.Max);
                for (var t = 0; t < u.Length; t++)
                {
                    leastKw[t] -= Math.Max(input.KwPerUnit * min[t], input.KwPerUnit * max[t]);
                    mostKw[t] -= Math.Min(input.KwPerUnit * min[t], input.KwPerUnit * max[t]);
                }
            }
        }

        return (leastKw, mostKw);
    }

    /// <summary>A bid as it was made, in intervals that stand or fall together. Each bound that it meets narrows its reach.</summary>
    private sealed record Need(
        Party Party,
        int[] Span,
        double[] LeastKw,
        double[] MostKw,
        double Change,
        double PlainKw
    )
    {
        public bool FitsConnection() =>
            Fits(new(1, 0), _ => Party.MostExportKw)
            && Fits(new(-1, 0), _ => Party.MostImportKw)
            && Array.TrueForAll(Span, t => Math.Abs(Party.FixedKvar[t]) <= Party.MostKvar[t])
            && (
                Party.Prosumer.MaxKva is not { } maxKva
                || Array.TrueForAll(Dodecagon.Facing, side =>
                    Fits(new(side.Real, side.Imaginary), _ => Dodecagon.Inradius * maxKva)
                )
            );

        public bool Fits(Sensitivity use, Func<int, double> bound)
        {
            foreach (var t in use == default ? [] : Span)
            {
                var room = bound(t) - use.PerKvar * Party.FixedKvar[t];
                var spare = Party.FixedKvar[t] == 0 ? 0 : Allowance.LeastKw * Math.Abs(use.PerKvar);
                if (use.PerKw > 0)
                    MostKw[t] = Math.Min(MostKw[t], (room - spare) / use.PerKw);
                else if (use.PerKw < 0)
                    LeastKw[t] = Math.Max(LeastKw[t], (room - spare) / use.PerKw);
                var kept = use.Most(-Party.KeptImportKw[t], Party.KeptExportKw[t], 0);
                var keptFits = kept <= room - spare + Allowance.Rounding * kept;
                if (LeastKw[t] > MostKw[t] || (!keptFits && (Party.IsFirm || use.PerKw == 0)))
                    return false;
            }

            return true;
        }
    }
}
