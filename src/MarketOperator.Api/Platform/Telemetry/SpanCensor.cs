using System.Diagnostics;
using OpenTelemetry;
using Quartz.Diagnostics;

namespace MarketOperator.Api.Telemetry;

/// <summary>Keeps queries, of URLs and of SQL, out of spans, and background polling out of traces.</summary>
internal sealed class SpanCensor : BaseProcessor<Activity>
{
    public override void OnStart(Activity data)
    {
        var isPolling =
            data.Source.Name == TelemetrySetup.DatabaseName
                ? data.Parent is not { Recorded: true }
                : data.Source.Name == QuartzInstrumentation.ActivitySourceName
                    && data.Parent is not { Recorded: true }
                    && data.OperationName.Contains("JobStore", StringComparison.Ordinal);
        if (isPolling)
            data.ActivityTraceFlags &= ~ActivityTraceFlags.Recorded;
    }

    public override void OnEnd(Activity data) => data.SetTag("url.query", null).SetTag("db.query.text", null);
}
