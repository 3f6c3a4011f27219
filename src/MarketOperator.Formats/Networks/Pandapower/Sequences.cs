using System.Numerics;
using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Networks.ImportWarnings;

namespace MarketOperator.Formats.Networks.Pandapower;

/// <summary>Gives a network its phases from the zero-sequence columns, as runpp_3ph reads them: three wires, with earth as the neutral.</summary>
internal sealed class Sequences(NetFile file, ParsedNetwork network, Transformers transformers)
{
    // IEC 60909's factor on the voltage, by which runpp_3ph turns short-circuit power into an impedance.
    private const double VoltageFactor = 1.1;

    private readonly Dictionary<string, double> nominalKv = network.Buses.ToDictionary(
        bus => bus.Id,
        bus => bus.NominalKv
    );
    private readonly Earthing earthing = new(network);

    /// <summary>Only what is on the chosen feeder needs the data.</summary>
    /// <param name="rows">Those of the branches, by name.</param>
    public void Apply(Supply supply, Dictionary<string, Row> rows, Row source)
    {
        List<ImportFault> faults = [];
        for (var i = 0; i < network.Branches.Count && faults.Count < Core.Cases.Faults.MostListed; i++)
        {
            var branch = network.Branches[i];
            if (!(IsLive(branch, OpenEnds.From) || IsLive(branch, OpenEnds.To)))
                continue;
            try
            {
                network.Branches[i] = WithPhases(branch, rows[branch.Name]);
            }
            catch (ImportException refusal)
            {
                faults.AddRange(refusal.Faults.Except(faults));
            }
        }
        NetworkRules.Refuse(faults);
        network.Sources[network.Sources.FindIndex(one => ReferenceEquals(one, supply.Source))] = supply.Source with
        {
            ZeroSequenceOhm = SourceOhm(source, nominalKv[supply.Source.Bus]),
        };
        earthing.Settle(supply);

        bool IsLive(ParsedBranch branch, OpenEnds end) =>
            !branch.Open.HasFlag(end) && supply.Feeds(end == OpenEnds.From ? branch.From : branch.To);
    }

    private static Complex[,] Matrix(Complex positive, Complex zero) =>
        Dense.Of(3, 3, (i, j) => (zero - positive) / 3 + (i == j ? positive : 0));

    private static Complex Series(Row row, string resistance, string reactance) =>
        (row.Optional(resistance), row.Optional(reactance)) is ({ } r, { } x)
            ? new(r >= 0 ? r : throw row.Wrong(resistance, "0 or more"), x)
            : throw new ImportException(
                row.Place,
                $"{(row.Optional(resistance) is null ? resistance : reactance)} of {row.Name} is missing, and the unbalanced model needs the zero-sequence impedance. "
                    + $"Give {resistance} and {reactance}, or import with model=balanced."
            );

    private ParsedBranch WithPhases(ParsedBranch branch, Row row)
    {
        var isClosed = branch.Open == OpenEnds.None;
        if (row.Table == "trafo3w")
            return !isClosed
                ? branch
                : throw new ImportException(
                    row.Place,
                    $"{row.Name} has three windings, for which pandapower has no three-phase power flow. Import with model=balanced."
                );
        if (row.Table == "trafo")
        {
            // The magnetising branch, which is given on the low side.
            var (high, low) = transformers.Tapped(row);
            AddShunts(branch, branch.ShuntSiemens, Math.Pow(low.Magnitude / high.Magnitude, 2));
            return isClosed
                ? new Windings(row, network.Warnings).Wind(branch, high.Magnitude, low.Magnitude, earthing)
                : branch;
        }

        if (isClosed && Math.Abs(nominalKv[branch.From] / nominalKv[branch.To] - 1) > 1e-6)
            throw new ImportException(
                row.Place,
                $"{row.Name} joins buses of {Amount(nominalKv[branch.From])} and {Amount(nominalKv[branch.To])} kV. In the unbalanced model only a transformer can."
            );
        if (isClosed)
            earthing.Join(branch);
        return branch with
        {
            Wires = row.Table switch
            {
                "line" => Line(branch, row),
                "impedance" => Impedance(branch, row),
                _ => new("abc", Matrix(branch.ImpedanceOhm, branch.ImpedanceOhm)),
            },
        };
    }

