using System.Data.Common;
using System.Net.Sockets;
using MarketOperator.Api.Storage;
using Quartz;
using Serilog.Core;
using Serilog.Events;

namespace MarketOperator.Api.Commands;

/// <summary>Starts the service so that a wrong setting, port, folder or database is told in one line and not as a stack trace.</summary>
internal static class ServiceStart
{
    /// <param name="configure">Runs last, so it can override any setting.</param>
    public static async Task<WebApplication> StartAsync(
        string[] settings,
        Action<WebApplicationBuilder>? configure = null
    )
    {
        // The migrator waits for the database. This is for an outage that begins later in the start.
        while (true)
        {
            try
            {
                return await StartOnceAsync(settings, configure);
            }
            catch (Exception error) when (Outage.Cause(error) is { } cause)
            {
                Terminal.Tell($"The database failed during the start, which is tried again. {Explain(cause)}");
                await Task.Delay(TimeSpan.FromSeconds(2));
            }
        }
    }

    private static async Task<WebApplication> StartOnceAsync(
        string[] settings,
        Action<WebApplicationBuilder>? configure
    )
    {
        var app = ServiceHost.Build(settings, builder =>
        {
            builder.Services.AddSingleton<ILogEventFilter, WithoutStartFailure>();
            configure?.Invoke(builder);
        });
        try
        {
            await app.StartAsync();
            return app;
        }
        catch
        {
            // What did start is stopped in good order, or it would log a failure of its own.
            await using (app)
                await app.StopAsync();
            throw;
        }
    }

    /// <summary>Whether the cause lies with the settings or the machine. Anything else is a fault of ours and keeps its stack trace.</summary>
    public static bool IsOutsideCause(Exception error) =>
        error
            is IOException
                or UnauthorizedAccessException
                or SocketException
                or DbException
                or SchedulerException
                or InvalidOperationException
                or FormatException
                or ArgumentException;

    public static string Explain(Exception error)
    {
        var message = error.Message.ReplaceLineEndings(" ");
        return
            error.InnerException is { } cause
            && !error.Message.Contains(cause.Message.TrimEnd('.'), StringComparison.OrdinalIgnoreCase)
            ? $"{message.TrimEnd('.')}: {Explain(cause)}"
            : message;
    }

    // The host logs the exception that it then throws.
    private sealed class WithoutStartFailure : ILogEventFilter
    {
        public bool IsEnabled(LogEvent logEvent) => logEvent.MessageTemplate.Text != "Hosting failed to start";
    }
}
