using System.Diagnostics;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Quartz.Diagnostics;

namespace MarketOperator.Api.Telemetry;

internal static class TelemetrySetup
{
    /// <summary>The name of the service's meter and of its source of traces.</summary>
    public const string Name = "MarketOperator";

    public const string DatabaseName = "Npgsql";

    public static ActivitySource Source { get; } = new(Name);

    /// <summary>Exports each signal for which a collector is named. With none, nothing listens and nothing is recorded.</summary>
    public static void AddTelemetry(this WebApplicationBuilder builder)
    {
        var metrics = OtlpTarget.For("metrics", builder.Configuration);
        var traces = OtlpTarget.For("traces", builder.Configuration);
        if (metrics is null && traces is null)
            return;

        // The detector comes last, so that OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES win.
        var telemetry = builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource =>
                resource
                    .AddService(
                        "market-operator",
                        serviceVersion: typeof(TelemetrySetup).Assembly.GetName().Version?.ToString(3)
                    )
                    .AddEnvironmentVariableDetector()
            );
        if (metrics is not null)
        {
            telemetry.WithMetrics(provider =>
                provider
                    .AddAspNetCoreInstrumentation()
                    .AddRuntimeInstrumentation()
                    .AddMeter(Name, DatabaseName, QuartzInstrumentation.MeterName)
                    .AddOtlpExporter(nameof(metrics), metrics.Apply)
            );
        }

        if (traces is not null)
        {
            telemetry.WithTracing(provider =>
                provider
                    .AddAspNetCoreInstrumentation(requests =>
                        requests.Filter = http => !http.Request.Path.StartsWithSegments("/health")
                    )
                    .AddSource(Name, DatabaseName, QuartzInstrumentation.ActivitySourceName)
                    .AddProcessor<SpanCensor>()
                    .AddOtlpExporter(nameof(traces), traces.Apply)
            );
        }
    }
}
