using System.CommandLine;

namespace MarketOperator.Api.Commands;

internal static class ImportCommand
{
    public static Command Create(string[] arguments)
    {
        var (file, input) = (
            new Argument<string>("file") { Description = NetworkInput.Description },
            new NetworkInput()
        );
        var command = new Command(
            "import",
            "Make a feeder of a network file, and write it with its loads and warnings to standard output. Exits with 2 if the file is refused."
        )
        {
            file,
        };
        foreach (var option in input.Options)
            command.Add(option);
        command.SetAction(parsed =>
            CaseInput.ReadSettings(arguments) is not { } settings
            || input.Read(parsed.GetRequiredValue(file), parsed, settings) is not { } network
                ? ExitCode.BadInput
            : Terminal.TryWriteJson(network) ? ExitCode.Success
            : ExitCode.Failed
        );
        return command;
    }
}
