using MarketOperator.Formats.Networks.OpenDss.Elements;

namespace MarketOperator.Formats.Networks.OpenDss.Wired;

/// <summary>An element that joins buses.</summary>
internal abstract class Edge(Element element)
{
    public Element Element => element;

    public abstract IEnumerable<Bus> Ends { get; }

    /// <summary>The nodes of <paramref name="to"/> that it makes live from those of <paramref name="from"/>, and their phases.</summary>
    public abstract IEnumerable<(int Node, char Letter)> Carries(Bus from, Bus to);

    /// <summary>Gives <paramref name="to"/> its voltage level.</summary>
    public abstract void Level(Bus from, Bus to, VoltageLevels levels);
}
