namespace MarketOperator.Core.Cases;

/// <summary>How a market is cleared. A field that is given overrides the preset.</summary>
public sealed record Rules
{
    private const double ShortfallPerUpstreamPrice = 20;

    private readonly Mechanism? mechanism;
    private readonly EnvelopePolicy? envelopePolicy;
    private readonly bool? acSafe;

    /// <summary>Defaults for the other fields. Without one they are the paper's.</summary>
    public Preset? Preset { get; init; }

    /// <summary>Required without a preset.</summary>
    public Mechanism Mechanism
    {
        get => mechanism ?? Mechanism.LimitTrading;
        init => mechanism = value;
    }

    /// <summary>How headroom is split into shares. Default: equal.</summary>
    public EnvelopePolicy EnvelopePolicy
    {
        get => envelopePolicy ?? (IsField ? EnvelopePolicy.EqualKw : EnvelopePolicy.Equal);
        init => envelopePolicy = value;
    }

    /// <summary>The three-letter code of the currency that all prices and utilities are in, such as AUD.</summary>
    public required string Currency { get; init; }

    /// <summary>Whether to hold headroom back until the schedule and the envelopes keep within limits under AC power flow. Default: false.</summary>
    public bool AcSafe
    {
        get => acSafe ?? IsField;
        init => acSafe = value;
    }

    /// <summary>Under acSafe, whether margins may also widen a limit, so that one with a price is really reached. Default: false, but on an unbalanced feeder they always may.</summary>
    public bool? AcTight
    {
        get => field ?? (IsField ? true : null);
        init;
    }

    /// <summary>Whose planned flow against a limit makes room for others. Default: all.</summary>
    public CounterFlow? CounterFlow
    {
        get => field ?? (IsField ? Cases.CounterFlow.Registered : null);
        init;
    }

    /// <summary>What becomes of a prosumer without a bid. Default: ignore.</summary>
    public Absence? Absent
    {
        get => field ?? (IsField ? Absence.Reserve : null);
        init;
    }

    /// <summary>What each kWh or kvarh costs by which a bid falls short of a need beyond its own shares, in currency. Default: no bid falls short.</summary>
    public double? ShortfallPrice { get; init; }

    /// <summary>What settlement charges for each metered kWh outside an envelope, beyond taking back what it earned. Default 0.</summary>
    public double? BreachPrice
    {
        get => field ?? (IsField ? 0 : null);
        init;
    }

    internal bool HasMechanism => mechanism is not null || Preset is not null;

    private bool IsField => Preset == Cases.Preset.Field;

    private object Values =>
        (
            Preset,
            Mechanism,
            EnvelopePolicy,
            Currency,
            AcSafe,
            AcTight,
            CounterFlow,
            Absent,
            ShortfallPrice,
            BreachPrice
        );

    /// <summary>With the preset's shortfall price, which depends on the upstream's prices.</summary>
    public Rules WrittenOut(Upstream? upstream)
    {
        if (!IsField || ShortfallPrice is not null || EnvelopePolicy != EnvelopePolicy.EqualKw || upstream is null)
            return this;

        // At a price of nothing, a need would be shed as soon as served.
        var dearest = Math.Max(Tolerances.Largest(upstream.ImportPrice), Tolerances.Largest(upstream.ExportPrice));
        var price = dearest > 0 ? ShortfallPerUpstreamPrice * dearest : 1;
        return this with { ShortfallPrice = Math.Min(price, Fields.Largest) };
    }

    // A value that is given equals the same value by default.
    public bool Equals(Rules? other) => other is not null && Values.Equals(other.Values);

    public override int GetHashCode() => Values.GetHashCode();
}

public enum Preset
{
    /// <summary>For a real street: limit trading, equalKw, registered counter-flow, reserve, a shortfall price, acSafe and acTight.</summary>
    Field,
}

public enum CounterFlow
{
    /// <summary>Everyone's, so an envelope may exclude zero.</summary>
    All,

    /// <summary>Only that of dispatchable prosumers. Every other envelope holds zero.</summary>
    Registered,
}

public enum Absence
{
    /// <summary>It is left out of the market, and of its physics.</summary>
    Ignore,

    /// <summary>It is scheduled at zero, and keeps its allowances. This needs equalKw.</summary>
    Reserve,
}

public enum Mechanism
{
    /// <summary>One energy price, and a price at which prosumers trade their shares of each limit. The operator keeps nothing.</summary>
    LimitTrading,

    /// <summary>One energy price; everyone stays within the envelope it was allocated. The operator keeps nothing.</summary>
    Envelopes,

    /// <summary>A price for each node. The operator keeps the congestion surplus.</summary>
    Locational,
}

public enum EnvelopePolicy
{
    /// <summary>Everyone gets the same share of each limit.</summary>
    Equal,

    /// <summary>The greatest total export, then the shares nearest to equal.</summary>
    MaxExport,

    /// <summary>The fraction of its connection that each may export is raised evenly for all.</summary>
    FairExport,

    /// <summary>Everyone's allowances to export and to import are raised evenly, in kW.</summary>
    EqualKw,
}
