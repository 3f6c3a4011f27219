using System.Net;
using System.Runtime.CompilerServices;

namespace MarketOperator.Client;

/// <summary>Sends requests, and repeats those that are safe to repeat.</summary>
internal sealed class Transport(string root, Func<CancellationToken, ValueTask<string>> key, ClientOptions options)
{
    // Following a redirect would drop the key, and could turn a POST into a GET that seems to succeed.
    private static readonly HttpClient Shared = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            AutomaticDecompression = DecompressionMethods.All,
            PooledConnectionLifetime = TimeSpan.FromMinutes(2),
            UseCookies = false,
        }
    )
    {
        Timeout = Timeout.InfiniteTimeSpan,
    };

    public ClientOptions Options => options;

    public Task<T> JsonAsync<T>(Request request, CancellationToken ct) =>
        SendAsync(request, (body, _) => Wire.Read<T>(body, $"The answer to {request}"), ct);

    public Task<byte[]> BytesAsync(Request request, CancellationToken ct) => SendAsync(request, (body, _) => body, ct);

    public Task<T> SendAsync<T>(Request request, Func<byte[], HttpResponseMessage, T> read, CancellationToken ct) =>
        RetryAsync(
            request,
            HttpCompletionOption.ResponseContentRead,
            async response =>
            {
                using (response)
                    return read(await response.Content.ReadAsByteArrayAsync(ct).ConfigureAwait(false), response);
            },
            ct
        );

    /// <summary>An answer whose body is still to come, for the caller to dispose.</summary>
    public Task<HttpResponseMessage> OpenAsync(Request request, CancellationToken ct) =>
        RetryAsync(request, HttpCompletionOption.ResponseHeadersRead, Task.FromResult, ct);

    public async IAsyncEnumerable<T> ListAsync<T>(Request request, [EnumeratorCancellation] CancellationToken ct)
    {
        string? cursor = null;
        do
        {
            var page = await JsonAsync<Page<T>>(request.With("cursor", cursor), ct).ConfigureAwait(false);
            foreach (var item in page.Items)
                yield return item;
            cursor = page.Next;
        } while (cursor is not null);
    }

    /// <param name="failures">How many have come in a row, this one included.</param>
    public Task BackOffAsync(UnavailableException error, int failures, CancellationToken ct)
    {
        var wait = TimeSpan.FromSeconds(
            Math.Min(
                options.RetryDelay.TotalSeconds * Math.Pow(2, Math.Min(failures - 1, 30)),
                options.MaxRetryDelay.TotalSeconds
            )
        );
        wait *= 1 - Random.Shared.NextDouble() / 2;
        if (error.RetryAfter > wait)
            wait = error.RetryAfter.Value;
        options.OnRetry?.Invoke(error, wait);
        return Task.Delay(wait, options.TimeProvider, ct);
    }

    private async Task<T> RetryAsync<T>(
        Request request,
        HttpCompletionOption completion,
        Func<HttpResponseMessage, Task<T>> read,
        CancellationToken ct
    )
    {
        var inDoubt = false;
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await read(await AttemptAsync(request, completion, ct).ConfigureAwait(false))
                    .ConfigureAwait(false);
            }
            catch (MarketOperatorException error)
            {
                error.MayHaveBeenStored = inDoubt |= request.IsChange && !Wire.LeftNoMark(error);
                if (
                    error is not UnavailableException passing
                    || attempt >= options.MaxAttempts
                    || (inDoubt && !request.IsRepeatable)
                    || error.RetryAfter > options.MaxRetryDelay
                )
                    throw;
                await BackOffAsync(passing, attempt, ct).ConfigureAwait(false);
            }
        }
    }

    private async Task<HttpResponseMessage> AttemptAsync(
        Request request,
        HttpCompletionOption completion,
        CancellationToken ct
    )
    {
        using var message = request.ToMessage(root, await key(ct).ConfigureAwait(false));
        using var timeout = new CancellationTokenSource(options.Timeout, options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        try
        {
            var response = await (options.HttpClient ?? Shared)
                .SendAsync(message, completion, either.Token)
                .ConfigureAwait(false);
            if (response.IsSuccessStatusCode)
                return response;
            using (response)
                throw await Wire.RefusalAsync(request, response, options.TimeProvider.GetUtcNow(), either.Token)
                    .ConfigureAwait(false);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
            throw new UnavailableException(
                $"{request} got no answer{(error is OperationCanceledException ? " in time." : $": {error.Message}")}",
                error
            );
        }
    }
}
