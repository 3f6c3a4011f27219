using System.Globalization;
using System.Net.Mime;
using System.Runtime.CompilerServices;

namespace MarketOperator.Client;

/// <summary>
/// Server-sent events, across connections. The framework's parser yields nothing for a block that has an id and no data,
/// and it is those that say where a stream began, and that it is alive.
/// </summary>
internal static class EventStream
{
    /// <summary>Gives null for each opening and heartbeat. Every event that is committed after the first null follows it.</summary>
    public static async IAsyncEnumerable<ServiceEvent?> FollowAsync(
        Transport transport,
        long? position,
        [EnumeratorCancellation] CancellationToken ct
    )
    {
        var wasOpen = false;
        for (var failures = 1; ; failures++)
        {
            var (response, failure) = await OpenAsync(transport, position, wasOpen, ct).ConfigureAwait(false);
            using (response)
            {
                if (response is not null)
                {
                    if (response.Content.Headers.ContentType?.MediaType != MediaTypeNames.Text.EventStream)
                        throw new MarketOperatorException("The answer to GET /v1/events is not an event stream.");
                    wasOpen = true;
                    using var reader = new StreamReader(
                        await response.Content.ReadAsStreamAsync(ct).ConfigureAwait(false)
                    );
                    for (
                        var blocks = 0;
                        await NextBlockAsync(reader, transport.Options, ct).ConfigureAwait(false) is { } block;
                        blocks++
                    )
                    {
                        // A connection that ends straight after its opening has not recovered.
                        if (blocks > 0)
                            failures = 1;
                        position = block.Id ?? position;
                        yield return block.Data is null
                            ? null
                            : ServiceEvent.Read(block.Type, block.Data) with
                            {
                                Id = position,
                            };
                    }
                }
            }

            await transport
                .BackOffAsync(
                    failure ?? new UnavailableException("The event stream ended, or fell silent."),
                    failures,
                    ct
                )
                .ConfigureAwait(false);
        }
    }

    // A service that was never reached may be a wrong address, so only a later outage is waited out.
    private static async Task<(HttpResponseMessage?, UnavailableException?)> OpenAsync(
        Transport transport,
        long? position,
        bool wasOpen,
        CancellationToken ct
    )
    {
        try
        {
            return (
                await transport
                    .OpenAsync(Request.Get($"events").WithHeader("Last-Event-ID", position), ct)
                    .ConfigureAwait(false),
                null
            );
        }
        catch (UnavailableException error) when (wasOpen)
        {
            return (null, error);
        }
    }

    /// <summary>Null when the connection is over. A block that was cut short counts for nothing, its id included.</summary>
    private static async Task<Block?> NextBlockAsync(StreamReader reader, ClientOptions options, CancellationToken ct)
    {
        using var silence = new CancellationTokenSource(options.StreamSilence, options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, silence.Token);
        var block = new Block(null, "message", null);
        try
        {
            while (await reader.ReadLineAsync(either.Token).ConfigureAwait(false) is { } line)
            {
                if (line.Length == 0)
                    return block;
                var parts = line.Split(':', 2);
                var value = parts is [_, var text] ? text[(text.StartsWith(' ') ? 1 : 0)..] : "";
                block = parts[0] switch
                {
                    "id" when long.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out var id) =>
                        block with
                        {
                            Id = id,
                        },
                    "event" => block with { Type = value },
                    "data" => block with { Data = block.Data is null ? value : $"{block.Data}\n{value}" },
                    _ => block,
                };
            }
        }
        catch (Exception error) when (error is IOException or HttpRequestException or OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
        }

        return null;
    }

    private sealed record Block(long? Id, string Type, string? Data);
}
