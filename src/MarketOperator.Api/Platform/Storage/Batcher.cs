using System.Diagnostics;

namespace MarketOperator.Api.Storage;

/// <summary>
/// Lets the requests that arrive while the database is busy with one batch share the next. Unlike a cache, it gives each
/// an answer that was sought after it asked, and a lone request waits for nothing.
/// </summary>
/// <param name="answer">Gives one answer for each question, in their order. If it throws, all of the batch get the error.</param>
/// <param name="paceMs">The least time from one batch to the next while questions keep coming. Without it, tiny batches use up the processor.</param>
internal sealed class Batcher<TQuestion, TAnswer>(
    Func<IReadOnlyList<TQuestion>, Task<IReadOnlyList<TAnswer>>> answer,
    int largestBatch = 500,
    int paceMs = 6
)
{
    private readonly Queue<(TQuestion Question, TaskCompletionSource<TAnswer> Answer)> waiting = [];
    private bool isRunning;

    public Task<TAnswer> AskAsync(TQuestion question)
    {
        var pending = new TaskCompletionSource<TAnswer>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (waiting)
        {
            waiting.Enqueue((question, pending));
            if (isRunning)
                return pending.Task;
            isRunning = true;
        }

        // The batches belong to no one request, and so to no request's trace.
        ThreadPool.UnsafeQueueUserWorkItem(batcher => _ = batcher.RunAsync(), this, preferLocal: false);
        return pending.Task;
    }

    private async Task RunAsync()
    {
        while (Take() is { Count: > 0 } batch)
        {
            var (started, isCrowded) = (Stopwatch.GetTimestamp(), false);
            try
            {
                var answers = await answer(batch.ConvertAll(item => item.Question));
                lock (waiting)
                    isCrowded = batch.Count + waiting.Count > 1 && waiting.Count < largestBatch;
                for (var i = 0; i < batch.Count; i++)
                    batch[i].Answer.SetResult(answers[i]);
            }
            catch (Exception error)
            {
                batch.ForEach(item => item.Answer.TrySetException(error));
            }

            if (isCrowded && paceMs - (int)Stopwatch.GetElapsedTime(started).TotalMilliseconds is > 0 and var restMs)
                await Task.Delay(restMs);
        }
    }

    private List<(TQuestion Question, TaskCompletionSource<TAnswer> Answer)> Take()
    {
        lock (waiting)
        {
            List<(TQuestion, TaskCompletionSource<TAnswer>)> batch = [];
            while (batch.Count < largestBatch && waiting.TryDequeue(out var item))
                batch.Add(item);
            isRunning = batch.Count > 0;
            return batch;
        }
    }
}
