using System.Security.Cryptography;
using System.Text;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Formats.Sites;

/// <summary>What one clearing tells one prosumer's site, before it is put into a standard's terms.</summary>
/// <param name="PublishedAt">Tells this clearing from the market's others, and from those of another operator's market with the same id.</param>
/// <param name="Attempt">Which of the market's clearings it is.</param>
internal sealed record SitePlan(
    string Market,
    int Attempt,
    DateTimeOffset PublishedAt,
    Horizon Horizon,
    string Prosumer,
    Envelope Envelope
)
{
    /// <summary>Its schedule. Null unless the market cleared.</summary>
    public double[]? InjectionKw { get; init; }

    /// <summary>Where keeping to the envelopes does not keep the grid within its limits.</summary>
    public IReadOnlySet<int> UnsafeIntervals { get; init; } = new HashSet<int>();

    /// <summary>Positive into the grid. Null unless the market chose or cut it.</summary>
    public double[]? ReactiveKvar { get; init; }

    public bool IsProvisional { get; init; }

    public EnvelopeNotes NotesAt(int interval) =>
        Notes.Of(Envelope.MinKw[interval], Envelope.MaxKw[interval], isUnsafe: false) | OwnNotesAt(interval);

    /// <summary>96 bits in hexadecimal. Ids hold no control characters, so a line break keeps the parts apart.</summary>
    internal static string Digest(FormattableString parts) =>
        Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(FormattableString.Invariant(parts))).AsSpan(0, 12));

    /// <summary>Depends only on what is stored, so every replica gives the same.</summary>
    internal string IdOf(string document, int interval = 0) =>
        Digest($"{document}\n{Market}\n{Attempt}\n{PublishedAt.UtcTicks}\n{Prosumer}\n{interval}");

    internal SiteLimits[] Limits(WattScale scale) =>
        [.. Enumerable.Range(0, Horizon.Intervals).Select(t => LimitsAt(t, scale))];

    /// <summary>The least import limit of any interval. Null for none.</summary>
    internal long? DefaultImportW(WattScale scale) => Limits(scale).Min(each => each.ImportW);

    private SiteLimits LimitsAt(int t, WattScale scale)
    {
        // In a cleared market only the background makes an interval unsafe. Its envelopes add nothing to that, so they stand.
        var limits = SiteLimits.Of(
            Envelope.MinKw[t],
            Envelope.MaxKw[t],
            InjectionKw?[t] ?? 0,
            InjectionKw is null && UnsafeIntervals.Contains(t),
            scale
        );
        return limits with
        {
            Notes = limits.Notes | OwnNotesAt(t),
            TargetVar = ReactiveKvar is null ? null : scale.Closest(ReactiveKvar[t]),
        };
    }

    private EnvelopeNotes OwnNotesAt(int t) =>
        (UnsafeIntervals.Contains(t) ? EnvelopeNotes.Unsafe : EnvelopeNotes.None)
        | (Math.Abs(ReactiveKvar?[t] ?? 0) >= Notes.LeastKvar ? EnvelopeNotes.Vars : EnvelopeNotes.None)
        | (IsProvisional || t >= Horizon.BindingIntervals ? EnvelopeNotes.Provisional : EnvelopeNotes.None);
}
