using MarketOperator.Core.Cases;
using MarketOperator.Core.Forecasts;
using MarketOperator.Formats.Networks;

namespace MarketOperator.Formats.Meters;

/// <summary>What the readers of one upload have found so far.</summary>
/// <param name="beforeAllocating">Is told of memory before it is taken, and may throw to prevent it.</param>
internal sealed class MeterBook(MeterOptions options, Faults faults, Action<long>? beforeAllocating)
{
    public const int MostSeries = 500_000;
    public const int MostValues = 20_000_000;

    // Far more than any zone's offset and any reading's length together.
    private const long Margin = 3 * TimeSpan.TicksPerDay;

    private readonly long nearStart = options.Day is { } day
        ? day.ToDateTime(TimeOnly.FromDateTime(options.Horizon.Start.DateTime)).Ticks
        : (options.From ?? options.Horizon.Start).Ticks;
    private readonly long horizonTicks = (options.Horizon.End() - options.Horizon.Start).Ticks;
    private readonly List<Func<int, string>> sources = [];
    private readonly Dictionary<(string Meter, string Key), Channel> channels = [];
    private long values;
    private long spareBytes;

    public MeterOptions Options => options;

    public Faults Faults => faults;

    public Conventions Conventions { get; } = new(faults);

    public ColumnChoice Choice { get; } = new(options.Columns);

    public ImportWarnings Warnings { get; } = new();

    public SortedSet<string> Formats { get; } = new(StringComparer.Ordinal);

    public OrderedDictionary<string, List<Channel>> Meters { get; } = [];

    /// <summary>The prosumer of each meter, from the parameter and from tables in the upload.</summary>
    public Dictionary<string, string> Owners { get; } = new(options.Meters);

    /// <summary>The meters that were not asked for.</summary>
    public HashSet<string> Skipped { get; } = [];

    /// <summary>Rows without a time that can be read. They matter only if something is missing.</summary>
    public List<Fault> Undated { get; } = [];

    /// <summary>Whether the file calls its meters prosumers.</summary>
    public bool NamesProsumers { get; set; }

    /// <summary>The first that a reader used.</summary>
    public TimeZoneInfo? Zone { get; set; }

    /// <summary>The first and last time in the file, by its clocks.</summary>
    public (DateTime First, DateTime Last)? Extent { get; private set; }

    /// <summary>Not to be asked for before the zone is known.</summary>
    public Sampling Sampling =>
        field ??= options.Day is { } past
            ? Sampling.OfDay(
                options.Horizon,
                past,
                new WallClock(options.Clocks ?? Zone ?? options.TimeZone ?? TimeZoneInfo.Utc)
            )
            : Sampling.From(options.Horizon, options.From ?? options.Horizon.Start);

    /// <param name="placeOf">Gives the path of a fault on a line.</param>
    public int AddSource(Func<int, string> placeOf)
    {
        sources.Add(placeOf);
        return sources.Count - 1;
    }

    public string Place(int source, int line) => sources[source](line);

    /// <summary>Whether a time, in whatever zone, could matter. The rest of a long file is not kept.</summary>
    public bool IsNear(DateTime time) =>
        options.WholeFile || (time.Ticks > nearStart - Margin && time.Ticks < nearStart + horizonTicks + Margin);

    public bool Needs(long start, long end) => options.WholeFile || Sampling.Needs(start, end);

    public bool Knows(string meter) =>
        meter == options.Meter
        || Owners.ContainsKey(meter)
        || options.Prosumers.Contains(meter)
        || options.Registered.ContainsKey(Nmi.KeyOf(meter));

    public bool Wants(string meter)
    {
        if (options.Meter is { } only ? meter == only : !options.SkipsOthers || Knows(meter))
            return true;
        if (Skipped.Count < MostSeries)
            Skipped.Add(meter);
        return false;
    }

    public void Saw(DateTime time) =>
        Extent = Extent is var (first, last) ? (time < first ? time : first, time > last ? time : last) : (time, time);

    /// <param name="key">The same for the parts of one series, in whichever file.</param>
    public Channel ChannelOf(string meter, string key, string name, string place)
    {
        if (channels.TryGetValue((meter, key), out var channel))
            return channel;
        TakeSeries(channels.Count);
        Meters.TryAdd(meter, []);
        Meters[meter].Add(channels[(meter, key)] = channel = new Channel(meter, name, place));
        return channel;
    }

    public void TakeSeries(int soFar)
    {
        if (soFar >= MostSeries)
            throw new UnreadableFileException($"This holds more than the limit of {MostSeries} series.");
        Reserve(500);
    }

    public void TakeValues(int count)
    {
        if ((values += count) > MostValues)
            throw new UnreadableFileException(
                $"This needs more than the limit of {MostValues} values at once. Send fewer meters, or name one with ?meter=."
            );
        Reserve(160L * count);
    }

    public void Reserve(long bytes)
    {
        if ((spareBytes -= bytes) >= 0)
            return;
        beforeAllocating?.Invoke((64 << 10) - spareBytes);
        spareBytes = 64 << 10;
    }
}
