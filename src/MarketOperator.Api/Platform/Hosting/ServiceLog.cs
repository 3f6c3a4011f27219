using System.Globalization;
using Serilog;
using Serilog.Events;

namespace MarketOperator.Api.Hosting;

/// <summary>One line for each request: method, path, status and time. Never a header, a query or a body.</summary>
internal static class ServiceLog
{
    public static void AddLog(this IServiceCollection services) =>
        services.AddSerilog(
            (provider, log) =>
            {
                var configuration = provider.GetRequiredService<IConfiguration>();
                log.MinimumLevel.Override("Microsoft.AspNetCore", LogEventLevel.Warning)
                    .MinimumLevel.Override("Microsoft.EntityFrameworkCore", LogEventLevel.Warning)
                    .MinimumLevel.Override("Quartz", LogEventLevel.Warning)
                    .ReadFrom.Configuration(configuration)
                    .ReadFrom.Services(provider)
                    .Filter.With(new PrintableEvents(provider.GetRequiredService<Serilog.ILogger>));
                if (!configuration.GetSection("Serilog:WriteTo").Exists())
                    log.WriteTo.Console(formatProvider: CultureInfo.InvariantCulture);
            },
            preserveStaticLogger: true
        );

    public static void UseRequestLog(this WebApplication app) =>
        app.UseSerilogRequestLogging(options =>
        {
            options.Logger = app.Services.GetRequiredService<Serilog.ILogger>();
            options.MessageTemplate = "{RequestMethod} {RequestPath} answered {StatusCode} in {Elapsed:0.0} ms";
            options.GetLevel = (http, _, error) =>
                error is not null || http.Response.StatusCode >= 500 ? LogEventLevel.Error
                : http.Request.Path.StartsWithSegments("/health") ? LogEventLevel.Debug
                : LogEventLevel.Information;

            // The path stays escaped, so that it cannot forge a line.
            options.GetMessageTemplateProperties = (http, _, milliseconds, status) =>
                [
                    new("RequestMethod", new ScalarValue(http.Request.Method)),
                    new("RequestPath", new ScalarValue(http.Request.Path.ToUriComponent())),
                    new("StatusCode", new ScalarValue(status)),
                    new("Elapsed", new ScalarValue(milliseconds)),
                ];
        });
}
