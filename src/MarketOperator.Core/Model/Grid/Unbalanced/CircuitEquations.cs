using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>The tree's factors with the ties closed, by compensation: a second solve injects what the ties carry.</summary>
internal sealed class CircuitEquations
{
    // In pairs: the terminal that feeds, and the one that is fed.
    private readonly int[] tied;

    // The amps to inject at those terminals for each volt that they have with the ties open.
    private readonly Complex[,]? closing;

    public CircuitEquations(Wiring wiring)
    {
        var network = wiring.Network;
        tied =
        [
            .. from tie in network.Feeder.Ties ?? []
            from conductor in tie.Conductors
            from node in new[] { tie.From, tie.To }
            select wiring.Terminal(network.NumberOf(node), conductor),
        ];
        (Wiring, Tree) = (wiring, new TreeFactors(wiring, tied.Where((_, k) => k % 2 == 1)));
        closing = Tree.Floating is null ? Closing() : null;
    }

    public Wiring Wiring { get; }

    public TreeFactors Tree { get; }

    public bool IsSolvable => closing is not null;

    /// <summary>The length of a vector over the terminals and earth.</summary>
    public int Size => Wiring.Earth + 1;

    /// <inheritdoc cref="TreeFactors.Solve"/>
    public void Solve(
        Span<Complex> amps,
        Span<Complex> volts,
        ReadOnlySpan<Complex> source = default,
        ReadOnlySpan<Complex> series = default
    )
    {
        if (tied.Length > 0)
        {
            using var open = new Scratch(Size);
            amps.CopyTo(open.Span);
            Tree.Solve(open.Span, volts, source, series);
            for (var i = 0; i < tied.Length; i++)
            {
                for (var j = 0; j < tied.Length; j++)
                    amps[tied[i]] += closing![i, j] * volts[tied[j]];
            }
        }
        Tree.Solve(amps, volts, source, series);
    }

    // Each pair has one voltage, and its injections d sum to what its anchor draws: C u + D d = 0, where u = open + Z d.
    private Complex[,]? Closing()
    {
        var count = tied.Length;
        var z = new Complex[count, count];
        for (var j = 0; j < count; j++)
        {
            using Scratch amps = new(Size),
                volts = new(Size);
            amps.Span[tied[j]] = 1;
            Tree.Solve(amps.Span, volts.Span, [], []);
            for (var i = 0; i < count; i++)
                z[i, j] = volts.Span[tied[i]];
        }
        var c = Dense.Of(count, count, (i, j) => j == (i | 1) ? -1
            : j == i ? 1
            : 0);
        var cz = Dense.Times(c, z);
        return Dense.Inverse(Dense.Of(count, count, (i, j) => -cz[i, j] - (i == (j | 1) ? 1 : 0))) is { } inverse
            ? Dense.Times(inverse, c)
            : null;
    }
}
