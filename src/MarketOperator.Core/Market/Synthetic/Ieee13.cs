using MarketOperator.Core.Grid;

namespace MarketOperator.Core.Synthetic;

/// <summary>
/// The IEEE PES 13-node test feeder, reduced to one phase: each line has the first self-impedance of its published
/// configuration. The regulator is left out, and the transformer and the switch have no impedance.
/// </summary>
internal static class Ieee13
{
    private const double FeetPerMile = 5280;

    public static Feeder Create() =>
        new()
        {
            Id = "ieee13",
            BaseKv = 2.4,
            SourceNode = "650",
            Lines =
            [
                Segment("650", "632", feet: 2000, configuration: 601),
                Segment("632", "633", feet: 500, configuration: 602),
                new Line
                {
                    From = "633",
                    To = "634",
                    ROhm = 0,
                },
                Segment("632", "645", feet: 500, configuration: 603),
                Segment("645", "646", feet: 300, configuration: 603),
                Segment("632", "671", feet: 2000, configuration: 601),
                Segment("671", "680", feet: 1000, configuration: 601),
                Segment("671", "684", feet: 300, configuration: 604),
                Segment("684", "611", feet: 300, configuration: 605),
                Segment("684", "652", feet: 800, configuration: 607),
                new Line
                {
                    From = "671",
                    To = "692",
                    ROhm = 0,
                },
                Segment("692", "675", feet: 500, configuration: 606),
            ],
        };

    private static Line Segment(string from, string to, double feet, int configuration)
    {
        var (rOhmPerMile, xOhmPerMile) = configuration switch
        {
            601 => (0.3465, 1.0179),
            602 => (0.7526, 1.1814),
            603 => (1.3294, 1.3471),
            604 => (1.3238, 1.3569),
            605 => (1.3292, 1.3475),
            606 => (0.7982, 0.4463),
            607 => (1.3425, 0.5124),
            _ => throw new ArgumentOutOfRangeException(nameof(configuration)),
        };
        var miles = feet / FeetPerMile;
        return new Line
        {
            From = from,
            To = to,
            ROhm = Math.Round(rOhmPerMile * miles, 6),
            XOhm = Math.Round(xOhmPerMile * miles, 6),
        };
    }
}
