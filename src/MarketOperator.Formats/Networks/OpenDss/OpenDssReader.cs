using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Equivalent;
using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss;

/// <summary>Reads OpenDSS scripts. They are parsed and never run, and reach nothing outside the upload.</summary>
internal static class OpenDssReader
{
    // Room for a load, a generator, their shapes, a line and its code at each node, in a file of several feeders.
    private const int ElementsPerNode = 10;

    /// <summary>Whether some line makes an element of OpenDSS or reads another script.</summary>
    public static bool Recognises(string text) =>
        Masters
            .Openings(text)
            .Any(opening =>
                opening.Command != "new"
                    ? opening.NamesAFile
                    : opening.Class.Equals("circuit", StringComparison.OrdinalIgnoreCase)
                        || Classes.Find(opening.Class) is not null
            );

    public static ParsedNetwork Read(NetworkFiles files, string entry, ImportOptions options)
    {
        var network = new ParsedNetwork();
        var circuit = Interpreter.Run(
            files,
            entry,
            (int)Math.Min(int.MaxValue, (long)ElementsPerNode * options.Limits.MaxNodes),
            network.Warnings
        );
        BalancedEquivalent.Fill(network, circuit, options);
        return network;
    }
}
