namespace MarketOperator.Core.Planning;

/// <summary>The ways of running a feeder that a study compares.</summary>
public enum Arm
{
    /// <summary>One export limit for all. Each home pays the tariff at its own meter.</summary>
    FixedLimit,

    /// <summary>Each home keeps to the envelope that the field preset allocates it, and pays the tariff at its own meter.</summary>
    Envelopes,

    /// <summary>The field preset: the homes trade energy and their shares of the limits.</summary>
    Market,
}

/// <summary>A study's answer. All its figures cover the same days: those that cleared in every arm, with and without the changes.</summary>
/// <param name="Changed">With the changes, if there are any.</param>
/// <param name="Changes">What they did, in words.</param>
/// <param name="Assumptions">What is synthetic or assumed, in words.</param>
public sealed record StudyResult(
    StudyTerms Terms,
    IReadOnlyList<StudyHome> Homes,
    IReadOnlyList<DateOnly> Dates,
    IReadOnlyList<FailedDay> Failed,
    FeederOutcome AsItIs,
    FeederOutcome? Changed,
    IReadOnlyList<string> Changes,
    IReadOnlyList<string> Assumptions
);

/// <summary>A customer with what the uptake gave it, and the limits of its connection.</summary>
/// <param name="SolarKw">The panels' rating, or the metered peak.</param>
public sealed record StudyHome(
    StudyCustomer Customer,
    double SolarKw,
    bool HasMeteredSolar,
    double BatteryKwh,
    bool HasEv,
    double MaxExportKw,
    double MaxImportKw
);

public sealed record FailedDay(DateOnly Date, bool IsChanged, Arm Arm, string Reason);

/// <param name="ExportLimitKw">The fixed limit for each home.</param>
/// <param name="Phases">Of each customer, after any move.</param>
/// <param name="Arms">In the order of <see cref="Arm"/>.</param>
/// <param name="Limits">Those that had a price in the market, the dearest first.</param>
public sealed record FeederOutcome(
    double ExportLimitKw,
    IReadOnlyList<string?> Phases,
    IReadOnlyList<ArmOutcome> Arms,
    IReadOnlyList<LimitCost> Limits
)
{
    public ArmOutcome this[Arm arm] => Arms[(int)arm];

    /// <summary>How much better off a home is with the market than with the fixed limit, in currency.</summary>
    public double GainOf(int home) => this[Arm.FixedLimit].Homes[home].Cost - this[Arm.Market].Homes[home].Cost;
}

/// <param name="Homes">In the order of the customers.</param>
/// <param name="Days">In the order of the dates.</param>
public sealed record ArmOutcome(
    Arm Arm,
    Tally Total,
    GridUse Grid,
    IReadOnlyList<Tally> Homes,
    IReadOnlyList<ArmDay> Days
);

/// <param name="NetBill">What the customers' net flow would cost at the tariff, as if they had one meter.</param>
/// <param name="NetExportKw">Of all customers, in each interval.</param>
public sealed record ArmDay(Tally Total, GridUse Grid, double NetBill, double[] NetExportKw);

/// <summary>Energy and money, of one home or many.</summary>
public readonly record struct Tally
{
    /// <summary>Before curtailment.</summary>
    public double SolarKwh { get; init; }

    public double CurtailedKwh { get; init; }

    public double ExportKwh { get; init; }

    public double ImportKwh { get; init; }

    /// <summary>Load that was shed, and charge that a car went without.</summary>
    public double UnservedKwh { get; init; }

    /// <summary>For energy and limits, in currency; negative when it is earned.</summary>
    public double Bill { get; init; }

    /// <summary>Battery wear, and what is not served at the dearest import price, so that going without is no saving.</summary>
    public double OtherCosts { get; init; }

    public double Cost => Bill + OtherCosts;

    internal static Tally Sum(IEnumerable<Tally> all) => all.Aggregate(default(Tally), (a, b) => new()
            {
                SolarKwh = a.SolarKwh + b.SolarKwh,
                CurtailedKwh = a.CurtailedKwh + b.CurtailedKwh,
                ExportKwh = a.ExportKwh + b.ExportKwh,
                ImportKwh = a.ImportKwh + b.ImportKwh,
                UnservedKwh = a.UnservedKwh + b.UnservedKwh,
                Bill = a.Bill + b.Bill,
                OtherCosts = a.OtherCosts + b.OtherCosts,
            });
}
