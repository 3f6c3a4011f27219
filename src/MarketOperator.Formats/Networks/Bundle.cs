using System.Numerics;
using MarketOperator.Core.Grid;
using static MarketOperator.Formats.Networks.FeederParts;

namespace MarketOperator.Formats.Networks;

/// <summary>The wires and transformers between the same two nodes, as one line of an unbalanced feeder.</summary>
internal sealed class Bundle
{
    private const int MostWires = 48;
    private const double OpenOhm = 1e9,
        LargestLimitAmps = 1e9;

    // Makes ideal switches in parallel share their current.
    private const double ContactOhm = 1e-12;

    private readonly List<(
        Transformer Transformer,
        string Below,
        double RatingKva,
        IReadOnlyList<Transformer> Parts
    )> transformers;
    private readonly double limitAmps;
    private Wires wires;

    /// <param name="links">All running away from the source.</param>
    /// <param name="kv">The nominal voltage of the wires.</param>
    public Bundle(List<Link> links, double kv, ImportWarnings warnings)
    {
        Link = links[0] with { Name = string.Join(" + ", links.Select(link => link.Name)) };
        transformers =
        [
            .. from link in links
            where link.Branch.Transformer is not null
            select (
                link.Branch.Transformer,
                link.IsReversed ? link.Branch.From : link.Branch.To,
                link.Branch.RatingKva ?? double.PositiveInfinity,
                link.Branch.Equivalent ?? [link.Branch.Transformer!]
            ),
        ];
        var runs = links.FindAll(link => link.Branch.Wires is not null);
        if (runs.Sum(link => link.Branch.Wires!.Conductors.Length) > MostWires)
            throw new ImportException(Link.Place, $"More than {MostWires} conductors run beside {links[0].Name}.");
        var all =
            runs.Count == 0
                ? new Wires("", new Complex[0, 0])
                : runs.Select(link => link.Branch.Wires!).Aggregate(Beside);
        (wires, var shares) = Joined(all);
        var coils = CoilsBelow().ToList();
        limitAmps = runs.SelectMany(link =>
                link.Branch.Wires!.Conductors.Select(_ => link.LimitKva * Math.Sqrt(3) / (kv * link.PhaseCount))
            )
            .Zip(shares, (amps, share) => amps / share)
            .Append(LimitOf(coils))
            .Min();
        Conductors =
            transformers.Count == 0
                ? wires.Conductors
                : Wiring.Sorted(wires.Conductors + string.Concat(coils.Select(coil => coil.Ends)));

        if (
            wires.Conductors.Length < all.Conductors.Length
            || coils.DistinctBy(coil => coil.Ends).Count() < coils.Count
        )
            warnings.Add(Parallels.Combined, Link.Name);
        foreach (
            var alike in runs.GroupBy(link =>
                    (link.Branch.Wires!.Conductors, Ohm: link.Branch.Wires.Ohm[0, 0], link.LimitKva)
                )
                .Where(same => same.Key.Ohm != 0 && same.Count() > 1)
        )
            warnings.Add(Parallels.Alike, string.Join(" + ", alike.Select(link => link.Name)));
    }

    public Link Link { get; }

    /// <summary>What it brings to the node below.</summary>
    public string Conductors { get; private set; }

    /// <summary>Gives the node below a neutral that carries nothing.</summary>
    /// <returns>Whether the node above needs one for that.</returns>
    public bool AddNeutral()
    {
        Conductors += 'n';
        if (transformers.Count == 0)
            wires = Beside(wires, new Wires("n", Dense.Of(1, 1, (_, _) => OpenOhm)));
        return transformers.Count == 0;
    }

    public Line Fill(Line line) =>
        line with
        {
            Conductors = Conductors,
            Through = transformers.Count > 0 && wires.Conductors != "" ? wires.Conductors : null,
            ROhmMatrix = wires.Conductors == "" ? null : Rows(wires.Ohm, ohm => ohm.Real),
            XOhmMatrix = UnlessZero(Rows(wires.Ohm, ohm => ohm.Imaginary)),
            BSiemensMatrix = wires.Siemens is { } charging
                ? UnlessZero(Rows(charging, siemens => siemens.Imaginary))
                : null,
            LimitAmps = limitAmps <= LargestLimitAmps ? Tidy(limitAmps) : null,
            Transformers =
                transformers.Count == 0
                    ? null
                    : transformers
                        .SelectMany(
                            unit => unit.Parts,
                            (unit, part) =>
                                part with
                                {
                                    Windings =
                                    [
                                        .. part.Windings.Select(winding =>
                                            winding with
                                            {
                                                Node = winding.Node == unit.Below ? line.To : line.From,
                                                Kv = Tidy(winding.Kv),
                                            }
                                        ),
                                    ],
                                }
                        )
                        .ToList(),
        };

