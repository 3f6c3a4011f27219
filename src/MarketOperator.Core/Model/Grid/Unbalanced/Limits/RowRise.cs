namespace MarketOperator.Core.Grid;

/// <summary>Lexicographic max-min over rows with coefficients of both signs. See <see cref="ConnectedGrid.Rise"/>.</summary>
internal sealed class RowRise(ConnectedCircuit grid, double[] rate)
{
    private const double Tie = 1e-10;

    // Stands for no cap, so that zero times it is still zero.
    private const double EndlessKw = 1e100;

    // By point, up and then down: how far the moves have got, how fast they go on, and how far they may.
    private readonly double[] movedKw = new double[2 * grid.Points.Length];
    private readonly double[] slope = new double[2 * grid.Points.Length];
    private readonly double[] mostKw = new double[2 * grid.Points.Length];
    private readonly bool[] stops = new bool[2 * grid.Points.Length];

    // The limits that may yet fill, each with the level at which it would if nobody stopped first.
    private readonly (LimitRow Row, double Level)[] open = new (LimitRow, double)[grid.Rows.Length];

    // Use is concave in the level, so the level at which the first limit would fill never oversteps.
    public void Settle(double[] upKw, double[] downKw, ConstraintTable room, int t)
    {
        double[][] caps = [upKw, downKw];
        var count = open.Length;
        for (var r = 0; r < count; r++)
            open[r] = (grid.Rows[r], 0);
        for (var level = 0.0; ; )
        {
            var firstCap = Sum(caps, level);
            var (next, kept) = (double.PositiveInfinity, 0);
            foreach (var (row, earliest) in open.AsSpan(0, count))
            {
                // A limit's level only ever rises, so one that was well behind need not be looked at.
                if (earliest > next + Tie * (1 + next))
                {
                    open[kept++] = (row, earliest);
                    continue;
                }
                var left = room[row.Limit][t];
                if (row.UseOf(mostKw) <= left || row.UseOf(slope) is not (> 0 and var speed))
                    continue;
                var fullAt = level + Math.Max(0, left - row.UseOf(movedKw)) / speed;
                open[kept++] = (row, fullAt);
                if (fullAt < next)
                    (next, open[0], open[kept - 1]) = (fullAt, open[kept - 1], open[0]);
            }

            if ((count = kept) == 0)
                return;
            if ((level = next) <= firstCap)
                StopAt(level, caps, count);
        }
    }

    /// <returns>The level at which the next move reaches its cap.</returns>
    private double Sum(double[][] caps, double level)
    {
        Array.Clear(movedKw);
        Array.Clear(slope);
        Array.Clear(mostKw);
        var firstCap = double.PositiveInfinity;
        for (var i = 0; i < rate.Length; i++)
        {
            for (var way = 0; way < 2; way++)
            {
                var (move, capKw) = (2 * grid.PointOf[i] + way, caps[way][i]);
                movedKw[move] += Math.Min(capKw, level * rate[i]);
                mostKw[move] += Math.Min(capKw, EndlessKw);
                if (level * rate[i] < capKw && level < capKw / rate[i])
                    (slope[move], firstCap) = (slope[move] + rate[i], Math.Min(firstCap, capKw / rate[i]));
            }
        }

        return firstCap;
    }

    private void StopAt(double level, double[][] caps, int count)
    {
        Array.Clear(stops);
        foreach (var (row, fullAt) in open.AsSpan(0, count))
        {
            for (var j = 0; j < row.Loads.Length && fullAt <= level + Tie * (1 + level); j++)
                stops[2 * row.First + j] |= row.Loads[j] > 0;
        }

        for (var i = 0; i < rate.Length; i++)
        {
            for (var way = 0; way < 2; way++)
                caps[way][i] = stops[2 * grid.PointOf[i] + way]
                    ? Math.Min(caps[way][i], level * rate[i])
                    : caps[way][i];
        }
    }
}
