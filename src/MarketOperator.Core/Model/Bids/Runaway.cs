namespace MarketOperator.Core.Bids;

/// <summary>Finds a state that unstable dynamics take beyond what any engine could follow.</summary>
internal static class Runaway
{
    public const double Largest = 1e12;

    /// <summary>The first state that gets there because nothing could hold it back, or because nothing asks for that.</summary>
    public static (int State, int Interval)? Of(LinearDevice device, int intervals)
    {
        if (device.A is not { } a || Array.TrueForAll(a, row => row.Sum(Math.Abs) <= 1))
            return null;

        // The reachable states are centre + Σ ±direction, with a direction for each input in each interval so far.
        // Lumping the directions by input keeps that cheap, and is exact along the one that grows fastest.
        double[] centre = [.. device.States.Select(state => state.Initial)];
        double[][] spreads = [.. device.Inputs.Select(_ => new double[a.Length])];
        for (var t = 0; t < intervals; t++)
        {
            centre = Carry(a, centre);
            spreads = Array.ConvertAll(spreads, spread => Carry(a, spread));
            foreach (var (r, state) in device.States.Index())
            {
                centre[r] += state.Drift?[t] ?? 0;
                foreach (var (j, input) in device.Inputs.Index())
                {
                    centre[r] += device.Gain(r, j) * (input.Min[t] + input.Max[t]) / 2;
                    spreads[j][r] += device.Gain(r, j) * (input.Max[t] - input.Min[t]) / 2;
                }

                var (size, spread) = (Math.Abs(centre[r]), spreads.Sum(each => Math.Abs(each[r])));
                var isBounded = state is { Min: not null, Max: not null };
                var isHeld = isBounded || Tolerances.Largest(state.Weight ?? 0) > 0;

                // A bound that cannot be kept is for the diagnosis to name.
                if (!isBounded && (isHeld ? size - 4 * spread : size + spread) > Largest && Grows(a, t))
                    return (r, t);
            }
        }

        return null;
    }

    private static bool Grows(double[][] a, int t) => Math.Pow(a.Max(row => row.Sum(Math.Abs)), t + 1) > 1000;

    private static double[] Carry(double[][] a, double[] x) =>
        Array.ConvertAll(a, row => row.Zip(x, (entry, value) => entry * value).Sum());
}
