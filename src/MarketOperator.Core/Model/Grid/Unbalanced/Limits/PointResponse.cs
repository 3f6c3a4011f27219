using System.Numerics;

namespace MarketOperator.Core.Grid;

/// <summary>How far one kW at a point moves every quantity, to first order. One kvar does the same, turned by −90°.</summary>
internal sealed class PointResponse
{
    // Of a point's largest coefficient. Rounding must not let one home seem to load a wire that it has no part in.
    private const double Noise = 1e-9;
    private const double LeastVoltageNoise = 1e-16;

    private readonly double voltageNoise;
    private readonly double currentNoise;

    public PointResponse(Circuit circuit, ConnectionPoint point)
    {
        PerKw = new Complex[circuit.Quantities.Length];
        circuit.PortsAt([point]).Change([1], PerKw);
        var (pu, amps) = (0.0, 1000 / circuit.BaseVolts(point.Node) / 3);
        foreach (var (q, quantity) in circuit.Quantities.Index().Where(q => q.Item.IsLimited))
        {
            var size = Math.Max(Math.Abs(PerKw[q].Real), Math.Abs(PerKw[q].Imaginary));
            (pu, amps) = quantity.IsVoltage
                ? (Math.Max(pu, size / quantity.BaseVolts), amps)
                : (pu, Math.Max(amps, size));
        }

        (voltageNoise, currentNoise) = (Math.Max(Noise * pu, LeastVoltageNoise), Noise * amps / 2);
    }

    /// <summary>In volts or amps.</summary>
    public Complex[] PerKw { get; }

    /// <summary>A change of a quantity for each kW that is only rounding, in volts or amps.</summary>
    public double NoiseIn(Monitored quantity) => quantity.IsVoltage ? voltageNoise * quantity.BaseVolts : currentNoise;

    /// <summary>a and b.</summary>
    public (double PerKw, double PerKvar) Of(CircuitLimit limit)
    {
        var (use, noise) = (limit.Factor * PerKw[limit.Quantity], limit.IsVoltage ? voltageNoise : currentNoise);
        return (Math.Abs(use.Real) > noise ? use.Real : 0, Math.Abs(use.Imaginary) > noise ? use.Imaginary : 0);
    }
}
