using System.CommandLine;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Planning;
using MarketOperator.Api.Settings;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Networks.Intake;

namespace MarketOperator.Api.Commands;

/// <summary>What the commands that take a network file share.</summary>
/// <param name="prefersPhases">Whether, unless a model is chosen, it keeps the phases of a file that can be read so.</param>
internal sealed class NetworkInput(bool prefersPhases = false)
{
    public const string Description =
        "OpenDSS, MATPOWER, pandapower, a table of lines as CSV or xlsx, or a feeder as JSON: a file, a folder or a zip; - for standard input.";

    private readonly Dictionary<ImportParameter, Option<string>> flags = ImportParameter.All.ToDictionary(
        parameter => parameter,
        parameter => new Option<string>(parameter.Flag)
        {
            Description =
                prefersPhases && parameter.Name == "model"
                    ? "`unbalanced` or `balanced`. Default: unbalanced, where the file allows it."
                    : parameter.Description,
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
            Func<ImportOptions, ImportedNetwork>? import =
                !isSound ? null
                : path != "-" && Directory.Exists(path) ? chosen => NetworkImport.ReadLocalFolder(path, chosen)
                : file.Read(settings.MaxRequestBytes) is not { } bytes ? null
                : path == "-" ? chosen => NetworkImport.Read(bytes, file.Name, chosen)
                : chosen => NetworkImport.ReadLocalFile(path, bytes, chosen);
            var hasModel = flags.Any(flag => flag.Key.Name == "model" && parsed.GetValue(flag.Value) is [_, ..]);
            var network =
                import is null ? null
                : prefersPhases && !hasModel ? ByPhase(import, options)
                : import(options);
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

    private static ImportedNetwork ByPhase(Func<ImportOptions, ImportedNetwork> import, ImportOptions options)
    {
        try
        {
            return import(options with { Model = NetworkModel.Unbalanced });
        }
        catch (ImportException refusal)
        {
            return StudyIntake.InPlaceOfPhases(import(options), refusal.Faults[0].ToString());
        }
    }
}
