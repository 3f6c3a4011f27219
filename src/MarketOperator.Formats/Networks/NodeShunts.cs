using System.Numerics;

namespace MarketOperator.Formats.Networks;

/// <summary>What constant admittances draw at each bus at 1 pu, in kW + j kvar.</summary>
internal sealed class NodeShunts
{
    private readonly Dictionary<string, Complex> drawnKva = new(StringComparer.Ordinal);

    public NodeShunts(ParsedNetwork network, Dictionary<string, ParsedBus> buses)
    {
        foreach (var shunt in network.Shunts)
            drawnKva[shunt.Bus] = this[shunt.Bus] + new Complex(shunt.Kw, shunt.Kvar);
        foreach (
            var branch in network.Branches.Where(branch =>
                branch.ShuntSiemens != 0 || branch.ShuntAtFromSiemens is not null
            )
        )
        {
            var squaredKv = Math.Pow(buses[branch.To].NominalKv, 2);
            var atFrom = branch.ShuntAtFromSiemens ?? branch.ShuntSiemens / 2;
            var atTo = branch.ShuntSiemens - atFrom;

            // The shunt at an open end is reached through the impedance.
            Complex Behind(Complex far) => branch.Open == OpenEnds.None ? 0 : far / (1 + far * branch.ImpedanceOhm);
            if (!branch.Open.HasFlag(OpenEnds.From))
                Add(branch.From, (atFrom + Behind(atTo)) * squaredKv * branch.Ratio * branch.Ratio);
            if (!branch.Open.HasFlag(OpenEnds.To))
                Add(branch.To, (atTo + Behind(atFrom)) * squaredKv);
        }
    }

    public Complex this[string bus] => drawnKva.GetValueOrDefault(bus);

    /// <param name="admittance">Per unit on 1 MVA.</param>
    public void Add(string bus, Complex admittance) => drawnKva[bus] = this[bus] + 1000 * Complex.Conjugate(admittance);
}
