using MarketOperator.Core.Bids;

namespace MarketOperator.Core.Solving;

/// <summary>Where one variable may lie in each interval.</summary>
internal sealed record Range(double[] Least, double[] Most)
{
    public Range(Series least, Series most, int intervals)
        : this(least.ToArray(intervals), most.ToArray(intervals)) { }

    /// <summary>The point of the range that is nearest to zero.</summary>
    public double Origin(int t) => Math.Min(Math.Max(0, Least[t]), Most[t]);

    public (double Low, double High) Times(double factor, int t) =>
        factor == 0 ? (0, 0)
        : factor > 0 ? (factor * Least[t], factor * Most[t])
        : (factor * Most[t], factor * Least[t]);

    /// <summary>Takes in other bounds, unless they leave nothing: that is for the engine and the diagnosis to find.</summary>
    public void Narrow(int t, double least, double most)
    {
        if (least <= Most[t] && most >= Least[t])
            (Least[t], Most[t]) = (Math.Max(Least[t], least), Math.Min(Most[t], most));
    }
}

/// <summary>The ranges of all of a participant's variables, which presolve tightens from its meter and its dynamics.</summary>
internal sealed class Ranges
{
    private readonly Participant participant;
    private readonly int intervals;

    public Ranges(Participant participant, int intervals)
    {
        (this.participant, this.intervals) = (participant, intervals);
        Devices = [.. participant.Bid.LinearDevices];
        Injection = new Range(participant.MinKw, participant.MaxKw, intervals);
        Curtailed = new Range(0, participant.Bid.MostCurtailedKw, intervals);
        Inputs = Array.ConvertAll(Devices, device =>
            device.Inputs.Select(u => new Range(u.Min, u.Max, intervals)).ToArray()
        );
        States = Array.ConvertAll(Devices, device =>
            device.States.Select(x => new Range(x.Least, x.Most, intervals)).ToArray()
        );
        Metered =
        [
            (1, Injection),
            (1, Curtailed),
            .. Devices
                .Index()
                .OrderBy(d => d.Item.Id, StringComparer.Ordinal)
                .SelectMany(d => d.Item.Inputs.Zip(Inputs[d.Index], (input, range) => (input.KwPerUnit, range))),
        ];
    }

    public LinearDevice[] Devices { get; }

    public Range Injection { get; }

    public Range Curtailed { get; }

    /// <summary>By device and input.</summary>
    public Range[][] Inputs { get; }

    /// <summary>By device and state.</summary>
    public Range[][] States { get; }

    /// <summary>The terms that add up to the net supply.</summary>
    public (double KwPerUnit, Range Range)[] Metered { get; }

    /// <summary>Each bound that is found lies a margin beyond what is implied, so it never binds and takes no multiplier.</summary>
    public void Tighten(double marginKw)
    {
        for (var round = 0; round < 3; round++)
        {
            for (var t = 0; t < intervals; t++)
                Imply(Metered, t, participant.Bid.NetSupplyKw[t], marginKw);
            for (var d = 0; d < Devices.Length; d++)
                FollowDynamics(d, marginKw);
        }
    }

    private void FollowDynamics(int d, double marginKw)
    {
        var device = Devices[d];
        Range[] before = [.. device.States.Select(state => new Range(state.Initial, state.Initial, intervals))];
        for (var t = 0; t < intervals; t++)
        {
            for (var c = 0; c < before.Length && t > 0; c++)
                (before[c].Least[t], before[c].Most[t]) = (States[d][c].Least[t - 1], States[d][c].Most[t - 1]);

            foreach (var (r, state) in device.States.Index())
            {
                (double, Range)[] terms =
                [
                    (1, States[d][r]),
                    .. Inputs[d].Select((range, j) => (-device.Gain(r, j), range)),
                    .. before.Select((range, c) => (-device.Carry(r, c), range)),
                ];
                Imply(terms, t, state.Drift?[t] ?? 0, marginKw);
            }

            // A state without bounds of its own may get some from the one that it feeds.
            for (var c = 0; c < before.Length && t > 0; c++)
                States[d][c].Narrow(t - 1, before[c].Least[t], before[c].Most[t]);
        }
    }

    /// <summary>In Σ factor × variable = total, each variable is within what the others leave.</summary>
    private static void Imply((double Factor, Range Range)[] terms, int t, double total, double margin)
    {
        foreach (var (k, (factor, range)) in terms.Index().Where(term => term.Item.Factor != 0))
        {
            var (low, high, size) = (total, total, Math.Abs(total));
            for (var other = 0; other < terms.Length; other++)
            {
                var (least, most) = other == k ? (0, 0) : terms[other].Range.Times(terms[other].Factor, t);
                (low, high) = (low - most, high - least);
                size += Math.Max(Finite(least), Finite(most));
            }

            (low, high) = factor > 0 ? (low / factor, high / factor) : (high / factor, low / factor);
            var width = Finite(Math.Min(high, range.Most[t]) - Math.Max(low, range.Least[t]));
            var spare = 0.01 * width + (Math.Min(margin, size + 1e-3 * margin) + 1e-9 * size) / Math.Abs(factor);
            range.Narrow(t, low - spare, high + spare);
        }

        static double Finite(double value) => double.IsFinite(value) ? Math.Abs(value) : 0;
    }
}
