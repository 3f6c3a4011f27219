using System.Runtime.ExceptionServices;

namespace MarketOperator.Engines.Structured.Kernels;

/// <summary>
/// Runs pass after pass of numbered jobs on several threads. A pass can last just tens of microseconds, less than it
/// takes to wake a thread, so workers spin between passes. The caller works too, and does it all if no worker comes.
/// </summary>
internal sealed class WorkerPool : IDisposable
{
    public const int MostJobs = 64;

    // Threads at work for all pools: when several markets clear at once, workers would only be in the way.
    private static int working;

    // A job is open while its entry is the number of the present pass, so a worker that comes late claims nothing.
    private readonly int[] openIn = new int[MostJobs];
    private readonly int mostThreads;
    private int threads = 1;
    private Action<int, int> job = (_, _) => { };
    private ExceptionDispatchInfo? failure;
    private volatile bool dismissed;
    private volatile int pass;
    private bool isBackwards;
    private int jobs;
    private int unfinished;

    public WorkerPool(int mostThreads)
    {
        this.mostThreads = mostThreads;
        Interlocked.Increment(ref working);
    }

    /// <summary>Calls in helpers for passes of so many jobs, once and before the first.</summary>
    /// <returns>The number of threads.</returns>
    public int Enlist(int count)
    {
        threads = Math.Clamp(count, 1, mostThreads);
        for (var helper = 1; helper < threads; helper++)
            ThreadPool.UnsafeQueueUserWorkItem(Help, helper, preferLocal: false);
        return threads;
    }

    /// <summary>Calls the job once with each number, and with the number of the thread that runs it.</summary>
    /// <param name="backwards">Whether each thread begins with its last job.</param>
    public void Run(int count, Action<int, int> each, bool backwards = false)
    {
        (job, jobs, unfinished, isBackwards) = (each, count, count, backwards);
        openIn.AsSpan(0, count).Fill(pass + 1);
        Work(0, ++pass);
        for (var spin = default(SpinWait); Volatile.Read(ref unfinished) > 0; )
            spin.SpinOnce(sleep1Threshold: -1);
        failure?.Throw();
    }

    public void Dispose()
    {
        dismissed = true;
        Interlocked.Decrement(ref working);
    }

    private void Help(int thread)
    {
        Interlocked.Increment(ref working);
        var spin = default(SpinWait);
        for (var done = 0; !dismissed && Volatile.Read(ref working) <= Math.Max(threads, Environment.ProcessorCount); )
        {
            if (pass == done)
            {
                spin.SpinOnce(sleep1Threshold: -1);
                continue;
            }
            Work(thread, done = pass);
            spin.Reset();
        }
        Interlocked.Decrement(ref working);
    }

    // Each thread starts with its own stretch, which is still in its cache, and then takes from the far end of the
    // others'.
    private void Work(int thread, int current)
    {
        var (count, backwards) = (jobs, isBackwards);
        var (first, end) = (count * thread / threads, count * (thread + 1) / threads);
        for (var k = 0; k < count; k++)
        {
            var number =
                backwards ? (first + k < end ? end - 1 - k : (first + k) % count)
                : first + k < end ? first + k
                : (end - 1 - k + count) % count;
            if (openIn[number] != current || Interlocked.CompareExchange(ref openIn[number], 0, current) != current)
                continue;
            try
            {
                job(number, thread);
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
            Interlocked.Decrement(ref unfinished);
        }
    }
}