    private Wires Line(ParsedBranch branch, Row row)
    {
        var (km, parallel, charging) = (
            row.Number("length_km"),
            row.Number("parallel", 1),
            new Complex(0, branch.ShuntSiemens.Imaginary)
        );
        var nanofarads = row.Optional("c0_nf_per_km");
        if (nanofarads is null && charging != 0)
            network.Warnings.Add(
                "Without c0_nf_per_km, a line's zero-sequence capacitance is taken to be c_nf_per_km",
                row.Name
            );
        AddShunts(branch, branch.ShuntSiemens.Real, 1);
        return new(
            "abc",
            Matrix(
                branch.ImpedanceOhm,
                branch.Open == OpenEnds.None ? Series(row, "r0_ohm_per_km", "x0_ohm_per_km") * km / parallel : 0
            ),
            Matrix(
                charging,
                nanofarads is { } given
                    ? new Complex(0, 1e-9 * given * Math.Tau * file.Frequency * km * parallel)
                    : charging
            )
        );
    }

    private Wires Impedance(ParsedBranch branch, Row row)
    {
        var zero = Series(row, "rft0_pu", "xft0_pu");
        if (zero != new Complex(row.Optional("rtf0_pu") ?? zero.Real, row.Optional("xtf0_pu") ?? zero.Imaginary))
            throw new ImportException(
                row.Place,
                $"The zero-sequence impedance of {row.Name} differs by direction, which a feeder cannot represent."
            );
        var baseOhm = Math.Pow(nominalKv[branch.To], 2) / row.Positive("sn_mva");
        AddShunts(branch, branch.ShuntSiemens, 1);
        foreach (var (bus, end) in new[] { (branch.From, 'f'), (branch.To, 't') })
            AddShunt(bus, 0, new Complex(row.Optional($"g{end}0_pu") ?? 0, row.Optional($"b{end}0_pu") ?? 0) / baseOhm);
        return new("abc", Matrix(branch.ImpedanceOhm, zero * baseOhm));
    }

    // Between the phases, so that they draw no zero sequence. An open end's share is drawn from the other.
    private void AddShunts(ParsedBranch branch, Complex siemens, double referral)
    {
        var atFrom = branch.Open switch
        {
            OpenEnds.To => siemens,
            OpenEnds.From => 0,
            _ => branch.ShuntAtFromSiemens ?? siemens / 2,
        };
        AddShunt(branch.From, atFrom * referral, 0);
        AddShunt(branch.To, siemens - atFrom, 0);
    }

    private void AddShunt(string bus, Complex positive, Complex zero)
    {
        for (var phase = 0; phase < 3 && (positive != 0 || zero != 0); phase++)
        {
            network.PhaseShunts.Add(new(bus, $"{"abc"[phase]}e", zero));
            network.PhaseShunts.Add(new(bus, $"{"abc"[phase]}{"bca"[phase]}", (positive - zero) / 3));
        }
    }

    // runpp_3ph holds the positive sequence at the bus itself, so that alone has no impedance there.
    private Complex SourceOhm(Row row, double kv)
    {
        if (row.Optional("s_sc_max_mva") is null)
        {
            network.Warnings.Add("Without s_sc_max_mva, the source is taken as ideal and solidly earthed", row.Name);
            return 0;
        }
        var perUnit = VoltageFactor / row.Positive("s_sc_max_mva");
        network.Warnings.Add(
            $"The source's negative-sequence impedance is left out, since its positive sequence is held. That hides about {Amount(perUnit / 1000)} pu for each kVA on one phase",
            row.Name
        );
        var ratio = Ratio("rx_max", 0.1);
        var reactance = Ratio("x0x_max", 1) * perUnit * kv * kv / Math.Sqrt(1 + ratio * ratio);
        return new Complex(Ratio("r0x0_max", ratio) * reactance, reactance);

        double Ratio(string column, double usual) => row.Assumed(column, usual, network.Warnings);
    }
}
