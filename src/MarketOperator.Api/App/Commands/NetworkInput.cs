using System.CommandLine;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Settings;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;

namespace MarketOperator.Api.Commands;

/// <summary>What the commands that take a network file share.</summary>
internal sealed class NetworkInput
{
    public const string Description =
        "OpenDSS, MATPOWER, pandapower, a table of lines as CSV or xlsx, or a feeder as JSON: a file, a folder or a zip; - for standard input.";

    private readonly Dictionary<ImportParameter, Option<string>> flags = ImportParameter.All.ToDictionary(
        parameter => parameter,
        parameter => new Option<string>(parameter.Flag)
        {
            Description = parameter.Description,
            HelpName = parameter.Takes.StartsWith("a number", StringComparison.Ordinal) ? "n" : "name",
        }
    );

    public IEnumerable<Option> Options => flags.Values;

    /// <summary>Tells the warnings. Null, after telling why, when the options or the network are refused.</summary>
    public ImportedNetwork? Read(string path, ParseResult parsed, ServiceSettings settings)
    {
        var isSound = true;
        var options = ImportParameter.Read(
            parameter => parsed.GetValue(flags[parameter]),
            settings.Limits,
            (parameter, message) =>
            {
                isSound = false;
                Terminal.Tell($"{parameter.Flag}: {message}");
            }
        );
        try
        {
            var file = new InputFile(path);
            var network =
                !isSound ? null
                : path != "-" && Directory.Exists(path) ? NetworkImport.ReadLocalFolder(path, options)
                : file.Read(settings.MaxRequestBytes) is not { } bytes ? null
                : path == "-" ? NetworkImport.Read(bytes, file.Name, options)
                : NetworkImport.ReadLocalFile(path, bytes, options);
            foreach (var warning in network?.Warnings ?? [])
                Terminal.Tell($"Warning: {warning}");
            return network;
        }
        catch (ImportException refusal)
        {
            foreach (var fault in refusal.Faults)
                Terminal.Tell(fault.ToString());
            return null;
        }
    }
}
