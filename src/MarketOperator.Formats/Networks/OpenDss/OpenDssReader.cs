using MarketOperator.Formats.Networks.OpenDss.Elements;
using MarketOperator.Formats.Networks.OpenDss.Phased;
using MarketOperator.Formats.Networks.OpenDss.Scripts;
using MarketOperator.Formats.Networks.OpenDss.Settling;
using MarketOperator.Formats.Networks.OpenDss.Wired;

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

    /// <summary>Follows the script once.</summary>
    /// <returns>What makes a network of its circuit, in either model.</returns>
    public static Func<ImportOptions, ParsedNetwork> Open(NetworkFiles files, string entry, ImportOptions options)
    {
        var circuit = Interpreter.Run(
            files,
            entry,
            (int)Math.Min(int.MaxValue, (long)ElementsPerNode * options.Limits.MaxNodes),
            new ControlLoop(options)
        );
        Notices.Give(circuit);
        var topology = new Topology(circuit, options.BaseKv, circuit.Warnings);
        ControlLoop.Report(circuit);
        var coordinates = circuit.Coordinates.Read(files, topology.Buses);
        return chosen =>
        {
            var network = new ParsedNetwork
            {
                Name = circuit.Name,
                Warnings = circuit.Warnings,
                Coordinates = coordinates,
            };
            if (chosen.Model == NetworkModel.Unbalanced)
                PhaseModel.Fill(network, topology, new Neutrals(topology));
            else
                BalancedEquivalent.Fill(network, topology);
            return network;
        };
    }
}
