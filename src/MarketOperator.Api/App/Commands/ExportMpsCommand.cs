using System.CommandLine;
using MarketOperator.Core.Solving;

namespace MarketOperator.Api.Commands;

/// <summary>A case in, its quadratic program on standard output.</summary>
internal static class ExportMpsCommand
{
    public static Command Create(string[] settings)
    {
        var file = CaseInput.Argument();
        var command = new Command(
            "export-mps",
            "Write a case's quadratic program to standard output as free-format MPS, for another solver. Minus its optimum is the welfare."
        )
        {
            file,
        };
        command.SetAction(parsed => Run(new InputFile(parsed.GetRequiredValue(file)), settings));
        return command;
    }

    private static int Run(InputFile file, string[] arguments)
    {
        if (CaseInput.Read(file, arguments) is not var (market, settings))
            return ExitCode.BadInput;
        try
        {
            using var output = new StreamWriter(Console.OpenStandardOutput(), bufferSize: 1 << 16);
            if (MpsExport.TryWrite(market, settings.DefaultEngine(), output, CancellationToken.None))
                return ExitCode.Success;
        }
        catch (IOException error)
        {
            Terminal.Tell($"The program could not be written: {error.Message}");
            return ExitCode.Failed;
        }

        Terminal.Tell(
            "Infeasible: an envelope is empty, or a limit is broken that no prosumer affects, so there is no program to solve. The clear command says which."
        );
        return ExitCode.Infeasible;
    }
}
