using System.CommandLine;
using System.Reflection;

namespace MarketOperator.Api.Commands;

internal static class ServeCommand
{
    // A test host or dotnet-ef, which run this program inside their own, need the exception itself.
    private static bool OwnsProcess => Assembly.GetEntryAssembly() == typeof(ServeCommand).Assembly;

    public static Command Create(string[] settings)
    {
        var command = new Command("serve", "Run the HTTP API, with its documentation at /swagger.")
        {
            CommandLine.UrlsOption(),
        };
        command.SetAction((_, _) => RunAsync(settings));
        return command;
    }

    public static async Task<int> RunAsync(string[] settings)
    {
        WebApplication app;
        try
        {
            app = await ServiceStart.StartAsync(settings);
        }
        catch (OperationCanceledException) when (OwnsProcess)
        {
            return ExitCode.Interrupted;
        }
        catch (Exception error) when (OwnsProcess && ServiceStart.IsOutsideCause(error))
        {
            Terminal.Tell($"The service could not start. {ServiceStart.Explain(error)}");
            return ExitCode.Failed;
        }

        await using (app)
            await app.WaitForShutdownAsync();
        return ExitCode.Success;
    }
}
