using System.Globalization;
using MarketOperator.Core.Grid;

namespace MarketOperator.Formats.Networks;

/// <summary>What differs between the two models of a radial network. <see cref="Reduction"/> adds what does not.</summary>
internal abstract class FeederParts(Supply supply)
{
    /// <summary>Beyond this a rating is a file's way to write "none".</summary>
    protected const double LargestLimitKva = 1e9;

    public List<ParsedBus> Buses { get; } = [.. supply.Buses];
    public string Root { get; private set; } = supply.Source.Bus;

    /// <summary>One for each line, running away from the source.</summary>
    public List<Link> Links { get; } = [];

    /// <summary>Twelve digits undo the rounding of conversions, so that 0.0922 ohms are read back as 0.0922.</summary>
    public static double Tidy(double value) =>
        double.Parse(value.ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) + 0.0;

    public static double? Unless(double usual, double value) => value == usual ? null : value;

    /// <param name="frame">With a line for each link and a node for each bus, in their order, but nothing electrical.</param>
    public abstract Feeder Fill(Feeder frame);

    public abstract List<BackgroundLoad> Background(IEnumerable<ParsedLoad> loads);

    /// <summary>Moves the source to a new bus.</summary>
    /// <returns>The branch from there to the old one, as yet without impedance.</returns>
    protected ParsedBranch AddRoot()
    {
        var (source, taken) = (supply.Source, Buses.ToDictionary(bus => bus.Id));
        for (Root = source.Name; taken.ContainsKey(Root); )
            Root += "'";
        Buses.Insert(0, taken[source.Bus] with { Id = Root });
        return new ParsedBranch(source.Name, Root, source.Bus, source.Place);
    }
}
