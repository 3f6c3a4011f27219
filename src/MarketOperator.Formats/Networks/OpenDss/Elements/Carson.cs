using System.Numerics;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>
/// A line's constants from its cross-section: Z = R + jωμ₀/2π · ln(D / d), where d is the distance between two conductors, or one's own
/// geometric mean radius, and D is the depth of the current's return in the earth, by Carson's first terms or Deri's complex depth.
/// </summary>
internal sealed class Carson(double hz, Budget budget)
{
    private const double Mu0 = 4e-7 * Math.PI,
        Epsilon0NanofaradPerM = 8.854e-3;

    private readonly Dictionary<(Layout, EarthModel, double), LineConstants> known = [];

    public LineConstants PerMetre(Layout layout, EarthModel model, double earthOhmMetre)
    {
        var key = (layout, model, earthOhmMetre);
        if (!known.TryGetValue(key, out var constants))
        {
            budget.SpendOnMatrix(
                layout.Conductors.Length + layout.Conductors.Count(conductor => conductor.Wire.IsCable),
                layout.Owner.Place
            );
            known[key] = constants = LineConstants.Of(
                Impedance(layout, model, earthOhmMetre),
                Capacitance(layout.Conductors)
            );
        }
        return constants;
    }

    private Complex[,] Impedance(Layout layout, EarthModel model, double earthOhmMetre)
    {
        var cores = layout.Conductors;
        // Each cable's screen is one more earthed conductor, round its core.
        Strung[] all = [.. cores, .. cores.Where(core => core.Wire.IsCable)];
        var inductive = new Complex(0, hz * Mu0);
        var depth = 1 / Complex.Sqrt(Math.Tau * inductive / earthOhmMetre);
        return Matrices.First(Matrices.Of(all.Length, (i, j) =>
            {
                var (a, b) = (all[i], all[j]);
                var earth =
                    model == EarthModel.Carson
                        ? Math.PI * hz * Mu0 / 4 + inductive * Math.Log(658.5 * Math.Sqrt(earthOhmMetre / hz))
                        : inductive
                            * Complex.Log(
                                Complex.Pow(Math.Abs(a.HeightM) + Math.Abs(b.HeightM) + 2 * depth, 2)
                                    + Math.Pow(a.XM - b.XM, 2)
                            )
                            / 2;
                if (i == j && i >= cores.Length)
                    return earth + a.Wire.Screen().OhmPerM - inductive * Math.Log(a.Wire.Screen().GmrM);
                if (i == j)
                    return earth
                        + (model == EarthModel.Carson ? a.Wire.AcOhmPerM : WithSkinEffect(a.Wire.DcOhmPerM))
                        - inductive * Math.Log(a.Wire.GmrM);
                var distance = ReferenceEquals(a, b)
                    ? a.Wire.Screen().RadiusM
                    : double.Hypot(a.XM - b.XM, a.HeightM - b.HeightM);
                return distance > 0
                    ? earth - inductive * Math.Log(distance)
                    : throw layout.Owner.Fault("has two conductors in one place");
            }), layout.Kept);
    }

    // Re(α/2 · I₀(α) / I₁(α)) with α² = 2j·f·μ₀/R, by the ratio's continued fraction.
    private double WithSkinEffect(double dcOhmPerM)
    {
        var alphaSquared = new Complex(0, 2 * hz * Mu0 / dcOhmPerM);
        Complex fraction = 100;
        for (var k = 49; k >= 1; k--)
            fraction = 2 * k + alphaSquared / fraction;
        return dcOhmPerM * fraction.Real / 2;
    }

    private static Func<int, int, double> Capacitance(Strung[] conductors)
    {
        const double Scale = Math.Tau * Epsilon0NanofaradPerM;
        if (conductors.Any(conductor => conductor.Wire.IsCable || conductor.HeightM <= 0))
            return (i, j) => i == j && conductors[i].Wire.IsCable ? Scale * conductors[i].Wire.RelativeCapacitance : 0;
        var inverse = Matrices.Inverse(Matrices.Of(conductors.Length, (i, j) =>
            {
                var (a, b) = (conductors[i], conductors[j]);
                return Math.Log(
                    double.Hypot(a.XM - b.XM, a.HeightM + b.HeightM)
                        / (i == j ? a.Wire.RadiusM : double.Hypot(a.XM - b.XM, a.HeightM - b.HeightM))
                );
            }));
        return (i, j) => Scale * inverse[i, j];
    }
}