    private static double[][] Rows(Complex[,] matrix, Func<Complex, double> part)
    {
        var all = Enumerable.Range(0, matrix.GetLength(0));
        return [.. all.Select(i => all.Select(j => Tidy(part(matrix[Math.Max(i, j), Math.Min(i, j)]))).ToArray())];
    }

    private static double[][]? UnlessZero(double[][] rows) =>
        rows.All(row => row.All(entry => entry == 0)) ? null : rows;

    private static Wires Beside(Wires one, Wires other)
    {
        var (first, size) = (one.Conductors.Length, one.Conductors.Length + other.Conductors.Length);
        return new(one.Conductors + other.Conductors, Both(one.Ohm, other.Ohm), Both(one.Siemens, other.Siemens));

        Complex[,] Both(Complex[,]? upper, Complex[,]? lower) => Dense.Of(size, size, (i, j) => (
                    i < first != j < first ? null
                    : i < first ? upper?[i, j]
                    : lower?[i - first, j - first]
                ) ?? 0);
    }

    /// <summary>Makes one wire of those of the same letter, which have the same voltage along them.</summary>
    /// <returns>Also, for each given wire, the most that it can carry while no joined one carries more than an amp.</returns>
    private (Wires Wires, IEnumerable<double> Shares) Joined(Wires all)
    {
        var (given, letters) = (all.Conductors, string.Concat(all.Conductors.Distinct()));
        if (letters == given)
            return (all, given.Select(_ => 1.0));
        var sums = Dense.Of(given.Length, letters.Length, (i, j) => given[i] == letters[j] ? 1 : 0);
        var perVolt = Dense.Times(
            Inverse(
                Dense.Of(given.Length, given.Length, (i, j) =>
                    all.Ohm[i, j] + (i == j && all.Ohm[i, j] == 0 ? ContactOhm : 0)
                )
            ),
            sums
        );
        var ohm = Inverse(Dense.Times(Dense.Transposed(sums), perVolt));
        var shares = Dense.Times(perVolt, ohm);
        return (
            new(
                letters,
                ohm,
                all.Siemens is null ? null : Dense.Times(Dense.Transposed(sums), Dense.Times(all.Siemens, sums))
            ),
            given.Select((_, i) => Enumerable.Range(0, letters.Length).Sum(j => shares[i, j].Magnitude))
        );

        Complex[,] Inverse(Complex[,] matrix) =>
            Dense.Inverse(matrix)
            ?? throw new ImportException(
                Link.Place,
                $"The parallel conductors of {Link.Name} have no finite impedance together."
            );
    }

    // Coils on the same two ends share by admittance. In a closed delta each conductor feeds two coils, a third of a cycle apart.
    private static double LimitOf(List<Coil> coils)
    {
        var groups = coils.GroupBy(coil => coil.Ends).ToList();
        var isClosedDelta = groups.Count(group => group.Key is "ab" or "bc" or "ac") == 3;
        return (isClosedDelta ? Math.Sqrt(3) : 1)
            * groups
                .Select(group =>
                    group.Aggregate(Complex.Zero, (sum, coil) => sum + 1 / coil.Ohm).Magnitude
                    * group.Min(coil => coil.RatedAmps * coil.Ohm.Magnitude)
                )
                .Where(amps => !double.IsNaN(amps))
                .DefaultIfEmpty(double.PositiveInfinity)
                .Min();
    }

    // The halves of a centre-tapped secondary each have half of the rating.
    private IEnumerable<Coil> CoilsBelow() =>
        from unit in transformers
        let below = unit.Transformer.Windings.Where(winding => winding.Node == unit.Below).ToList()
        let percent = new Complex(
            unit.Transformer.Windings.Take(2).Sum(winding => winding.RPercent ?? 0),
            unit.Transformer.XPercent[0]
        )
        from winding in below
        from coil in winding.Coils
        select new Coil(
            string.Concat(coil.Order()),
            unit.RatingKva / (below.Count * winding.Coils.Count * winding.Kv),
            percent * 10 * winding.Kv * winding.Kv * winding.Coils.Count / unit.Transformer.Kva
        );

    private sealed record Coil(string Ends, double RatedAmps, Complex Ohm);
}
