namespace MarketOperator.Api.Http;

/// <summary>The memory that all the bodies in hand may take, as bytes and as documents. No aggregator gets more than half.</summary>
internal sealed class BodyBudget(long capacityBytes)
{
    /// <summary>A request has this much for nothing, so an ordinary bid gets through whatever else is being sent.</summary>
    public const int FreeBytes = 512 << 10;

    private readonly Dictionary<string, long> takenBy = [];
    private long taken;

    public long TakenBytes => Volatile.Read(ref taken);

    private long MostFor(string? aggregator) => aggregator is null ? capacityBytes : capacityBytes / 2;

    private bool TryAdd(string? aggregator, long bytes)
    {
        lock (takenBy)
        {
            var own = aggregator is null ? 0 : takenBy.GetValueOrDefault(aggregator) + bytes;
            if (taken + bytes > capacityBytes || own > MostFor(aggregator))
                return false;
            taken += bytes;
            if (own > 0)
                takenBy[aggregator!] = own;
            else if (aggregator is not null)
                takenBy.Remove(aggregator);
            return true;
        }
    }

    /// <summary>What one request holds, until it ends.</summary>
    internal sealed class Share(BodyBudget budget, string? aggregator) : IDisposable
    {
        private long held;

        /// <summary>Refuses what would not fit even if this request were the only one.</summary>
        public void RequireRoom(long moreBytes)
        {
            if (Charged(held + moreBytes) > budget.MostFor(aggregator))
            {
                throw Refuse.With(
                    StatusCodes.Status413PayloadTooLarge,
                    $"Reading this body would take more than the {budget.MostFor(aggregator) >> 20} MiB of memory that this replica can spare. Send less at a time, or give it more memory."
                );
            }
        }

        public void Take(long bytes)
        {
            RequireRoom(bytes);
            if (!TryHold(held + bytes))
                throw Refuse.With(
                    StatusCodes.Status503ServiceUnavailable,
                    "The service is reading too many large bodies to take this one. Try again shortly."
                );
        }

        public void Release(long bytes) => TryHold(held - bytes);

        public void Dispose() => TryHold(0);

        private static long Charged(long bytes) => Math.Max(0, bytes - FreeBytes);

        private bool TryHold(long bytes)
        {
            var more = Charged(bytes) - Charged(held);
            if (more != 0 && !budget.TryAdd(aggregator, more))
                return false;
            held = bytes;
            return true;
        }
    }
}
