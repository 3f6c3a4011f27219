using MarketOperator.Core.Solving;
using MarketOperator.Engines.Structured.Feeder;
using MarketOperator.Engines.Structured.Machine;

namespace MarketOperator.Engines.Structured.Prosumers;

/// <summary>All traders, in chunks that a crew of threads takes through each pass.</summary>
internal sealed class Traders : IDisposable
{
    private readonly Chunk?[] built;
    private readonly Chunk[] chunks;
    private readonly int count;

    // The passes are made once, and read their arguments from the fields below, so that an iteration allocates nothing.
    private readonly Action<int, int> linearise;
    private readonly Action<int, int> attempt;
    private readonly Action<int, int> correct;
    private readonly Action<int, int> finish;
    private NodeSeries byNode;
    private Stride stride;
    private double gap;

    public Traders(DispatchProblem problem, Units units, int threads, Arena arena, MemoryBudget budget)
    {
        count = units.Traders.Length;
        var groups = Divide(units.Traders, problem.Intervals);
        built = new Chunk?[groups.Length];
        threads = Math.Clamp(built.Length, 1, threads);
        var mostStates = units.Traders.Select(trader => trader.Shape.States).DefaultIfEmpty().Max();
        var benches = new Workbench[threads];
        for (var thread = 0; thread < threads; thread++)
            benches[thread] = new Workbench(mostStates, problem.Intervals, arena);

        Crew = new Crew(threads);
        try
        {
            Crew.Run(built.Length, (k, thread) =>
                built[k] = new Chunk(units, groups[k], problem, budget, benches[thread])
            );
        }
        catch
        {
            Dispose();
            throw;
        }
        chunks = [.. built.OfType<Chunk>()];
        linearise = (k, thread) => chunks[k].Linearise(stride, byNode, benches[thread]);
        attempt = (k, thread) => chunks[k].Try(byNode, benches[thread]);
        correct = (k, thread) => chunks[k].Correct(gap, benches[thread]);
        finish = (k, thread) => chunks[k].Finish(byNode, gap, benches[thread]);
    }

    /// <summary>Between the traders' passes, the feeder may use it.</summary>
    public Crew Crew { get; }

    public IEnumerable<NodeSums> Sums => chunks.SelectMany(chunk => chunk.Sums);

    public void Retreat(double factor) => Crew.Run(built.Length, (k, _) => chunks[k].Retreat(factor));

    /// <summary>Takes the last step, evaluates the new point, and gives each node its response and its offer for the predictor.</summary>
    public Residuals Linearise(Stride last, NodeSeries prices)
    {
        (stride, byNode) = (last, prices);
        Crew.Run(built.Length, linearise);
        var total = default(Residuals);
        foreach (var chunk in chunks)
            total.Add(chunk.Residuals);
        return total;
    }

    public Reach Try(NodeSeries priceSteps) => Follow(attempt, priceSteps);

    /// <summary>Gives each node its offer for the corrector.</summary>
    public void Correct(double wanted)
    {
        gap = wanted;
        Crew.Run(built.Length, correct);
    }

    public Reach Finish(NodeSeries priceSteps) => Follow(finish, priceSteps);

    public Schedule[] Read(double largestPrice)
    {
        var schedules = new Schedule[count];
        Crew.Run(built.Length, (k, _) => chunks[k].Read(schedules, largestPrice));
        return schedules;
    }

    public void Dispose()
    {
        Crew.Dispose();
        foreach (var chunk in built)
            chunk?.Dispose();
    }

    // Each shape in a chunk leaves some lanes empty. So a market of many shapes gets fewer and larger chunks, and one too
    // small for that, but with enough intervals to be worth sharing out, gets a chunk for each block.
    private static int[][] Divide(Trader[] traders, int intervals)
    {
        var all = Enumerable.Range(0, traders.Length);
        var shapes = all.GroupBy(i => traders[i].Shape).ToList();
        var jobs = Math.Min(traders.Length / (40 * Math.Max(1, shapes.Count)) * 2, Crew.MostJobs);
        if (jobs == 0 && traders.Length * intervals > 2000)
        {
            int[][] blocks =
            [
                .. shapes.OrderByDescending(alike => alike.Key).SelectMany(alike => alike.Chunk(Lanes.Width)),
            ];
            if (blocks.Length <= 8)
                return blocks;
            jobs = 2;
        }
        return [.. all.Chunk(Math.Max(1, Lanes.PacksFor((traders.Length - 1) / Math.Max(1, jobs) + 1)) * Lanes.Width)];
    }

    private Reach Follow(Action<int, int> pass, NodeSeries priceSteps)
    {
        byNode = priceSteps;
        Crew.Run(built.Length, pass);
        var total = default(Reach);
        foreach (var chunk in chunks)
            total.Add(chunk.Reach);
        return total;
    }
}
