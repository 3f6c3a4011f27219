using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>A bound on a phase's voltage, or one side of the polygon around a current. Its use is Re(factor × the quantity's change).</summary>
/// <param name="side">For a voltage, 0 is the upper bound and 1 the lower.</param>
internal sealed class CircuitLimit(CircuitModel model, int index, int quantity, int side) : Constraint(index)
{
    private static readonly Complex HalfSide = Complex.FromPolarCoordinates(1, Math.PI / Polygon.Sides);

    private readonly Monitored on = model.Circuit.Quantities[quantity];

    public int Quantity { get; } = quantity;

    public int Side { get; } = side;

    /// <summary>Limits of one family have much the same worst corner.</summary>
    public (bool IsVoltage, char Conductor, int Side) Family => (IsVoltage, on.Conductor, Side);

    public Complex Factor { get; } = FactorOf(model.Circuit.Quantities[quantity], side);

    public override string Name =>
        field ??= IsVoltage
            ? $"{(Side == 0 ? "voltageMax" : "voltageMin")}:{model.Circuit.PlaceOf(Quantity)}"
            : $"current:{model.Circuit.PlaceOf(Quantity)}:{Side * Polygon.SideDegrees}";

    public override bool IsVoltage => on.IsVoltage;

    public override string Unit => IsVoltage ? "pu²" : "A";

    public override string AcUnit => IsVoltage ? "pu" : "A";

    public override int Sign => 0;

    public override double Unloaded =>
        field != 0
            ? field
            : field = IsVoltage
                ? Direction * BoundPu * BoundPu - (Factor * on.NoLoad).Real / 2
                : Polygon.Apothem * Rating - (Factor * on.NoLoad).Real;

    public override double AcTolerance => IsVoltage ? 2e-6 : 1e-5 * Rating;

    protected override double UnitsPerPu => 2 * BoundPu;

    protected override double Rating => on.LimitAmps;

    private int Direction => Side == 0 ? 1 : -1;

    private double BoundPu => Side == 0 ? on.MaxPu : on.MinPu;

    public override (double PerKw, double PerKvar) Sensitivity(ConnectionPoint point) =>
        model.ResponseAt(point).Of(this);

    public override double Kva(double excess) => excess * on.BaseVolts / 1000;

    /// <summary>
    /// What is left of it when its quantity is this phasor. Under AC a side stands for its arc of the circle, so the
    /// twelve together are the rating itself.
    /// </summary>
    public double AcSlack(Complex value) =>
        IsVoltage
            ? Direction * (BoundPu * BoundPu - CircuitFlow.Squared(value) / (on.BaseVolts * on.BaseVolts))
            : Rating - (Worsening(value) * value).Real;

    /// <summary>The same, but endless for a current that is not within reach of any side.</summary>
    public double AcSlackIfNear(Complex value) =>
        !IsVoltage && CircuitFlow.Squared(value) < (Rating - AcReach) * (Rating - AcReach)
            ? double.PositiveInfinity
            : AcSlack(value);

    /// <summary>The same slack as an excess in <see cref="AcUnit"/>.</summary>
    public double ExcessAt(double acSlack) =>
        IsVoltage ? Direction * (Math.Sqrt(Math.Max(0, BoundPu * BoundPu - Direction * acSlack)) - BoundPu) : -acSlack;

    /// <summary>The w for which Re(w × change) is how far a small change of the phasor takes it towards this limit.</summary>
    public Complex Worsening(Complex value)
    {
        if (IsVoltage)
            return Direction * Complex.Conjugate(value);
        var (turned, size) = (Factor * value, Math.Sqrt(CircuitFlow.Squared(value)));
        return turned.Real > HalfSide.Real * size ? Complex.Conjugate(value) / size
            : turned.Imaginary > 0 ? Factor / HalfSide
            : Factor * HalfSide;
    }

    private static Complex FactorOf(Monitored on, int side) =>
        on.IsVoltage
            ? (side == 0 ? 2 : -2) * Complex.Conjugate(on.NoLoad) / (on.BaseVolts * on.BaseVolts)
            : Complex.Conjugate(on.Direction * Polygon.Normal(side));
}
