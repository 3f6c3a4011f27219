using System.Numerics;
using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Networks.FeederParts;

namespace MarketOperator.Formats.Networks;

/// <summary>The admittances between the conductors of each bus, summed for each pair.</summary>
internal sealed class PhaseShunts
{
    private readonly Dictionary<string, SortedDictionary<string, Complex>> atBus = new(StringComparer.Ordinal);

    public Complex Between(string bus, string ends) => atBus.GetValueOrDefault(bus)?.GetValueOrDefault(ends) ?? 0;

    public void Add(string bus, string across, Complex siemens)
    {
        var ends = string.Concat("abcne".Where(across.Contains));
        atBus.TryAdd(bus, new(StringComparer.Ordinal));
        atBus[bus][ends] = Between(bus, ends) + siemens;
    }

    /// <summary>All the charging of a line that is open at its other end.</summary>
    public void AddCharging(string bus, Wires wires, string conductorsThere)
    {
        if (wires.Siemens is not { } siemens)
            return;
        var there = wires.Conductors.Index().Where(wire => conductorsThere.Contains(wire.Item)).ToList();
        foreach (var (i, one) in there)
        {
            foreach (var (j, other) in there)
            {
                Add(bus, $"{one}e", siemens[i, j]);
                if (one < other)
                    Add(bus, $"{one}{other}", -siemens[i, j]);
            }
        }
    }

    public FeederNode Fill(FeederNode node, string bus)
    {
        if (!atBus.TryGetValue(bus, out var pairs))
            return node;

        // Files give an earthing resistor a token reactance, and a solid earth a token impedance of either kind.
        var earthing = Between(bus, "ne");
        var isResistor =
            earthing != 0 && (earthing.Magnitude >= 1e5 || Math.Abs(earthing.Imaginary) <= 1.1e-3 * earthing.Real);
        Shunt[] shunts =
        [
            .. pairs
                .Where(pair => pair.Value != 0 && !(isResistor && pair.Key == "ne"))
                .Select(pair => new Shunt
                {
                    Across = pair.Key,
                    GSiemens = Unless(0, Tidy(pair.Value.Real)),
                    BSiemens = Unless(0, Tidy(pair.Value.Imaginary)),
                }),
        ];
        return node with
        {
            EarthOhm = isResistor ? Tidy((1 / earthing).Real) : null,
            Shunts = shunts is [] ? null : shunts,
        };
    }
}
