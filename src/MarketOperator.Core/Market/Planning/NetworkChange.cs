namespace MarketOperator.Core.Planning;

/// <summary>Something that a planner might do to a feeder. A line is named by its id, or by the node that it leads to.</summary>
public abstract record NetworkChange
{
    private protected NetworkChange() { }
}

/// <summary>So many times the cross-section. Resistance falls in proportion, reactance stays, and the rating grows with the power 0.6.</summary>
/// <param name="Lines">One line, or FROM..TO for all between two nodes.</param>
public sealed record ThickerConductor(string Lines, double Factor) : NetworkChange;

/// <summary>Another rating, with the same percentage impedance.</summary>
/// <param name="Line">Default: the only transformer.</param>
public sealed record LargerTransformer(string? Line, double Kva) : NetworkChange;

/// <summary>Raises the voltage beyond a transformer by so many percent; negative lowers it.</summary>
/// <param name="Line">Default: the only transformer, or the source if there is none.</param>
public sealed record TapChange(string? Line, double Percent) : NetworkChange;

/// <param name="Customer">Its id or its name.</param>
public sealed record PhaseMove(string Customer, string Phases) : NetworkChange;
