namespace MarketOperator.Formats.Meters.Nem12;

/// <summary>A 200 record.</summary>
/// <param name="Configuration">All the suffixes that the NMI then has, as in E1B1Q1K1.</param>
/// <param name="Role">Null where the suffix does not tell the direction.</param>
internal sealed record Nem12Stream(
    string Nmi,
    string Configuration,
    string Suffix,
    string Serial,
    Role? Role,
    Unit? Unit,
    int Minutes,
    int Line,
    bool IsRead
)
{
    public bool Lists(string suffix) => Configuration.Chunk(2).Any(pair => suffix.AsSpan().SequenceEqual(pair));
}

/// <summary>A 300 record, with what its 400 records say.</summary>
/// <param name="Updated">When the provider last changed it, as yyyyMMddHHmmss.</param>
internal sealed record Nem12Day(Nem12Stream Stream, DateTime Date, int Source, int Line, string Updated)
{
    public const string NoReading = "Its quality is N: there is no reading.";

    /// <summary>Null for a day that is not kept.</summary>
    public (double Value, string? Flaw)[]? Values { get; set; }

    public bool IsEstimated { get; private set; }

    /// <summary>The flag of each value.</summary>
    public char[] Qualities => field ??= new char[Values?.Length ?? 0];

    public void Mark(int from, int until, char quality)
    {
        if (Values is not null)
            Qualities.AsSpan(from, until - from).Fill(quality);
        IsEstimated |= quality is 'E' or 'F' or 'S';
        if (quality == 'N')
            Spoil(from, until, NoReading);
    }

    public void Spoil(int from, int until, string flaw) => Values?.AsSpan(from, until - from).Fill((0, flaw));
}
