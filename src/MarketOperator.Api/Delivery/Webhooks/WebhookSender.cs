using System.Globalization;
using System.Net.Mime;
using MarketOperator.Api.Events;
using MarketOperator.Api.Settings;

namespace MarketOperator.Api.Webhooks;

/// <summary>Makes one attempt at a delivery. Its client is its own, since one from the factory would log URLs.</summary>
internal sealed class WebhookSender(
    GuardedConnections connections,
    SecretBox box,
    ServiceSettings settings,
    TimeProvider clock
) : IDisposable
{
    private const double LongestRetryAfterSeconds = 3600;

    private readonly HttpClient http = new(
        connections.CreateHandler(TimeSpan.FromSeconds(settings.Webhooks.TimeoutSeconds))
    )
    {
        Timeout = TimeSpan.FromSeconds(settings.Webhooks.TimeoutSeconds),
    };

    public async Task<Attempt> SendAsync(WebhookRow webhook, EventRow message, CancellationToken ct)
    {
        var (now, id) = (clock.GetUtcNow(), Signing.MessageId(message.MessageId));
        using var request = new HttpRequestMessage(HttpMethod.Post, webhook.Url)
        {
            Content = new ByteArrayContent(message.Payload),
        };
        request.Content.Headers.ContentType = new(MediaTypeNames.Application.Json);
        request.Headers.Add("User-Agent", "market-operator");
        request.Headers.Add("webhook-id", id);
        request.Headers.Add("webhook-timestamp", now.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture));
        try
        {
            var secrets = Array.ConvertAll(webhook.SecretsAt(now), stored => box.Open(stored, webhook.ToKey()));
            request.Headers.Add(
                "webhook-signature",
                Signing.Sign(id, now.ToUnixTimeSeconds(), message.Payload, secrets)
            );
            using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, ct);
            var status = (int)response.StatusCode;
            var error = response.IsSuccessStatusCode
                ? null
                : $"The receiver answered {status}.{(status / 100 == 3 ? " Redirects are not followed." : "")}";
            return new(now, status, error, RetryAfterSeconds(response, now));
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            return new(now, null, Explain(error));
        }
    }

    public void Dispose() => http.Dispose();

    public static double RetryAfterSeconds(HttpResponseMessage response, DateTimeOffset now)
    {
        var wait = response.Headers.RetryAfter?.Delta ?? (response.Headers.RetryAfter?.Date - now) ?? TimeSpan.Zero;
        return Math.Min(wait.TotalSeconds, LongestRetryAfterSeconds);
    }

    // An exception's own message may quote the host or the receiver's answer.
    public static string Explain(Exception error) =>
        error switch
        {
            LockedSecretException => error.Message,
            { InnerException: RefusedAddressException } => AddressPolicy.Refusal,
            OperationCanceledException => "The receiver did not answer in time.",
            HttpRequestException { HttpRequestError: HttpRequestError.NameResolutionError } =>
                "The host name could not be resolved.",
            HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError } =>
                "No connection could be made.",
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                "The TLS handshake failed, or the certificate is not trusted.",
            _ => "The connection broke, or the answer was not HTTP.",
        };
}
