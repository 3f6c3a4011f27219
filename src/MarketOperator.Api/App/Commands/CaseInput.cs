using System.CommandLine;
using MarketOperator.Api.Settings;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Json;

namespace MarketOperator.Api.Commands;

/// <summary>What the commands that take a case file share.</summary>
internal static class CaseInput
{
    public static Argument<string> Argument() =>
        new("case") { Description = "The case as JSON, gzipped or not; - for standard input." };

    /// <summary>Null, after telling why, when the settings or the case are refused.</summary>
    public static (ValidCase Market, ServiceSettings Settings)? Read(InputFile file, string[] arguments) =>
        ReadSettings(arguments) is { } settings
        && file.Read(settings.MaxRequestBytes) is { } bytes
        && ParseCase(file, bytes, settings) is { } market
            ? (market, settings)
            : null;

    public static ServiceSettings? ReadSettings(string[] arguments)
    {
        try
        {
            return ServiceSettings.From(
                new ConfigurationBuilder().AddEnvironmentVariables().AddCommandLine(arguments).Build()
            );
        }
        catch (InvalidOperationException error)
        {
            Terminal.Tell(ServiceStart.Explain(error));
            return null;
        }
    }

    public static ValidCase? ParseCase(InputFile file, byte[] bytes, ServiceSettings settings) =>
        Parse(file, bytes, (MarketCase document, Faults faults) => ValidCase.From(document, settings.Limits, faults));

    /// <summary>Null, after listing the faults, when the document or its check has any.</summary>
    public static TChecked? Parse<T, TChecked>(InputFile file, byte[] bytes, Func<T, Faults, TChecked?> check)
        where T : class
        where TChecked : class
    {
        var faults = new Faults();
        var sound = MarketJson.Read<T>(bytes, faults) is { } document ? check(document, faults) : null;
        foreach (var fault in faults.Listed)
            Terminal.Tell($"{file.Name}: {fault.Path}: {fault.Message}");
        if (faults.Count > faults.Listed.Count)
            Terminal.Tell($"{file.Name}: {faults.Count - faults.Listed.Count} more faults are not listed.");
        return sound;
    }
}
