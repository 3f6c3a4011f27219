using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Core.Audit;

/// <summary>A range of injections for every prosumer, anywhere in which the grid must be safe.</summary>
/// <param name="Intervals">Those in which no range is empty.</param>
internal sealed record Corners(string? Name, double[][] MinKw, double[][] MaxKw, int[] Intervals)
{
    public static Corners OfSchedules(Claim claim) =>
        new("schedule", claim.InjectionKw, claim.InjectionKw, [.. Enumerable.Range(0, claim.Intervals)]);

    /// <summary>The envelopes to obey, and those allocated before trading.</summary>
    public static IEnumerable<Corners> OfEnvelopes(Claim claim)
    {
        yield return Of(null, Array.ConvertAll(claim.Prosumers, p => p.Envelope), _ => true);
        if (claim.Mechanism == Mechanism.Locational)
            yield break;

        var allocated = Array.ConvertAll(claim.Prosumers, p => p.AllocatedEnvelope ?? p.Envelope);
        yield return Of("allocated", allocated, t => !Array.Exists(allocated, e => e.MinKw[t] > e.MaxKw[t]));

        Corners Of(string? name, Envelope[] envelopes, Func<int, bool> applies) =>
            new(
                name,
                Array.ConvertAll(envelopes, e => e.MinKw),
                Array.ConvertAll(envelopes, e => e.MaxKw),
                [.. Enumerable.Range(0, claim.Intervals).Where(applies)]
            );
    }
}
