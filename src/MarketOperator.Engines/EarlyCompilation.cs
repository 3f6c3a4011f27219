using MarketOperator.Core.Cases;
using MarketOperator.Core.Clearing;
using MarketOperator.Core.Synthetic;
using MarketOperator.Engines.Structured;

namespace MarketOperator.Engines;

/// <summary>A first clearing spends most of its time compiling code, much of it for the processor at hand.</summary>
public static class EarlyCompilation
{
    /// <summary>Clears a small market on a spare core, while the caller starts up and reads its case.</summary>
    public static void Begin()
    {
        if (Environment.ProcessorCount > 1)
            new Thread(Rehearse) { IsBackground = true, Name = nameof(EarlyCompilation) }.Start();
    }

    private static void Rehearse()
    {
        var engine = new StructuredEngine(TimeSpan.FromMinutes(1), threads: 1, long.MaxValue);
        try
        {
            var market = ValidCase.From(Town.Create(homes: 24, nodes: 4, intervals: 8), new CaseLimits(), new Faults());
            Market.Clear(market!, engine, CancellationToken.None);
        }
        catch (Exception error) when (error.GetBaseException() is OutOfMemoryException)
        {
            // Whatever needs the memory will say so.
        }
    }
}
