namespace MarketOperator.Core.Audit;

/// <summary>The changes of real and reactive power that some bounds allow: a convex polygon. One object serves again and again.</summary>
internal sealed class Moves
{
    private readonly List<(double PerKw, double PerKvar, double Room)> bounds = [];
    private List<(double Kw, double Kvar)> corners = [];
    private List<(double Kw, double Kvar)> spare = [];

    public void Clear() => bounds.Clear();

    /// <summary>Allows a change that uses up to this room. To stay is always allowed: whether one may is another check.</summary>
    public void Bound(double perKw, double perKvar, double room) => bounds.Add((perKw, perKvar, Math.Max(0, room)));

    /// <summary>The most of perKw · p + perKvar · q − weight · q² within the bounds and a box; −∞ if they do not meet.</summary>
    public (double Gain, double Kw, double Kvar) Best(
        (double Least, double Most) kw,
        (double Least, double Most) kvar,
        double perKw,
        double perKvar,
        double weight
    )
    {
        corners.Clear();
        if (kw.Least <= kw.Most)
            corners.AddRange(
                (kw.Least, kvar.Least),
                (kw.Most, kvar.Least),
                (kw.Most, kvar.Most),
                (kw.Least, kvar.Most)
            );
        foreach (var bound in bounds)
            Cut(bound.PerKw, bound.PerKvar, bound.Room);

        // The payoff is linear in p, so its best is on an edge.
        var best = (Gain: double.NegativeInfinity, Kw: 0.0, Kvar: 0.0);
        for (var c = 0; c < corners.Count; c++)
        {
            var (from, to) = (corners[c], corners[(c + 1) % corners.Count]);
            var (alongKw, alongKvar) = (to.Kw - from.Kw, to.Kvar - from.Kvar);
            var slope = perKw * alongKw + (perKvar - 2 * weight * from.Kvar) * alongKvar;
            var part = slope > 0 ? Math.Min(1, slope / (2 * weight * alongKvar * alongKvar)) : 0;
            var (p, q) = part == 1 ? to : (from.Kw + part * alongKw, from.Kvar + part * alongKvar);
            var gain = perKw * p + (perKvar - weight * q) * q;
            if (!(gain <= best.Gain))
                best = (gain, p, q);
        }

        return best;
    }

    private void Cut(double perKw, double perKvar, double room)
    {
        spare.Clear();
        for (var c = 0; c < corners.Count; c++)
        {
            var (from, to) = (corners[c], corners[(c + 1) % corners.Count]);
            var (over, nextOver) = (
                perKw * from.Kw + perKvar * from.Kvar - room,
                perKw * to.Kw + perKvar * to.Kvar - room
            );
            if (over <= 0)
                spare.Add(from);
            if ((over < 0 && nextOver > 0) || (over > 0 && nextOver < 0))
            {
                var part = over / (over - nextOver);
                spare.Add((from.Kw + part * (to.Kw - from.Kw), from.Kvar + part * (to.Kvar - from.Kvar)));
            }
        }

        (corners, spare) = (spare, corners);
    }
}
