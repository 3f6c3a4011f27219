using Serilog.Core;
using Serilog.Data;
using Serilog.Events;
using Serilog.Parsing;

namespace MarketOperator.Api.Hosting;

/// <summary>
/// Swaps a log event that is not <see cref="Printable"/> for a copy that is. A filter is the one step that comes before every
/// configured sink and format, and can stand in for an exception, which an enricher cannot.
/// </summary>
internal sealed class PrintableEvents(Func<Serilog.ILogger> log)
    : LogEventPropertyValueRewriter<object?>,
        ILogEventFilter
{
    public bool IsEnabled(LogEvent logEvent)
    {
        var (template, error) = (Printable.Line(logEvent.MessageTemplate.Text), Escaped(logEvent.Exception));
        if (
            template == logEvent.MessageTemplate.Text
            && error == logEvent.Exception
            && logEvent.Properties.Values.All(value => Visit(null, value) == value)
        )
            return true;

        // The source decides the least level that is logged.
        var source = logEvent.Properties.GetValueOrDefault(Constants.SourceContextPropertyName) as ScalarValue;
        log()
            .ForContext(Constants.SourceContextPropertyName, source?.Value is string name ? Printable.Line(name) : "")
            .Write(
                new LogEvent(
                    logEvent.Timestamp,
                    logEvent.Level,
                    error,
                    new MessageTemplateParser().Parse(template),
                    logEvent.Properties.Select(each => new LogEventProperty(each.Key, Visit(null, each.Value))),
                    logEvent.TraceId ?? default,
                    logEvent.SpanId ?? default
                )
            );
        return false;
    }

    protected override LogEventPropertyValue VisitScalarValue(object? state, ScalarValue scalar) =>
        scalar.Value is string or char or Uri
        && scalar.Value.ToString() is { } text
        && Printable.Line(text) is var line
        && line != text
            ? new ScalarValue(line)
            : scalar;

    // The line breaks of a stack trace stay, and those within a message go.
    private static Exception? Escaped(Exception? error)
    {
        if (error is null or EscapedException)
            return error;
        var text = error.ToString();
        var escaped = Printable.Lines(
            Messages(error)
                .Where(message => !string.IsNullOrWhiteSpace(message))
                .OrderByDescending(message => message.Length)
                .Aggregate(text, (all, message) =>
                    all.Replace(message, Printable.Line(message), StringComparison.Ordinal)
                )
        );
        return escaped == text ? error : new EscapedException(Printable.Line(error.Message), escaped);
    }

    private static IEnumerable<string> Messages(Exception error) =>
        error switch
        {
            AggregateException all => [all.Message, .. all.InnerExceptions.SelectMany(Messages)],
            { InnerException: { } cause } => [error.Message, .. Messages(cause)],
            _ => [error.Message],
        };

    private sealed class EscapedException(string message, string text) : Exception(message)
    {
        public override string ToString() => text;
    }
}
