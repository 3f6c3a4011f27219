namespace MarketOperator.Core.Synthetic;

/// <summary>SplitMix64. Unlike System.Random, it gives the same numbers on every runtime.</summary>
internal sealed class SeededRandom
{
    private ulong state;

    /// <param name="stream">Picks one of the seed's independent sequences.</param>
    public SeededRandom(int seed, int stream) => state = Mix((ulong)(uint)seed << 32 | (uint)stream);

    /// <summary>Uniform between the two.</summary>
    public double Between(double min, double max)
    {
        state += 0x9E3779B97F4A7C15;
        return min + (max - min) * ((Mix(state) >> 11) / (double)(1UL << 53));
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
